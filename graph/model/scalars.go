// Package model holds the Go types behind the schema that no entity or domain package supplies.
package model

import (
	"io"
	"strings"
	"time"

	"github.com/99designs/gqlgen/graphql"

	"privity/internal/authz"
	"privity/internal/fence/page"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/money"
)

// plain is a string of ours in which JSON escapes nothing.
type plain string

func (p plain) MarshalGQL(w io.Writer) {
	for _, text := range [...]string{`"`, string(p), `"`} {
		_, _ = io.WriteString(w, text)
	}
}

// MarshalID spells an id.
func MarshalID(id gid.ID) graphql.Marshaler { return graphql.MarshalString(id.String()) }

// UnmarshalID reads an id. One that is malformed names nothing, like one that is unused.
func UnmarshalID(v any) (gid.ID, error) {
	text, err := graphql.UnmarshalID(v)
	if err != nil {
		return gid.ID{}, fault.BadInput.Errorf("an id is a string")
	}
	return gid.Parse(text), nil
}

// MarshalTime spells a time in UTC.
func MarshalTime(t time.Time) graphql.Marshaler {
	return plain(t.UTC().Format(time.RFC3339Nano))
}

// UnmarshalTime reads a time, to the microsecond that PostgreSQL keeps.
func UnmarshalTime(v any) (time.Time, error) {
	text, _ := v.(string)
	t, err := time.Parse(time.RFC3339Nano, text)
	// Go's zero time stands for "never" in the rules, so it must not come in as a date.
	if year := t.UTC().Year(); err != nil || year < 1000 || year > 9999 {
		return t, fault.BadInput.Errorf("a time is written as in 2030-01-31T09:00:00Z, between the years 1000 and 9999")
	}
	return t.Truncate(time.Microsecond), nil
}

// MarshalCursor spells a cursor.
func MarshalCursor(c page.Cursor) graphql.Marshaler { return plain(c.String()) }

// UnmarshalCursor reads a cursor.
func UnmarshalCursor(v any) (page.Cursor, error) {
	text, _ := v.(string)
	return page.ParseCursor(text)
}

// MarshalAction spells an action.
func MarshalAction(a authz.Action) graphql.Marshaler { return graphql.MarshalString(a.Enum()) }

// UnmarshalAction reads an action.
func UnmarshalAction(v any) (authz.Action, error) {
	return parseEnum(v, "an action", authz.ParseAction)
}

// MarshalClassification spells a classification.
func MarshalClassification(c authz.Classification) graphql.Marshaler {
	return plain(c.String())
}

// UnmarshalClassification reads a classification.
func UnmarshalClassification(v any) (authz.Classification, error) {
	return parseEnum(v, "a classification", authz.ParseClassification)
}

func parseEnum[T any](v any, what string, parse func(string) (T, bool)) (T, error) {
	text, _ := v.(string)
	value, ok := parse(text)
	if !ok {
		return value, fault.BadInput.Errorf("%.50q is not %s", text, what)
	}
	return value, nil
}

// MarshalPlatformRole spells a platform role.
func MarshalPlatformRole(r authz.PlatformRole) graphql.Marshaler {
	return graphql.MarshalString(strings.ToUpper(string(r)))
}

// UnmarshalPlatformRole reads a platform role, which validation has already found in the enum.
func UnmarshalPlatformRole(v any) (authz.PlatformRole, error) {
	text, err := graphql.UnmarshalString(v)
	return authz.PlatformRole(strings.ToLower(text)), err
}

// MarshalResourceType spells a resource type.
func MarshalResourceType(t authz.ResourceType) graphql.Marshaler {
	return graphql.MarshalString(strings.ToUpper(string(t)))
}

// UnmarshalResourceType reads a resource type, which validation has already found in the enum.
func UnmarshalResourceType(v any) (authz.ResourceType, error) {
	text, err := graphql.UnmarshalString(v)
	return authz.ResourceType(strings.ToLower(text)), err
}

// MarshalMoney spells an amount as a JSON number.
func MarshalMoney(a money.Amount) graphql.Marshaler { return graphql.MarshalInt64(int64(a)) }

// UnmarshalMoney reads an amount.
func UnmarshalMoney(v any) (money.Amount, error) {
	amount, err := graphql.UnmarshalInt64(v)
	if err != nil {
		return 0, fault.BadInput.Errorf("an amount is a whole number of minor units: 1250 for 12.50")
	}
	return money.Amount(amount), nil
}
