package practice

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
	"privity/internal/firm/governance"
	"privity/internal/storage/postgres"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
	"privity/internal/value/text"
)

// CreateEngagementInput is an engagement to open.
type CreateEngagementInput struct {
	ParentID           *gid.ID
	AccountID          gid.ID
	Name               string
	Visibility         *authz.Visibility
	ClientVisible      *bool
	Ref, InternalNotes *string
	StartsAt, DueAt    *time.Time
}

// UpdateEngagementInput is what to change of an engagement.
type UpdateEngagementInput struct {
	Name            *string
	ClientVisible   *bool
	InternalNotes   graphql.Omittable[*string]
	StartsAt, DueAt graphql.Omittable[*time.Time]
}

// CreateEngagement opens an engagement and binds its creator to it.
func CreateEngagement(ctx context.Context, in CreateEngagementInput) (*ent.Engagement, error) {
	v := access.From(ctx)
	above := gid.Account.ID(in.AccountID.As(gid.Account))
	if in.ParentID != nil {
		above = gid.Engagement.ID(in.ParentID.As(gid.Engagement))
	}
	at, err := access.AuthorizeAt(ctx, authz.EngagementCreate, above)
	switch {
	case err != nil:
		return nil, err
	case at.Account != in.AccountID.As(gid.Account):
		return nil, fault.BadInput.Errorf("the parent belongs to another account")
	case len(v.Firm().Tree.Lineage(at.Engagement)) >= authz.MaxDepth:
		return nil, fault.LimitExceeded.Errorf("engagements nest at most %d deep", authz.MaxDepth)
	}
	if err := cmp.Or(checkRef(v, authz.TypeEngagement, in.Ref), text.Name.Require("name", in.Name),
		text.Notes.Optional("internalNotes", in.InternalNotes), checkNotArchived(ctx, at)); err != nil {
		return nil, err
	}
	visibility := authz.VisibilityFirm
	if in.Visibility != nil {
		visibility = *in.Visibility
	}
	shown, err := governance.SharedUnlessSaid(ctx, in.ClientVisible)
	if err != nil {
		return nil, err
	}
	engagement, err := orm.Client.Engagement.Create().SetClientVisible(shown).SetAccountID(at.Account).SetParentID(at.Engagement).SetName(in.Name).
		SetVisibility(visibility).SetState(lifecycle.EngagementDraft).SetNillableRef(in.Ref).SetNillableInternalNotes(in.InternalNotes).
		SetNillableStartsAt(in.StartsAt).SetNillableDueAt(in.DueAt).Save(ctx)
	if err != nil {
		return nil, err
	}
	audit.Record(ctx, audit.Event{Target: engagement.GlobalID(), At: engagement.Anchor(), Changes: audit.Changes{"visibility": visibility, "clientVisible": shown}})
	return engagement, governance.BindCreator(ctx, engagement.Anchor(), v.Decide(authz.EngagementCreate, v.Place(at)).Grant)
}

// Only the place that the caller named is looked at, since they have been shown to see it.
func checkNotArchived(ctx context.Context, at authz.Anchor) error {
	var archived bool
	place := gid.Place(at)
	err := postgres.From(ctx).Get(ctx, "SELECT archived_at IS NOT NULL FROM "+string(place.Kind)+"s WHERE id = $1", []any{place.Row}, &archived)
	if archived {
		return fault.Conflict.Errorf("the %s is archived", place.Kind)
	}
	return err
}

// UpdateEngagement edits an engagement.
func UpdateEngagement(ctx context.Context, id gid.ID, in UpdateEngagementInput) (*ent.Engagement, error) {
	engagement, err := edit.Find(ctx, authz.EngagementUpdate, id, orm.Client.Engagement.Query())
	if err != nil {
		return nil, err
	}
	update, event := engagement.Update(), audit.Event{Target: id, At: engagement.Anchor()}
	changes := edit.On(update.Mutation()).Name("name", text.Name, in.Name).Text("internal_notes", text.Notes, in.InternalNotes)
	edit.Nullable(changes, "starts_at", in.StartsAt)
	edit.Nullable(changes, "due_at", in.DueAt)
	setClientVisible(access.From(ctx), changes, &event, engagement.ClientVisible, in.ClientVisible)
	return edit.Apply(ctx, changes, update.Save, event)
}

// ArchiveEngagement archives an engagement, or brings it back.
func ArchiveEngagement(ctx context.Context, id gid.ID, archived bool) (*ent.Engagement, error) {
	engagement, err := edit.Find(ctx, authz.EngagementUpdate, id, orm.Client.Engagement.Query())
	if err != nil {
		return nil, err
	}
	update := engagement.Update()
	return edit.Apply(ctx, archiving(ctx, update.Mutation(), engagement.ArchivedAt, archived), update.Save,
		audit.Event{Target: id, At: engagement.Anchor(), Changes: audit.Changes{"archived": archived}})
}

// TransitionEngagement moves an engagement to a next state.
func TransitionEngagement(ctx context.Context, id gid.ID, to lifecycle.Engagement) (*ent.Engagement, error) {
	engagement, err := edit.Find(ctx, authz.EngagementTransition, id, orm.Client.Engagement.Query())
	if err != nil {
		return nil, err
	}
	if err := lifecycle.Engagements.Check(engagement.State, to); err != nil {
		return nil, err
	}
	return setState(ctx, engagement, to, "")
}

// OverrideEngagementState moves an engagement to any state.
func OverrideEngagementState(ctx context.Context, id gid.ID, to lifecycle.Engagement, reason string) (*ent.Engagement, error) {
	engagement, err := edit.Find(ctx, authz.EngagementOverride, id, orm.Client.Engagement.Query())
	if err := cmp.Or(err, text.Reason.Require("reason", reason)); err != nil {
		return nil, err
	}
	return setState(ctx, engagement, to, reason)
}

func setState(ctx context.Context, e *ent.Engagement, to lifecycle.Engagement, reason string) (*ent.Engagement, error) {
	audit.Record(ctx, audit.Event{Target: e.GlobalID(), At: e.Anchor(), Reason: reason, Changes: audit.Changes{"state": audit.Change(e.State, to)}})
	return e.Update().SetState(to).Save(ctx)
}
