package twins

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"privity/internal/value/gid"
)

// operation is anything that can be asked: a field, a tool, an export or a route.
type operation struct {
	// name is how the tables and the failures call it, such as Query.documents.
	name string
	// about holds the names of the field and of its type, which say what a bare `id` is of.
	about []string
	slots []*slot
	// nested is true of a row's field, which may be null in an answer that succeeds.
	nested  bool
	request func(arguments object, detail int) request
}

// slot is one value among an operation's arguments, however deep in them.
type slot struct {
	// path is the names that lead to it, with dots between them, and [] after that of a list.
	path string
	// under is the path of the nearest input on the way, itself included, that may be left out. It is empty for a required slot.
	under    string
	typeName string
	enum     []string
}

func (s *slot) name() string {
	return strings.TrimSuffix(s.path[strings.LastIndex(s.path, ".")+1:], "[]")
}

func (s *schema) slots(inputs []field, prefix, under string) (slots []*slot) {
	for _, input := range inputs {
		t := s.types[input.Type.named()]
		one := &slot{path: prefix + input.Name, under: under, typeName: t.Name}
		if strings.HasPrefix(input.Type.String(), "[") {
			one.path += "[]"
		}
		if !input.required() {
			one.under = one.path
		}
		for _, value := range t.EnumValues {
			one.enum = append(one.enum, value.Name)
		}
		if t.Kind == "INPUT_OBJECT" {
			slots = append(slots, s.slots(t.InputFields, one.path+".", one.under)...)
		} else {
			slots = append(slots, one)
		}
	}
	return slots
}

// operation makes one of a field. wrap puts the field, with its selection, into its place in the query.
func (s *schema) operation(owner string, f field, wrap func(string) string) *operation {
	var declared, passed []string
	for _, a := range f.Args {
		typeText := a.Type.String()
		if a.DefaultValue != nil {
			typeText = strings.TrimSuffix(typeText, "!")
		}
		declared, passed = append(declared, "$"+a.Name+":"+typeText), append(passed, a.Name+":$"+a.Name)
	}
	keyword := "query"
	if owner == "Mutation" || owner == "Subscription" {
		keyword = strings.ToLower(owner)
	}
	var texts [everything + 1]string
	for detail := range texts {
		texts[detail] = fmt.Sprintf("%s%s{%s}", keyword, parenthesised(declared), wrap(f.Name+parenthesised(passed)+s.selection(f.Type.named(), detail)))
	}
	return &operation{
		name: owner + "." + f.Name, nested: slices.Contains(s.nodes, s.types[owner]), about: []string{f.Type.named(), f.Name}, slots: s.slots(f.Args, "", ""),
		request: func(arguments object, detail int) request {
			// An input whose members are all optional must still be there.
			for _, a := range f.Args {
				if arguments[a.Name] == nil && a.required() {
					arguments[a.Name] = object{}
				}
			}
			return graphQL(texts[detail], arguments)
		},
	}
}

func parenthesised(items []string) string {
	if len(items) == 0 {
		return ""
	}
	return "(" + strings.Join(items, " ") + ")"
}

func (s *schema) roots(owner string) (operations []*operation) {
	for _, f := range s.types[owner].Fields {
		operations = append(operations, s.operation(owner, f, func(text string) string { return text }))
	}
	return operations
}

// call is an operation with values for some of its slots.
type call struct {
	*operation
	values map[*slot]any
	detail int
	// key is its Idempotency-Key, if it has one.
	key string
}

// derived is a value that has to fit the others of its call.
type derived func(call) any

func (c call) with(s *slot, value any) call {
	c.values = maps.Clone(c.values)
	c.values[s] = value
	return c
}

// value is that of the first slot whose path ends in one of the given ways.
func (c call) value(endings ...string) any {
	for _, s := range c.slots {
		if value, has := c.values[s]; has && slices.ContainsFunc(endings, func(e string) bool { return strings.HasSuffix(s.path, e) }) {
			if derive, is := value.(derived); is {
				return derive(c)
			}
			return value
		}
	}
	return nil
}

// kindAt is the kind of the row in such a slot.
func (c call) kindAt(endings ...string) gid.Kind {
	if r, is := c.value(endings...).(*row); is {
		return r.kind
	}
	return ""
}

func (c call) rows() (rows []*row) {
	for _, s := range c.slots {
		if r, is := c.values[s].(*row); is {
			rows = append(rows, r)
		}
	}
	return rows
}

// arguments nests the values. A list gets one item, unless its value is itself a list.
func (c call) arguments() object {
	arguments := object{}
	for _, s := range c.slots {
		value, has := c.values[s]
		if !has {
			continue
		}
		if derive, is := value.(derived); is {
			value = derive(c)
		}
		put(arguments, strings.Split(s.path, "."), value)
	}
	return arguments
}

func put(into object, path []string, value any) {
	name, isList := strings.CutSuffix(path[0], "[]")
	if len(path) > 1 {
		inner := into[name]
		if list, is := inner.([]any); is {
			inner = list[0]
		}
		if inner == nil {
			inner = object{}
		}
		put(inner.(object), path[1:], value)
		value = inner
	}
	if _, already := value.([]any); isList && !already {
		value = []any{value}
	}
	into[name] = value
}
