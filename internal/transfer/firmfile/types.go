// Package firmfile moves a whole firm between PostgreSQL and a JSON Lines file.
//
// A type of record is a tagged struct (see layout.go) and a declaration, here or in package
// recordtype. The two serve decoding, encoding, import and export alike.
package firmfile

import (
	"cmp"
	"reflect"
	"slices"
	"strconv"

	"privity/internal/recordtype"
	"privity/internal/value/gid"
)

// lineTypes puts each type after those it names. Tables are written and exported in this order.
var lineTypes []*lineType

func init() {
	var declared []*lineType
	for _, t := range recordtype.All() {
		line := cmp.Or(refined[t.Line], &lineType{layout: layoutOf(t.Line), prepare: func(*importer, any, row) error { return nil }})
		line.name, line.table = t.Name(), t.Table
		if line != contacts {
			declared = append(declared, line)
		}
	}
	lineTypes = slices.Concat([]*lineType{firms, fieldDefinitions, actors, teams, accounts}, []*lineType{contacts},
		[]*lineType{engagements, roles, disabledRoles, bindings, teamMembers, ownUpgrades, portalGrants, screens, walls, policies, webhooks},
		declared, []*lineType{folders, documents, documentOverrides, fieldValues, holds, accessRequests, proposals, accessReviews, reviewItems, uploadReceipts, readMarks, activities})
}

// declaration is what a record's tags leave unsaid. In its SQL the record's own row is t.
type declaration struct {
	// name is the record's "type" in the file.
	name  string
	table string
	// children are the other tables that the record's prepare function adds rows to.
	children []string
	// selects gives the SQL that exports a field, where that is more than the field's column.
	selects map[string]string
	// where picks the rows to export.
	where string
	// depth sorts a row after the rows of its own table that it names.
	depth string
}

type lineType struct {
	declaration
	*layout
	prepare func(im *importer, record any, r row) error
}

// declare makes a record type. Its prepare function, if any, checks a record against the
// earlier ones and completes the row that the tags produced.
func declare[T any](d declaration, prepare func(*importer, *T, row) error) *lineType {
	return &lineType{d, layoutOf(reflect.TypeFor[T]()), func(im *importer, record any, r row) error {
		if prepare == nil {
			return nil
		}
		return prepare(im, record.(*T), r)
	}}
}

var refined = map[reflect.Type]*lineType{}

// refine is declare for a type of package recordtype that needs more than its tags say. Most need nothing.
func refine[T any](d declaration, prepare func(*importer, *T, row) error) *lineType {
	t := declare(d, prepare)
	refined[t.goType] = t
	return t
}

func findType(matches func(*lineType) bool) *lineType {
	for _, t := range lineTypes {
		if matches(t) {
			return t
		}
	}
	return nil
}

// derive adds the columns that a row is found and sorted by.
func (t *lineType) derive(r row) {
	if searched := recordtype.SearchedOf(gid.Kind(recordtype.SnakeCase(t.name))); searched != nil {
		for column, derived := range searched.Derive(func(string) bool { return true }, r.text) {
			r[column] = derived
		}
	}
}

// label names a record in a message: its type, and its ref if it has one.
func (t *lineType) label(record any) string {
	if _, f := t.field("ref"); f != nil {
		return t.name + " " + strconv.Quote(reflect.ValueOf(record).Elem().FieldByIndex(f.index).String())
	}
	return t.name
}
