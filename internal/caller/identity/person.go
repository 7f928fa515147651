package identity

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/storage/postgres"
	"privity/internal/value/fault"
)

// Principal is who a credential stands for, as the database has them now.
type Principal struct {
	// Person is zero for a service, and for someone who has never claimed an invitation.
	Person   authz.ID
	Platform authz.PlatformRole
	Actors   []Membership
	// Invitations are the actors that the token's address can claim.
	Invitations []Membership
	// OfOtherKinds counts the actors and invitations that the token's issuer does not sign in.
	OfOtherKinds int
	// Moves is set for a person who is still stored under the token's Former subject.
	Moves bool
	// HasNewAddress is set where the token's is not the one that the person last signed in with.
	HasNewAddress bool
	Now           time.Time
	// Expires is when the credential stops working.
	Expires time.Time
	// The rest is set for an API key.
	Key              authz.ID
	KeyScopes        authz.ActionSet
	KeyUseUnrecorded bool
}

// Membership is one of a principal's actors.
type Membership struct {
	access.ActorVersion
	FirmRef  string
	FirmName string
	// Name is the actor's own. A pass has none.
	Name     string
	Kind     authz.ActorKind
	Disabled bool
}

// The versions of the firm f, the actor a, and the sponsor of the key k.
const versionColumns = `f.rules_version,
	coalesce((SELECT version FROM actor_versions WHERE firm_id = f.id AND actor_id = a.id), 0),
	coalesce((SELECT version FROM actor_versions WHERE firm_id = f.id AND actor_id = k.sponsor_id), 0), f.tree_version, f.visibility_version`

// Resolve looks up a token's person in the open transaction.
func Resolve(ctx context.Context, token *Token) (*Principal, error) {
	p, err := resolve(ctx, token, token.Subject)
	if err != nil || p.Person != 0 || token.Former == "" {
		return p, err
	}
	if p, err = resolve(ctx, token, token.Former); err == nil {
		p.Moves = p.Person != 0
	}
	return p, err
}

func resolve(ctx context.Context, token *Token, subject string) (*Principal, error) {
	rows, err := postgres.From(ctx).Query(ctx, `
		SELECT clock_timestamp(), coalesce(person_id, 0), signed_out_at, coalesce(last_email <> nullif($3, ''), false), coalesce(platform_role, 'platform_user'), claimed,
			coalesce(actor_id, 0), coalesce(kind, ''), coalesce(disabled, true), coalesce(firm_id, 0), coalesce(firm_ref, ''),
			coalesce(firm_name, ''), coalesce(reach, ''), coalesce(admin_reach, false), coalesce(suspended, true),
			coalesce(rules_version, 0), coalesce(actor_version, 0), coalesce(tree_version, 0), coalesce(visibility_version, 0), coalesce(name, '')
		FROM memberships_of($1, $2, $3, $4) ORDER BY firm_ref, kind`, token.Issuer, subject, token.Email, token.IssuedAt)
	if err != nil {
		return nil, err
	}
	p := &Principal{Expires: token.Expires}
	var m Membership
	var claimed bool
	var signedOut *time.Time
	_, err = pgx.ForEachRow(rows, []any{
		&p.Now, &p.Person, &signedOut, &p.HasNewAddress, &p.Platform, &claimed, &m.Actor, &m.Kind, &m.Disabled, &m.Firm.ID, &m.FirmRef,
		&m.FirmName, &m.Firm.Reach, &m.Firm.AdminReach, &m.Firm.Suspended, &m.Grants.Rules, &m.Grants.Own, &m.TreeVersion, &m.VisibilityVersion, &m.Name,
	}, func() error {
		switch {
		case m.Actor == 0:
		case !token.SignsIn(m.Kind):
			p.OfOtherKinds++
		case claimed:
			p.Actors = append(p.Actors, m)
		default:
			p.Invitations = append(p.Invitations, m)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if signedOut != nil && !token.IssuedAt.After(*signedOut) {
		return nil, errSignedOut(token)
	}
	if !token.SignsIn(authz.Staff) {
		p.Platform = authz.PlatformUser
	}
	// A person is one actor of each kind in a firm, so a second invitation stays unclaimed.
	p.Invitations = slices.DeleteFunc(p.Invitations, func(invited Membership) bool {
		return slices.ContainsFunc(p.Actors, func(m Membership) bool { return m.Firm.ID == invited.Firm.ID && m.Kind == invited.Kind })
	})
	return p, nil
}

func errSignedOut(token *Token) error {
	const refusal = "the token was issued before its owner signed out everywhere"
	if token.backdated {
		return fault.Unauthenticated.Errorf(refusal + "; Entra ID dates its tokens five minutes back, so get a new one five minutes after signing out")
	}
	return fault.Unauthenticated.Errorf(refusal)
}

// The headers with which a person picks one of their actors.
const (
	FirmHeader     = "Privity-Firm"
	ActingAsHeader = "Privity-Acting-As"
)

// Choose picks the actor that the headers name. It returns nil if there is none.
func (p *Principal) Choose(firm, actingAs string) (*Membership, error) {
	kind := authz.ActorKind(strings.ToUpper(actingAs))
	if !slices.Contains([]authz.ActorKind{"", authz.Staff, authz.Portal, authz.Service}, kind) {
		return nil, fault.BadInput.Errorf("%s must be staff or portal", ActingAsHeader)
	}
	var chosen *Membership
	var ambiguity error
	for i := range p.Actors {
		switch m := &p.Actors[i]; {
		case (firm != "" && m.FirmRef != firm) || (kind != "" && m.Kind != kind):
		case chosen == nil:
			chosen = m
		case chosen.Firm.ID != m.Firm.ID:
			return nil, fault.BadInput.Errorf("you act in several firms; send the header %s with a firm's ref", FirmHeader)
		default:
			ambiguity = fault.BadInput.Errorf("you are both staff and a client here; send the header %s with staff or portal", ActingAsHeader)
		}
	}
	if ambiguity != nil {
		return nil, ambiguity
	}
	return chosen, nil
}
