package fields

import (
	"cmp"
	"context"
	"slices"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/text"
)

// Filter is a test of one defined field.
type Filter struct {
	Key              string
	Equals, From, To *string
}

// Among is the condition that a row of a type, which the viewer sees, passes the filter. A nil one has none.
func (f *Filter) Among(ctx context.Context, on authz.ResourceType) (clause.SQL, error) {
	if f == nil {
		return clause.SQL{}, nil
	}
	v := access.From(ctx)
	d, err := byKey(ctx, on, f.Key)
	if err != nil {
		return clause.False, err
	}
	if (f.From != nil || f.To != nil) && d.Kind != recordtype.NumberField && d.Kind != recordtype.DateField {
		return clause.False, fault.Invalid("field", "from and to are for a NUMBER or a DATE")
	}
	// The planner may test another field's values before it has passed over them.
	ordered, cast := clause.New(`content COLLATE "C"`), "?"
	if d.Kind == recordtype.NumberField {
		ordered, cast = clause.New("CASE WHEN field_id = ? THEN content::numeric END", d.ID), "?::text::numeric"
	}
	tests := []clause.SQL{clause.New("firm_id = ? AND field_id = ? AND content IS NOT NULL", v.FirmID, d.ID)}
	for _, bound := range []struct {
		value *string
		test  string
	}{{f.Equals, ""}, {f.From, "? >= " + cast}, {f.To, "? <= " + cast}} {
		if bound.value == nil {
			continue
		}
		// A record may keep a value that is no longer a choice.
		spelled, err := d.Kind.Spell(*bound.value, append(slices.Clip(d.Choices), *bound.value))
		if err := cmp.Or(err, text.Title.Check("field", *bound.value)); err != nil {
			return clause.False, fault.In("field", err)
		}
		if bound.test == "" {
			tests = append(tests, clause.New("content = ?", spelled))
		} else {
			tests = append(tests, clause.New(bound.test, ordered, spelled))
		}
	}
	return clause.And(clause.New("id IN (SELECT record_id FROM field_values WHERE ?)", clause.And(tests...)), v.ReadsFields(on)), nil
}
