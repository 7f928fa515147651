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
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
	"privity/internal/value/news"
	"privity/internal/value/text"
)

// UpdateEngagementInput is what to change of an engagement.
type UpdateEngagementInput struct {
	Name            *string
	ClientVisible   *bool
	InternalNotes   graphql.Omittable[*string]
	StartsAt, DueAt graphql.Omittable[*time.Time]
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
	// What was prepared in it while it was hidden was news to no client.
	if !engagement.ClientVisible && in.ClientVisible != nil && *in.ClientVisible {
		event.AlsoNews = audit.News{Verb: news.Shared, OnlyClients: true}
	}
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
	recordState(ctx, e.Anchor(), e.State, to, reason)
	return e.Update().SetState(to).Save(ctx)
}

func recordState(ctx context.Context, at authz.Anchor, from, to lifecycle.Engagement, reason string) {
	audit.Record(ctx, audit.Event{Target: gid.Place(at), At: at, Reason: reason, Changes: audit.Changes{"state": audit.Change(from, to)}, News: audit.News{Verb: news.StateChanged}})
}
