package access

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"entgo.io/ent"
	"entgo.io/ent/dialect/sql"
	"entgo.io/ent/privacy"

	"privity/internal/authz"
	"privity/internal/fence/door"
	"privity/internal/storage/clause"
)

// Policy is an entity's ent privacy. Whatever it does not name is denied.
type Policy struct {
	// FirmColumn is the column that holds the firm, where that is not firm_id.
	FirmColumn string
	Read       Filter
	Create     Check
	// Update gives, for each field that may change, what that needs.
	Update map[string]Check
	Delete Check
}

// EvalQuery implements ent.Policy.
func (p Policy) EvalQuery(ctx context.Context, q ent.Query) error {
	v := From(ctx)
	if decided := cmp.Or(v.Err, door.PlatformDecision(ctx, strings.TrimSuffix(reflect.TypeOf(q).Elem().Name(), "Query"))); decided != nil {
		return decided
	}
	query, narrowable := q.(interface{ Narrow(func(*sql.Selector)) })
	if v.Snapshot == nil || p.Read == nil || !narrowable {
		return privacy.Denyf("%T needs an actor and a read rule", q)
	}
	firm := "firm_id"
	if p.FirmColumn != "" {
		firm = p.FirmColumn
	}
	query.Narrow(clause.And(clause.New(firm+" = ?", v.FirmID), p.Read(ctx, v)).Where)
	return privacy.Allow
}

// EvalMutation implements ent.Policy. Changes by predicate are denied, since they name no row to decide on.
func (p Policy) EvalMutation(ctx context.Context, m ent.Mutation) error {
	v := From(ctx)
	if decided := cmp.Or(v.Err, door.PlatformDecision(ctx, m.Type())); decided != nil {
		return decided
	}
	if firm, set := m.Field("firm_id"); v.Snapshot == nil || (set && firm != v.FirmID) {
		return privacy.Denyf("changing a %s needs an actor of its firm", m.Type())
	}
	var checks []Check
	switch m.Op() {
	case ent.OpCreate:
		checks = append(checks, p.Create)
	case ent.OpDeleteOne:
		checks = append(checks, p.Delete)
	case ent.OpUpdateOne:
		for _, field := range slices.Concat(m.Fields(), m.ClearedFields(), m.AddedFields()) {
			checks = append(checks, p.Update[field])
		}
	default:
	}
	change := &Change{Viewer: v, ctx: ctx, mutation: m}
	allowed := len(checks) > 0 && Each(checks...)(change)
	switch {
	case change.err != nil:
		return fmt.Errorf("deciding on a %s: %w", m.Type(), change.err)
	case allowed:
		return privacy.Allow
	}
	return privacy.Denyf("%s of a %s", m.Op(), m.Type())
}

// Stamp is the hook that gives a new row its firm and its time, and stores a zero id as null.
func Stamp(next ent.Mutator) ent.Mutator {
	return ent.MutateFunc(func(ctx context.Context, m ent.Mutation) (ent.Value, error) {
		if m.Op().Is(ent.OpCreate) {
			v := From(ctx)
			for field, value := range map[string]ent.Value{"firm_id": v.FirmID, "created_at": v.Now} {
				if _, set := m.Field(field); !set {
					_ = m.SetField(field, value) // The platform's own tables have no firm.
				}
			}
			for _, field := range m.Fields() {
				if value, _ := m.Field(field); value == authz.ID(0) && field != "firm_id" {
					_ = m.ResetField(field) // The name came from the mutation.
				}
			}
		}
		return next.Mutate(ctx, m)
	})
}
