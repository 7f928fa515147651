package alone

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/value/gid"
)

const introspection = `{__schema{types{
		kind name interfaces{name} enumValues{name} inputFields{name type{...T}} fields{name type{...T} args{name type{...T}}}
	}}}
	fragment T on __Type{kind name ofType{kind name ofType{kind name ofType{kind name}}}}`

type typeRef struct {
	Kind, Name string
	OfType     *typeRef
}

// named strips the lists and the non-nulls.
func (r typeRef) named() string {
	if r.OfType != nil {
		return r.OfType.named()
	}
	return r.Name
}

// field is also an argument, an input field or an enum value.
type field struct {
	Name string
	Type typeRef
	Args []field
}

type definition struct {
	Kind, Name                                  string
	Interfaces, EnumValues, InputFields, Fields []field
}

func lists(fields []field, name string) bool {
	return slices.ContainsFunc(fields, func(f field) bool { return f.Name == name })
}

func (d definition) isNode() bool { return lists(d.Interfaces, "Node") }

// schema is what the server says of itself.
type schema struct {
	types     map[string]definition
	mutations []field
	// kinds has one for each type of Node, and decided those on which actions are decided.
	kinds, decided []gid.Kind
	// allowedActions selects that field on every type that has it.
	allowedActions string
}

func introspect(t *testing.T, server *apptest.Server) *schema {
	t.Helper()
	var types []definition
	want.NoError(t, json.Unmarshal([]byte(server.Anonymous().Must(introspection).Get("types").Raw), &types))
	slices.SortFunc(types, func(a, b definition) int { return strings.Compare(a.Name, b.Name) })
	s := &schema{types: map[string]definition{}}
	for _, d := range types {
		s.types[d.Name] = d
		if !d.isNode() {
			continue
		}
		s.kinds = append(s.kinds, kindOfType(d.Name))
		if lists(d.Fields, "allowedActions") {
			s.decided = append(s.decided, kindOfType(d.Name))
			s.allowedActions += fmt.Sprintf("...on %s{allowedActions}", d.Name)
		}
	}
	s.mutations = s.types["Mutation"].Fields
	return s
}

func (s *schema) mutation(name string) (field, bool) {
	i := slices.IndexFunc(s.mutations, func(f field) bool { return f.Name == name })
	if i < 0 {
		return field{}, false
	}
	return s.mutations[i], true
}

var capital = regexp.MustCompile(`\B[A-Z]`)

func snake(name string) string { return strings.ToLower(capital.ReplaceAllString(name, "_$0")) }

func kindOfType(name string) gid.Kind {
	switch name {
	case "RoleBinding":
		return gid.Binding
	case "Policy":
		return gid.Policy
	case "Tenant":
		return gid.Firm
	}
	return gid.Kind(snake(name))
}

// record is the type that a mutation returns, or the one inside a wrapper such as IssuedApiKey, with the wrapper's field.
func (s *schema) record(m field) (d definition, inside string) {
	d = s.types[m.Type.named()]
	if lists(d.Fields, "id") {
		return d, ""
	}
	for _, f := range d.Fields {
		if inner := s.types[f.Type.named()]; inner.isNode() {
			return inner, f.Name
		}
	}
	return definition{}, ""
}

// selection asks a mutation for what a later step or a probe could use.
func (s *schema) selection(m field) string {
	result := s.types[m.Type.named()]
	if len(result.Fields) == 0 {
		return ""
	}
	useful := func(d definition) string {
		names := []string{"__typename"}
		for _, name := range []string{"id", "ref", "kind", "scope", "secret", "url"} {
			if lists(d.Fields, name) {
				names = append(names, name)
			}
		}
		if d.Name == "Upload" {
			names = append(names, "target{url}")
		}
		return strings.Join(names, " ")
	}
	if d, inside := s.record(m); inside != "" {
		return fmt.Sprintf("{%s record:%s{%s}}", useful(result), inside, useful(d))
	}
	return "{" + useful(result) + "}"
}

// idNames says what an id is of, where its name is not that of a type.
var idNames = map[string][]gid.Kind{
	"holder":               {gid.Actor, gid.Team},
	"target":               {gid.Engagement, gid.Account},
	"parent":               {gid.Engagement},
	"host":                 {gid.Actor},
	"owner":                {gid.Actor},
	"assignee":             {gid.Actor},
	"member":               {gid.Actor},
	"recipient":            {gid.Actor},
	"setRef":               {gid.Account, gid.Engagement, gid.Document},
	"revokeBreakGlass":     {gid.Binding},
	"source":               {gid.Team, gid.Engagement},
	"successor":            {gid.Actor},
	"setField":             {gid.Engagement},
	"proposeChange target": {gid.Wall, gid.Screen, gid.Actor, gid.Firm},
	"placeHold target":     {gid.Document, gid.Engagement, gid.Account},
}

// kindsOfID tells what an argument names. A bare id is of the type that its mutation returns, or else is named after.
func (s *schema) kindsOfID(m field, argument string) []gid.Kind {
	name := strings.TrimSuffix(strings.TrimSuffix(argument, "s"), "Id")
	if name == "id" {
		if d, _ := s.record(m); d.Kind == "OBJECT" {
			return []gid.Kind{kindOfType(d.Name)}
		}
		name = m.Name
	}
	if name == "parent" && strings.HasSuffix(m.Name, "Folder") {
		name = "folder"
	}
	for _, key := range []string{m.Name + " " + name, name} {
		if kinds, known := idNames[key]; known {
			return kinds
		}
	}
	name = "_" + snake(strings.TrimSuffix(name, "s"))
	return slices.DeleteFunc(slices.Clone(s.kinds), func(kind gid.Kind) bool {
		return !strings.HasSuffix("_"+string(kind), name) && !strings.HasSuffix(name, "_"+string(kind))
	})
}
