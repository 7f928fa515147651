package platform

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"privity/ent"
	"privity/ent/platformbinding"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/identity"
	"privity/internal/caller/session"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/storage/clause"
	"privity/internal/storage/postgres"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// SignOutEverywhere ends every token of the caller's that has been issued so far.
func SignOutEverywhere(ctx context.Context) error {
	s := session.From(ctx)
	if s.Token == nil {
		return fault.Denied("an API key is revoked, not signed out")
	}
	person, err := identity.EnsurePerson(ctx, s.Token)
	if err != nil {
		return err
	}
	s.Principal().Person = person
	// The issuer's clock may run ahead of ours, and this token must stop all the same.
	cutoff := access.From(ctx).Now
	if s.Token.IssuedAt.After(cutoff) {
		cutoff = s.Token.IssuedAt
	}
	audit.Record(ctx, audit.Event{Target: gid.Person.ID(person)})
	return orm.Client.Person.UpdateOneID(person).SetSignedOutAt(cutoff).Exec(inNoFirm(ctx))
}

// BindRole gives a platform role to the person with a subject at the caller's issuer.
func BindRole(ctx context.Context, subject string, role authz.PlatformRole, reason *string) (*ent.PlatformBinding, error) {
	if err := cmp.Or(text.Name.Require("subject", subject), text.Reason.Optional("reason", reason)); err != nil {
		return nil, err
	}
	if role == authz.PlatformUser {
		return nil, fault.Invalid("role", "everyone is a platform user already")
	}
	them := identity.Named(session.From(ctx).Token.Issuer, subject)
	// A mistyped subject must not come to count as the last superadmin.
	if role == authz.PlatformSuperadmin {
		known, err := identity.Resolve(ctx, them)
		if err != nil || len(known.Actors) == 0 {
			return nil, cmp.Or(err, fault.Invalid("subject", "nobody with that subject has signed in to a firm"))
		}
	}
	person, err := identity.EnsurePerson(ctx, them)
	if err != nil {
		return nil, err
	}
	return bindPlatform(ctx, person, role, reason)
}

func bindPlatform(ctx context.Context, person authz.ID, role authz.PlatformRole, reason *string) (*ent.PlatformBinding, error) {
	id := gid.New()
	audit.Record(ctx, audit.Event{
		Target: gid.PlatformBinding.ID(id), Reason: audit.Text(reason), High: true, Changes: audit.Changes{"person": gid.Person.ID(person), "role": role},
	})
	return orm.Client.PlatformBinding.Create().SetID(id).SetPersonID(person).SetRole(role).SetNillableReason(reason).
		SetGrantedBy(access.From(ctx).Person).Save(inNoFirm(ctx))
}

// RevokeRole ends a platform role, unless it is the last superadmin's.
func RevokeRole(ctx context.Context, id gid.ID, reason *string) (*ent.PlatformBinding, error) {
	ctx = inNoFirm(ctx)
	b, err := orm.Client.PlatformBinding.Get(ctx, id.As(gid.PlatformBinding))
	if err := cmp.Or(err, text.Reason.Optional("reason", reason)); err != nil {
		return nil, err
	}
	if b.RevokedAt != nil {
		return nil, fault.ErrRevoked
	}
	others, err := orm.Client.PlatformBinding.Query().
		Where(platformbinding.Role(authz.PlatformSuperadmin), platformbinding.RevokedAtIsNil(), platformbinding.IDNEQ(b.ID)).Exist(ctx)
	if err != nil || !others {
		return nil, cmp.Or(err, fault.Conflict.Errorf("the platform must keep one superadmin"))
	}
	audit.Record(ctx, audit.Event{Target: id, Reason: audit.Text(reason), High: true, Changes: audit.Changes{"person": gid.Person.ID(b.PersonID), "role": b.Role}})
	return b.Update().SetRevokedAt(access.From(ctx).Now).Save(ctx)
}

// NameSuperadmin is the operator's way to a superadmin where no bootstrap made one.
func NameSuperadmin(ctx context.Context, sessions *session.Manager, address, reason string) error {
	email, err := text.Email(address)
	if err := cmp.Or(err, text.Reason.Require("the reason", reason)); err != nil {
		return err
	}
	return sessions.Act(ctx, session.Agent{Firm: audit.PlatformChain, Kind: session.Operator, Ordered: true}, "nameSuperadmin", func(ctx context.Context) error {
		persons, err := staffKnownAs(ctx, email)
		if err != nil || len(persons) != 1 {
			return cmp.Or(err, fmt.Errorf("%d people have signed in as %s and are enabled staff; there must be exactly one", len(persons), email))
		}
		_, err = bindPlatform(ctx, persons[0], authz.PlatformSuperadmin, &reason)
		if postgres.Code(err) == postgres.UniqueViolation {
			return fmt.Errorf("%s is a superadmin already", email)
		}
		return err
	})
}

// staffKnownAs leaves out whoever had the address before, and clients of the same address at another issuer.
func staffKnownAs(ctx context.Context, email string) (ids []authz.ID, err error) {
	persons, err := orm.Client.Person.Query().Where(clause.New("email = ?", email).Where).All(inNoFirm(ctx))
	for _, person := range persons {
		p, err := identity.Resolve(ctx, identity.Named(person.Issuer, person.Subject))
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(p.Actors, func(m identity.Membership) bool { return m.Kind == authz.Staff && !m.Disabled }) {
			ids = append(ids, person.ID)
		}
	}
	return ids, err
}
