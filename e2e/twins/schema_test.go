package twins

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/value/gid"
)

// schema is the served schema, as introspection gives it.
type schema struct {
	types map[string]*namedType
	// nodes are the types that `node` can return, in the schema's order.
	nodes []*namedType
}

type namedType struct {
	Name, Kind                string
	Fields, InputFields       []field
	EnumValues, PossibleTypes []struct{ Name string }
}

// field is a field, an argument or a member of an input.
type field struct {
	Name         string
	Type         typeRef
	Args         []field
	DefaultValue *string
}

type typeRef struct {
	Kind, Name string
	OfType     *typeRef
}

func (r typeRef) String() string {
	switch r.Kind {
	case "NON_NULL":
		return r.OfType.String() + "!"
	case "LIST":
		return "[" + r.OfType.String() + "]"
	}
	return r.Name
}

func (r typeRef) named() string { return strings.Trim(r.String(), "[]!") }

func (f field) required() bool { return f.Type.Kind == "NON_NULL" && f.DefaultValue == nil }

func introspect(t *testing.T, c *apptest.Client) *schema {
	t.Helper()
	const typeOf = "type{kind name ofType{kind name ofType{kind name ofType{kind name ofType{kind name}}}}}"
	var types []*namedType
	want.NoError(t, json.Unmarshal([]byte(c.Must(`{__schema{types{name kind enumValues{name} possibleTypes{name} inputFields{name defaultValue %[1]s}
		fields(includeDeprecated:true){name %[1]s args{name defaultValue %[1]s}}}}}`, typeOf).Get("types").Raw), &types))
	s := &schema{types: map[string]*namedType{}}
	for _, named := range types {
		if !strings.HasPrefix(named.Name, "__") {
			s.types[named.Name] = named
		}
	}
	for _, possible := range s.types["Node"].PossibleTypes {
		s.nodes = append(s.nodes, s.types[possible.Name])
	}
	slices.SortFunc(s.nodes, func(a, b *namedType) int { return strings.Compare(a.Name, b.Name) })
	return s
}

func (s *schema) field(owner, name string) field {
	fields := s.types[owner].Fields
	return fields[slices.IndexFunc(fields, func(f field) bool { return f.Name == name })]
}

// nodeOf is the type of the rows of a kind, or nil if `node` does not give them.
func (s *schema) nodeOf(kind gid.Kind) *namedType {
	if i := slices.IndexFunc(s.nodes, func(t *namedType) bool { return kindOf(t.Name) == kind }); i >= 0 {
		return s.nodes[i]
	}
	return nil
}

// How much is selected of a row. Each row met on the way from it gets one degree less.
const (
	idOnly = iota
	ownValues
	everything
)

// costly fields weigh every actor or list much, so they are asked only of the rows that touch something hidden.
var costly = []string{"readers", "offboarding"}

// selection selects a type's fields. What is not a row, such as a page or a trace, is selected whole.
// A field that needs arguments, or is costly, is left to an operation of its own.
func (s *schema) selection(name string, detail int, within ...string) string {
	t := s.types[name]
	isRow := slices.Contains(s.nodes, t) || t.Kind == "INTERFACE" || name == "Activity"
	switch {
	case t.Kind == "SCALAR" || t.Kind == "ENUM":
		return ""
	case t.Kind == "UNION" || !isRow && slices.Contains(within, name):
		return "{__typename}"
	case isRow && detail == idOnly:
		return "{id}"
	}
	selected := []string{"__typename"}
	for _, f := range t.Fields {
		inner := detail
		switch {
		case slices.ContainsFunc(f.Args, field.required), isRow && slices.Contains(costly, f.Name), isRow && detail == ownValues && len(s.types[f.Type.named()].Fields) > 0:
			continue
		case isRow:
			inner--
		case f.Name == "node" && strings.HasSuffix(name, "Edge"):
			// The page's `nodes` has the rest.
			inner = idOnly
		}
		selected = append(selected, f.Name+s.selection(f.Type.named(), inner, append(slices.Clip(within), name)...))
	}
	return "{" + strings.Join(selected, " ") + "}"
}
