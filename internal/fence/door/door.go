// Package door is every way past ent's privacy and row-level security; lint keeps it the only one.
//
// A decision is made from facts that its actor may not see, and has consequences in rows that they may
// not change. So Rows, Get and Batch read, but only ids, numbers, flags, times and enums: text and
// amounts of money do not pass. Write and Exec write, and return no row. No door leaves the transaction's
// firm, or the one that In names. What comes through still tells that a row exists, so it must be
// decided on before a caller hears of it.
package door

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"time"

	"entgo.io/ent"
	"entgo.io/ent/dialect/sql"
	"entgo.io/ent/privacy"

	"privity/internal/authz"
	"privity/internal/storage/postgres"
	"privity/internal/value/money"
)

func open(ctx context.Context) context.Context {
	return postgres.PastRowSecurity(privacy.DecisionContext(ctx, privacy.Allow))
}

// passes reports whether a value of this type can hold no words and no money.
func passes(t reflect.Type) bool {
	switch kind := t.Kind(); kind {
	case reflect.Pointer, reflect.Slice:
		return t.Elem().Kind() != reflect.Uint8 && passes(t.Elem())
	case reflect.String:
		return t != reflect.TypeFor[string]() // A named string is an enum.
	case reflect.Struct:
		return t.ConvertibleTo(reflect.TypeFor[time.Time]())
	default:
		return kind >= reflect.Bool && kind <= reflect.Int64 && t != reflect.TypeFor[money.Amount]()
	}
}

// The texts that Rows keeps, since they serve as ids.
var keptTexts = map[string]bool{"Binding.Role": true, "RoleDisabling.Role": true, "Actor.Ref": true}

// Rows fetches entities whoever may see them, with every field that does not pass left empty.
func Rows[T any](ctx context.Context, query Query[T], shapes ...func(*sql.Selector)) ([]*T, error) {
	rows, err := query.Fetch(open(ctx), shapes...)
	entity := reflect.TypeFor[T]()
	for field := range entity.Fields() {
		if field.IsExported() && !passes(field.Type) && !keptTexts[entity.Name()+"."+field.Name] {
			for _, row := range rows {
				reflect.ValueOf(row).Elem().FieldByIndex(field.Index).SetZero()
			}
		}
	}
	return rows, err
}

// Text marks a target that takes text all the same: a role's name, action keys, a policy's condition, a firm's
// or the caller's name, a hash, a signing key, the audit log's own columns, or names on their way into their own row's terms. Lint allows it only beneath the firm's subjects.
func Text(target any) any { return text{target} }

type text struct{ target any }

func checkTargets(targets []any) ([]any, error) {
	checked := make([]any, len(targets))
	for i, target := range targets {
		if marked, ok := target.(text); ok {
			target = marked.target
		} else if !passes(reflect.TypeOf(target)) {
			return nil, fmt.Errorf("door: a %T could hold content", target)
		}
		checked[i] = target
	}
	return checked, nil
}

// Send runs the batch's statements in one round trip.
func (b *Batch) Send(ctx context.Context) error {
	if b.err != nil || b.queued.Len() == 0 {
		return b.err
	}
	return postgres.From(ctx).Batch(open(ctx), &b.queued)
}

// Write makes a change that follows from one already allowed.
func Write(ctx context.Context, change interface{ Exec(context.Context) error }) error {
	return change.Exec(open(ctx))
}

// WriteWithNext is Write for SQL that travels with the transaction's next statement, which fails if it does.
func WriteWithNext(ctx context.Context, statement Statement) {
	text, args := statement.Render()
	postgres.From(ctx).DeferUnder(open(ctx), text, args...)
}

// StoredID is the id that a row under change holds in a field, for privacy to judge the change by.
func StoredID(ctx context.Context, m ent.Mutation, field string) (authz.ID, error) {
	value, err := m.OldField(open(ctx), field)
	id, _ := value.(authz.ID)
	return id, err
}

// ReadingBack saves a change whose row is then out of the caller's sight, where ent would not find it
// again. Privacy still judges the change, so the row is one that the caller saw a moment ago, or made.
func ReadingBack[T any](update interface {
	Save(context.Context) (T, error)
}) func(context.Context) (T, error) {
	return func(ctx context.Context) (T, error) { return update.Save(postgres.PastRowSecurity(ctx)) }
}

// In turns the doors to a firm in which the transaction has no actor: for signing in, and for
// the audit chains. By itself it opens nothing. Lint allows it only beneath the firm's subjects.
func In(ctx context.Context, firm authz.ID) context.Context { return postgres.InFirm(ctx, firm) }

// The entities that say who holds what. None is a client's record.
var platformEntities = []string{"AccessPolicy", "Actor", "AuditEvent", "Binding", "Firm", "Person", "PlatformBinding", "RoleDisabling"}

type platformKey struct{}

// Platform is In for the platform and the operator, and also opens ent, whole, on
// platformEntities and no others. Raw SQL stays fenced. Lint allows it only in package platform.
func Platform(ctx context.Context, firm authz.ID) context.Context {
	return context.WithValue(In(ctx, firm), platformKey{}, true)
}

// PlatformDecision is what privacy says of an entity under Platform, and nil under any other context.
func PlatformDecision(ctx context.Context, entity string) error {
	switch {
	case ctx.Value(platformKey{}) == nil:
		return nil
	case slices.Contains(platformEntities, entity):
		return privacy.Allow
	}
	return privacy.Denyf("the platform does not reach a %s", entity)
}

// Driver is ent's way to PostgreSQL. Under Platform, where privacy has admitted the entity, it lifts the row policies.
var Driver = postgres.Driver{Derive: func(ctx context.Context) context.Context {
	if ctx.Value(platformKey{}) != nil {
		return postgres.PastRowSecurity(ctx)
	}
	return ctx
}}

// IsFenced reports whether an actor's privacy judges ent's statements under a context.
func IsFenced(ctx context.Context) bool {
	_, decided := privacy.DecisionFromContext(ctx)
	return !decided && ctx.Value(platformKey{}) == nil
}
