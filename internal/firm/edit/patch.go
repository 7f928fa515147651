package edit

import (
	"cmp"
	"context"

	"entgo.io/ent"
	"github.com/99designs/gqlgen/graphql"

	"privity/internal/audit"
	"privity/internal/fence/access"
	"privity/internal/fence/page"
	"privity/internal/recordtype"
	"privity/internal/value/fault"
	"privity/internal/value/news"
	"privity/internal/value/text"
)

// Patch gathers changes and the first fault among them.
type Patch struct {
	mutation ent.Mutation
	changed  []string
	err      error
}

// On starts a patch.
func On(mutation ent.Mutation) *Patch { return &Patch{mutation: mutation} }

// Check adds the outcome of a check.
func (p *Patch) Check(err error) *Patch {
	p.err = cmp.Or(p.err, err)
	return p
}

// Name sets text that may be left out but not emptied.
func (p *Patch) Name(column string, limit text.Limit, value *string) *Patch {
	return Value(p.Check(limit.RequireIfSet(recordtype.CamelCase(column), value)), column, value)
}

// Text sets text that null removes.
func (p *Patch) Text(column string, limit text.Limit, value graphql.Omittable[*string]) *Patch {
	return Nullable(p.Check(limit.Optional(recordtype.CamelCase(column), value.Value())), column, value)
}

// Value sets a column unless the value is left out.
func Value[T any](p *Patch, column string, value *T) *Patch {
	if value != nil {
		p.changed = append(p.changed, column)
		p.Check(p.mutation.SetField(column, *value))
	}
	return p
}

// Nullable is Value where null clears the column.
func Nullable[T any](p *Patch, column string, value graphql.Omittable[*T]) *Patch {
	if value.IsSet() && value.Value() == nil {
		p.changed = append(p.changed, column)
		return p.Check(p.mutation.ClearField(column))
	}
	return Value(p, column, value.Value())
}

// Apply runs the update and records the event, which names the fields changed but not their values.
func Apply[T page.Row](ctx context.Context, p *Patch, save func(context.Context) (T, error), event audit.Event) (T, error) {
	var none T
	if p.err != nil {
		return none, p.err
	}
	if len(p.changed) == 0 {
		return none, fault.BadInput.Errorf("the input changes nothing")
	}
	for _, column := range p.changed {
		if err := access.From(ctx).RequireCleared(recordtype.GuardOnEntity(p.mutation.Type(), column)); err != nil {
			return none, err
		}
	}
	if event.Changes == nil {
		event.Changes = audit.Changes{}
	}
	event.Changes["fields"] = p.changed
	event.News.Verb = cmp.Or(event.News.Verb, news.Updated)
	return SaveEvent(ctx, save, event)
}
