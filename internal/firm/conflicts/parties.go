// Package conflicts is the other parties to engagements, and the check of names against all that a firm knows.
package conflicts

import (
	"cmp"
	"context"

	"github.com/99designs/gqlgen/graphql"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/firm/edit"
	"privity/internal/firm/refs"
	"privity/internal/recordtype"
	"privity/internal/value/gid"
	"privity/internal/value/news"
	"privity/internal/value/text"
)

// CreatePartyInput is a party to record.
type CreatePartyInput struct {
	EngagementID gid.ID
	Name, Side   string
	Notes, Ref   *string
}

// UpdatePartyInput is what to change of a party.
type UpdatePartyInput struct {
	Name, Side *string
	Notes      graphql.Omittable[*string]
}

// CreateParty records a party.
func CreateParty(ctx context.Context, in CreatePartyInput) (*ent.Party, error) {
	at, err := access.AuthorizeAt(ctx, authz.PartyCreate, in.EngagementID)
	if err != nil {
		return nil, err
	}
	create, err := PlanParty(ctx, at, in)
	if err != nil {
		return nil, err
	}
	return create.Save(ctx)
}

// PlanParty is CreateParty short of the insert, at an engagement that exists. It records the event.
func PlanParty(ctx context.Context, at authz.Anchor, in CreatePartyInput) (*ent.PartyCreate, error) {
	v, id := access.From(ctx), gid.New()
	err := cmp.Or(v.Require(authz.PartyCreate, v.Place(at)), refs.Check(v, in.Ref), text.Name.Require("name", in.Name), text.Reason.Optional("notes", in.Notes))
	if err != nil {
		return nil, err
	}
	audit.Record(ctx, audit.Event{Target: recordtype.Parties.Kind.ID(id), At: at, Changes: audit.Changes{"side": in.Side}, News: audit.News{Verb: news.Created}})
	return orm.Client.Party.Create().SetID(id).SetAccountID(at.Account).SetEngagementID(at.Engagement).SetName(in.Name).SetSide(in.Side).
		SetNillableNotes(in.Notes).SetNillableRef(in.Ref), nil
}

// UpdateParty edits a party.
func UpdateParty(ctx context.Context, id gid.ID, in UpdatePartyInput) (*ent.Party, error) {
	party, err := edit.Find(ctx, authz.PartyUpdate, id, orm.Client.Party.Query())
	if err != nil {
		return nil, err
	}
	update := party.Update()
	return edit.Update(ctx, edit.Value(edit.On(update.Mutation()).Name("name", text.Name, in.Name).Text("notes", text.Reason, in.Notes), "side", in.Side), update.Save)
}

// TrashParty moves a party to the trash, or back.
func TrashParty(ctx context.Context, t edit.Trashing) (*ent.Party, error) {
	party, err := edit.FindToTrash(ctx, recordtype.Parties.Kind, t, orm.Client.Party.Query())
	if err != nil {
		return nil, err
	}
	update := party.Update()
	return edit.Apply(ctx, t.Patch(ctx, update.Mutation()), update.Save, t.Event())
}
