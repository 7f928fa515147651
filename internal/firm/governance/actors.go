package governance

import (
	"cmp"
	"context"
	"time"

	"github.com/99designs/gqlgen/graphql"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/firm/edit"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// InvitationLifetime is how long an invitation can be claimed.
const InvitationLifetime = 14 * 24 * time.Hour

// UpdateProfileInput is what to change of a profile.
type UpdateProfileInput struct {
	Name     *string
	JobTitle graphql.Omittable[*string]
}

// Invitation is an actor who has been decided on.
type Invitation struct {
	Kind            authz.ActorKind
	Email, JobTitle *string
	Name            string
	Clearance       authz.Classification
}

// CreateServiceAccount creates an actor for a program.
func CreateServiceAccount(ctx context.Context, name string) (*ent.Actor, error) {
	return Invite(ctx, Invitation{Kind: authz.Service, Name: name, Clearance: startingClearance(access.From(ctx), authz.Service)}, audit.Event{})
}

func startingClearance(v *access.Viewer, kind authz.ActorKind) authz.Classification {
	return min(kind.DefaultClearance(), v.Actor().Clearance)
}

// Invite stores an actor, in the event's firm or else the viewer's, and records the event.
func Invite(ctx context.Context, in Invitation, event audit.Event) (*ent.Actor, error) {
	if err := text.Name.Require("name", in.Name); err != nil {
		return nil, err
	}
	return inviting(ctx, in, event).Save(ctx)
}

func inviting(ctx context.Context, in Invitation, event audit.Event) *ent.ActorCreate {
	create := orm.Client.Actor.Create().SetID(gid.New()).SetKind(in.Kind).SetNillableEmail(in.Email).SetName(in.Name).
		SetNillableJobTitle(in.JobTitle).SetClearance(in.Clearance)
	if event.Firm != 0 {
		create.SetFirmID(event.Firm)
	}
	if in.Kind != authz.Service {
		create.SetInvitationExpiresAt(access.From(ctx).Now.Add(InvitationLifetime))
	}
	id, _ := create.Mutation().ID()
	event.Target, event.Changes = gid.Actor.ID(id), audit.Changes{"kind": in.Kind, "clearance": in.Clearance.String()}
	audit.Record(ctx, event)
	return create
}

// ActorByEmail returns nil if the firm has no such actor.
func ActorByEmail(ctx context.Context, firm authz.ID, kind authz.ActorKind, email string) (*ent.Actor, error) {
	actor, err := orm.Client.Actor.Query().Where(clause.New("firm_id = ? AND kind = ? AND email = ? AND NOT replaced", firm, kind, email).Where).Only(ctx)
	return actor, ent.MaskNotFound(err)
}

// UpdateProfile changes an actor's name or job title. Privacy decides whose the caller may change.
func UpdateProfile(ctx context.Context, id gid.ID, in UpdateProfileInput) (*ent.Actor, error) {
	actor, err := FindActor(ctx, id)
	if err != nil {
		return nil, err
	}
	update := actor.Update()
	changes := edit.On(update.Mutation()).Name("name", text.Name, in.Name).Text("job_title", text.Name, in.JobTitle)
	return edit.Apply(ctx, changes, update.Save, audit.Event{Target: id})
}

// subordinate returns an actor who holds nothing beyond the grant through which the caller has an action.
func subordinate(ctx context.Context, a authz.Action, id gid.ID) (*ent.Actor, *authz.Facts, error) {
	v := access.From(ctx)
	actor, err := FindActor(ctx, id)
	if err != nil {
		return nil, nil, err
	}
	facts, err := factsOf(ctx, actor.ID)
	if err != nil {
		return nil, nil, err
	}
	return actor, facts, checkSubordinate(v, a, facts.Holdings(v.Now), actor.Clearance)
}

func checkSubordinate(v *access.Viewer, a authz.Action, holdings authz.ActionSet, clearance authz.Classification) error {
	firm := authz.FirmResource(v.FirmID)
	if err := v.Permitted(a, firm, v.DecideWithin(a, firm, holdings)); err != nil || clearance <= v.Actor().Clearance {
		return err
	}
	return errAboveOwnCap
}

// SetDisabled stops an actor, or lets them act again.
func SetDisabled(ctx context.Context, id gid.ID, disabled bool, reason *string) (*ent.Actor, error) {
	actor, facts, err := subordinate(ctx, authz.ActorUpdate, id)
	if err := cmp.Or(err, text.Reason.Optional("reason", reason)); err != nil {
		return nil, err
	}
	// To disable whom the directory disabled is to keep it from enabling them.
	if actor.Disabled == disabled && (!disabled || !actor.DirectoryDisabled) {
		return nil, fault.Conflict.Errorf("the actor is in that state already")
	}
	if own, err := IsOwnPerson(ctx, actor.ID); err != nil || (own && !disabled) {
		return nil, cmp.Or(err, errOwnPortal)
	}
	if !disabled && facts.IsOwner(access.From(ctx).Now) {
		if err := secondOwning(ctx, actor.ID); err != nil {
			return nil, err
		}
	}
	audit.Record(ctx, audit.Event{Target: id, Reason: audit.Text(reason), Changes: audit.Changes{"disabled": disabled}})
	err = KeepingAnOwner(ctx, actor.FirmID, func() error {
		actor, err = actor.Update().SetDisabled(disabled).SetDirectoryDisabled(false).SetDirectoryDeleted(actor.DirectoryDeleted && disabled).Save(ctx)
		return err
	})
	return actor, err
}

// SetClearance sets the highest classification that an actor may read.
func SetClearance(ctx context.Context, id gid.ID, clearance authz.Classification, reason *string) (*ent.Actor, error) {
	actor, _, err := subordinate(ctx, authz.ActorUpdate, id)
	if err := cmp.Or(err, text.Reason.Optional("reason", reason)); err != nil {
		return nil, err
	}
	own, err := IsOwnPerson(ctx, actor.ID)
	if err := cmp.Or(err, reclear(ctx, id, own, actor.Clearance, clearance, reason)); err != nil {
		return nil, err
	}
	return actor.Update().SetClearance(clearance).Save(ctx)
}

// reclear decides on a subordinate's new clearance, and records its event.
func reclear(ctx context.Context, actor gid.ID, own bool, from, to authz.Classification, reason *string) error {
	switch {
	case own && to > from:
		return fault.Denied("nobody raises their own clearance")
	case to > access.From(ctx).Actor().Clearance:
		return errAboveOwnCap
	}
	audit.Record(ctx, audit.Event{Target: actor, Reason: audit.Text(reason), Changes: audit.Changes{"clearance": audit.Change(from.String(), to.String())}})
	return nil
}

// SetDigests turns the caller's digests on or off.
func SetDigests(ctx context.Context, wanted bool) (*ent.Actor, error) {
	return edit.SaveEvent(ctx, orm.Client.Actor.UpdateOneID(access.From(ctx).ActorID()).SetDigests(wanted).Save, audit.Event{Changes: audit.Changes{"digests": wanted}})
}
