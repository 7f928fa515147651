package firmfile

import (
	"cmp"
	"fmt"
	"reflect"
	"strings"

	"privity/internal/authz"
	"privity/internal/recordtype"
)

// exportQuery selects each of a firm's records as JSON. Ids change on import, so they play no part in the order.
func (t *lineType) exportQuery() string {
	var columns []string
	for _, f := range t.fields {
		if expression := t.selectField(f); expression != "" {
			columns = append(columns, fmt.Sprintf("(%s) AS %q", expression, f.name))
		}
	}
	for _, p := range t.places {
		if p.name == "" {
			columns = append(columns, selectPlace("t", p))
		} else {
			columns = append(columns, fmt.Sprintf("(SELECT to_json(place) FROM (SELECT %s) place) AS %q", selectPlace("t", p), p.name))
		}
	}
	firmColumn, tiebreak := "firm_id", "record"
	if t == firms {
		firmColumn = "id"
	}
	if _, f := t.field("ref"); f != nil {
		tiebreak = selectRef("t", t.name)
	}
	return fmt.Sprintf(`
		SELECT record FROM %s t, LATERAL (SELECT to_json(fields)::text FROM (SELECT %s) fields) encoded (record)
		WHERE t.%s = $1 AND %s ORDER BY %s, t.created_at, %s COLLATE "C"`,
		t.table, strings.Join(columns, ", "), firmColumn, cmp.Or(t.where, "true"), cmp.Or(t.depth, "0::int"), tiebreak)
}

func (t *lineType) selectField(f *field) string {
	switch {
	case t.selects[f.name] != "", f.column == "":
		return t.selects[f.name]
	case f.column == "ref":
		return selectRef("t", t.name)
	case f.names != "":
		named := findType(func(other *lineType) bool { return other.name == f.names })
		if f.goType.Kind() == reflect.Slice {
			return fmt.Sprintf(`SELECT json_agg(%s ORDER BY position) FROM (
				SELECT t.firm_id, id::bigint, position FROM jsonb_array_elements_text(t.%s) WITH ORDINALITY entry (id, position)) listed`,
				selectRefOf("listed", "id", named.table, named.name), f.column)
		}
		return selectRefOf("t", f.column, named.table, named.name)
	case f.is == "classification":
		return fmt.Sprintf("('{%s}'::text[])[t.%s + 1]", strings.Join(authz.ClassificationNames, ","), f.column)
	}
	return fmt.Sprintf("t.%q", f.column)
}

// selectPlace gives the two fields of a Place.
func selectPlace(alias string, p placeField) string {
	account, engagement := p.columns()
	return fmt.Sprintf("CASE WHEN %s.%s IS NULL THEN %s END AS account, %s AS engagement", alias, engagement,
		selectRefOf(alias, account, "accounts", "account"), selectRefOf(alias, engagement, "engagements", "engagement"))
}

// selectRefOf gives the ref of the row that a column points to.
func selectRefOf(alias, column, table, typeName string) string {
	return fmt.Sprintf("CASE WHEN %[1]s.%[2]s IS NOT NULL THEN (SELECT %[4]s FROM %[3]s named WHERE named.firm_id = %[1]s.firm_id AND named.id = %[1]s.%[2]s) END",
		alias, column, table, selectRef("named", typeName))
}

// selectRef gives a row's ref, or else its id as package gid spells it. The sort needs it in SQL.
func selectRef(alias, typeName string) string {
	return fmt.Sprintf(`coalesce(%[1]s.ref, '%[2]s_' || (
		SELECT ltrim(string_agg(substr('0123456789abcdefghijklmnopqrstuvwxyz', (div(%[1]s.id, 36::numeric ^ digit) %% 36)::int + 1, 1), '' ORDER BY digit DESC), '0')
		FROM generate_series(0, 12) digit))`, alias, recordtype.SnakeCase(typeName))
}
