// Package recordtype declares the types of client record other than accounts, engagements and documents, each once.
//
// A declaration is a struct, which is the record's line in a firm file, and a Type. From the two follow the id's
// kind, the list filter, what the rules are told of a row, node, names in the simulator and the Explorer,
// import and export, and the rows that the property tests draw. firmfile's layout.go lists the struct's tags.
package recordtype

import (
	"cmp"
	"reflect"
	"slices"

	"privity/internal/authz"
	"privity/internal/value/gid"
)

// Type is a table whose rows each sit at one anchor, or belong to a record that does.
type Type struct {
	// Read is the action that shows a row. If it is another type's, a row is a part of such a record, and goes by its actions.
	Read authz.Action
	// Delete, if set, moves a row to the trash. The table then has deleted_at.
	Delete authz.Action
	// Order places the type in a firm file and in the Explorer. It comes after every type that it names.
	Order int
	// Label is the column that names a row to people, if one does.
	Label string

	// The next five name columns, where the table has them. One that can change must keep its history.

	// ClientVisible is a flag without which no client sees the row.
	ClientVisible string
	// Recipients is a JSON list of the only clients who see the row. Null leaves it to all of them.
	Recipients string
	// Owners name the actors to whom the row is their own.
	Owners []string
	// Members is a JSON list of those who see a row that has no anchor.
	Members string
	// Whole names the record that a part belongs to.
	Whole string

	// Unanchored marks a part that does not repeat its whole's anchor.
	Unanchored bool
	// LockedWith names a record that a change of the row's must lock, where that is not its Whole.
	LockedWith string

	// The rest follows from the struct. For WorkItem, Kind is work_item and Table is work_items.
	Kind  gid.Kind
	Table string
	Line  reflect.Type
}

var (
	all    []*Type
	byKind = map[gid.Kind]*Type{}
)

func declare[Line any](t Type) *Type {
	t.Line = reflect.TypeFor[Line]()
	t.Kind = gid.Kind(SnakeCase(t.Line.Name()))
	t.Table = plural(string(t.Kind))
	all, byKind[t.Kind] = append(all, &t), &t
	slices.SortStableFunc(all, func(a, b *Type) int { return cmp.Compare(a.Order, b.Order) })
	return &t
}

// All lists the types in order.
func All() []*Type { return slices.Clone(all) }

// Of returns the type whose rows are of a kind, or nil.
func Of(kind gid.Kind) *Type { return byKind[kind] }

// DecidedAs is the resource type by whose actions a row goes.
func (t *Type) DecidedAs() authz.ResourceType { return t.Read.Spec().Type }

// IsPart reports whether a row goes by the actions of another type.
func (t *Type) IsPart() bool { return string(t.DecidedAs()) != string(t.Kind) }

// Name is the record's type in a firm file, such as workItem.
func (t *Type) Name() string { return CamelCase(string(t.Kind)) }

// List is the root connection of the type's rows, such as workItems. A part need have none.
func (t *Type) List() string { return CamelCase(t.Table) }

// Place names an account or an engagement, never both.
type Place struct {
	Account    string `json:"account,omitzero" is:"ref" column:"-"`
	Engagement string `json:"engagement,omitzero" is:"ref" column:"-"`
}
