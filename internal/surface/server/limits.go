package server

import (
	"math"
	"slices"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"

	"privity/internal/fence/page"
	"privity/internal/value/fault"
)

// Limits refuses operations that are too big or come too fast, before any resolver runs. A zero turns that limit off.
type Limits struct {
	BodyBytes int
	Tokens    int
	Depth     int
	Aliases   int
	// Rows bounds an estimate in which the sizes of nested pages multiply.
	Rows int
	// Rate is the requests a second of one caller, who may burst to twice that.
	Rate int
}

// DefaultLimits is well above what a busy UI asks.
var DefaultLimits = Limits{BodyBytes: 1 << 20, Tokens: 15_000, Depth: 15, Aliases: 100, Rows: 50_000, Rate: 200}

const (
	// A list that is not paged, such as a document's links, counts as this many rows.
	unpagedRows = 3
	// Introspection nests its type references deeper than data is nested, and is bounded by its own rules.
	introspectionDepth = 25
	maxIntrospections  = 10
	// Fragments can make a short text stand for a huge selection.
	maxFields = 10_000
)

// Check measures an operation that has been parsed and validated.
func (c Limits) Check(operation *ast.OperationDefinition, variables map[string]any) error {
	m := &meter{Limits: c, variables: variables}
	m.walk(operation.SelectionSet, position{copies: 1})
	return m.err
}

type meter struct {
	Limits
	variables                            map[string]any
	fields, aliases, rows, introspection int
	err                                  error
}

type position struct {
	depth int
	// copies is how often the selection is resolved, and page the size of the connection it is in.
	copies, page int
	inSchema     bool
	// schemaLists counts the lists of the schema that enclose it.
	schemaLists int
}

func (m *meter) exceeds(limit, count int, format string) {
	if limit > 0 && count > limit && m.err == nil {
		m.err = fault.LimitExceeded.Errorf(format, limit)
	}
}

func (m *meter) walk(selections ast.SelectionSet, at position) {
	for _, selection := range selections {
		m.fields++
		if m.exceeds(maxFields, m.fields, "an operation selects at most %d fields, with its fragments spread"); m.err != nil {
			return
		}
		switch s := selection.(type) {
		case *ast.Field:
			m.field(s, at)
		case *ast.InlineFragment:
			m.fragment(s.Directives, s.SelectionSet, at)
		case *ast.FragmentSpread:
			m.fragment(s.Directives, s.Definition.SelectionSet, at)
		}
	}
}

func (m *meter) fragment(directives ast.DirectiveList, selections ast.SelectionSet, at position) {
	if directives.ForName("defer") != nil {
		m.err = fault.BadInput.Errorf("@defer is not supported")
	}
	m.walk(selections, at)
}

func (m *meter) field(f *ast.Field, at position) {
	at.depth++
	if f.Alias != f.Name {
		m.aliases++
		m.exceeds(m.Aliases, m.aliases, "an operation has at most %d aliases")
	}
	if at.inSchema || f.Name == "__schema" || f.Name == "__type" {
		m.schemaField(f, at)
		return
	}
	m.exceeds(m.Depth, at.depth, "an operation nests at most %d deep")
	if len(f.SelectionSet) == 0 {
		return
	}
	inner := position{depth: at.depth, copies: at.copies}
	switch {
	case f.Definition.Arguments.ForName("first") != nil:
		inner.page = m.pageSize(f)
	case f.Definition.Type.Elem == nil:
	case at.page > 0:
		inner.copies *= at.page
	default:
		inner.copies *= m.listSize(f)
	}
	// An edge and its node are one row.
	if inner.page == 0 && f.Name != "pageInfo" && (f.Name != "node" || at.depth == 1) {
		m.rows += inner.copies
	}
	m.exceeds(m.Rows, m.rows, "an operation asks for at most %d rows, with the sizes of nested pages multiplied; ask for smaller pages")
	inner.copies = min(inner.copies, math.MaxInt32)
	m.walk(f.SelectionSet, inner)
}

func (m *meter) schemaField(f *ast.Field, at position) {
	if !at.inSchema {
		m.introspection++
	}
	if slices.Contains([]string{"types", "fields", "inputFields", "interfaces", "possibleTypes", "args"}, f.Name) {
		at.schemaLists++
	}
	m.exceeds(maxIntrospections, m.introspection, "an operation introspects at most %d times")
	m.exceeds(introspectionDepth, at.depth, "introspection nests at most %d deep")
	m.exceeds(3, at.schemaLists, "introspection nests at most %d lists")
	if at.inSchema && f.Alias != f.Name && len(f.SelectionSet) > 0 {
		m.introspection++
	}
	at.inSchema = true
	m.walk(f.SelectionSet, at)
}

// A size beyond a page's own limit is left for the field to refuse.
func (m *meter) pageSize(f *ast.Field) int {
	for _, name := range []string{"first", "last"} {
		if size, err := graphql.UnmarshalInt(m.argument(f, name)); err == nil && m.argument(f, name) != nil {
			return min(max(size, 1), page.MaxSize)
		}
	}
	return page.DefaultSize
}

// listSize takes a list that answers a list of ids or inputs to be as long as that.
func (m *meter) listSize(f *ast.Field) int {
	size := unpagedRows
	for _, argument := range f.Arguments {
		if items, ok := m.argument(f, argument.Name).([]any); ok {
			size = max(size, len(items))
		}
	}
	return size
}

func (m *meter) argument(f *ast.Field, name string) any {
	if argument := f.Arguments.ForName(name); argument != nil {
		value, _ := argument.Value.Value(m.variables) // A bad value is refused when the field runs.
		return value
	}
	return nil
}
