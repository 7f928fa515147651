package governance

import (
	"context"

	"github.com/99designs/gqlgen/graphql"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/firm/edit"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// UpdateParticipationInput is what to change of a binding. Neither decides anything.
type UpdateParticipationInput struct {
	Participation  graphql.Omittable[*string]
	NamedToClients graphql.Omittable[*bool]
}

// UpdateParticipation edits what a binding says of its holder's part.
func UpdateParticipation(ctx context.Context, id gid.ID, in UpdateParticipationInput) (*ent.Binding, error) {
	b, _, err := findToChange(ctx, id)
	if err != nil {
		return nil, err
	}
	update, event := b.Update(), audit.Event{Operation: assigning(b.Anchor())}
	changes := edit.Nullable(edit.On(update.Mutation()).Text("participation", text.Name, in.Participation), "named_to_clients", in.NamedToClients)
	if in.NamedToClients.IsSet() {
		event.Changes = audit.Changes{"namedToClients": audit.Change(b.NamedToClients, in.NamedToClients.Value())}
	}
	if in.NamedToClients.Value() != nil && b.EngagementID == 0 {
		changes.Check(fault.Invalid("namedToClients", "only a binding on an engagement names anyone to clients"))
	}
	return edit.Apply(ctx, changes, update.Save, event)
}
