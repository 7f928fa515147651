// Package firmfile moves a whole firm between PostgreSQL and a JSON Lines file.
//
// A record type is a tagged struct (see layout.go) and a declaration in recordTypes.
// The two serve decoding, encoding, import and export alike.
package firmfile

import (
	"reflect"
	"strconv"
)

// recordTypes puts each type after those it names. Tables are written and exported in this order.
var recordTypes = []*recordType{
	firms, actors, teams, accounts, contacts, engagements, roles, disabledRoles,
	bindings, teamMembers, ownUpgrades, portalGrants, walls, policies, engagementLines, workItems, quotes, quoteVersions, appointments,
	conversations, messages, invoices, paymentReports, ledgerEntries, documents, documentOverrides,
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

type recordType struct {
	declaration
	*layout
	prepare func(im *importer, record any, r row) error
}

// declare makes a record type. Its prepare function, if any, checks a record against the
// earlier ones and completes the row that the tags produced.
func declare[T any](d declaration, prepare func(*importer, *T, row) error) *recordType {
	return &recordType{d, layoutOf(reflect.TypeFor[T]()), func(im *importer, record any, r row) error {
		if prepare == nil {
			return nil
		}
		return prepare(im, record.(*T), r)
	}}
}

func findType(matches func(*recordType) bool) *recordType {
	for _, t := range recordTypes {
		if matches(t) {
			return t
		}
	}
	return nil
}

// label names a record in a message: its type, and its ref if it has one.
func (t *recordType) label(record any) string {
	if _, f := t.field("ref"); f != nil {
		return t.name + " " + strconv.Quote(reflect.ValueOf(record).Elem().FieldByIndex(f.index).String())
	}
	return t.name
}
