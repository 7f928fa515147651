package firmfile

import (
	"reflect"
	"strings"
	"time"

	"privity/internal/recordtype"
)

// layout is a struct's fields as its tags describe them:
//
//	json:"x,omitzero"  the name in the file; without omitzero the field is required
//	is:"name"          the kind of text, from textKinds; on a list, of each entry
//	oneOf:"A B"        an enum; an optional one defaults to its first value
//	names:"actor"      the ref of an earlier record of that type, stored as its id; a list, as a JSON list of ids
//	column:"x"         the column, if not the name in snake case (with _id for a reference); "-" for none
//	place:"optional"   on an embedded Place, which is otherwise required
//
// An absent string, int or time is stored as null, an absent *bool as true, and an absent
// createdAt as the next tick of the import's clock. A Place is stored as account_id and
// engagement_id, prefixed with the field's name unless it is embedded.
type layout struct {
	goType reflect.Type
	fields []*field
	places []placeField
}

type field struct {
	name     string
	index    []int
	goType   reflect.Type
	required bool
	// column is empty for a field that is stored by other means.
	column string
	is     string
	oneOf  []string
	names  string
	clean  cleaner
	// nested describes an object, or each object of a list.
	nested *layout
}

type placeField struct {
	// name is empty for an embedded place.
	name     string
	index    []int
	optional bool
}

func (p placeField) columns() (account, engagement string) {
	prefix := ""
	if p.name != "" {
		prefix = recordtype.SnakeCase(p.name) + "_"
	}
	return prefix + "account_id", prefix + "engagement_id"
}

var (
	timeType  = reflect.TypeFor[time.Time]()
	placeType = reflect.TypeFor[recordtype.Place]()
)

func layoutOf(t reflect.Type) *layout {
	l := &layout{goType: t}
	for _, member := range reflect.VisibleFields(t) {
		name, option, _ := strings.Cut(member.Tag.Get("json"), ",")
		if member.Type == placeType {
			l.places = append(l.places, placeField{name, member.Index, name != "" || member.Tag.Get("place") == "optional"})
		}
		if !member.Anonymous {
			l.fields = append(l.fields, fieldOf(member, name, option == ""))
		}
	}
	return l
}

func fieldOf(member reflect.StructField, name string, required bool) *field {
	f := &field{
		name: name, index: member.Index, goType: member.Type, required: required, column: member.Tag.Get("column"),
		is: member.Tag.Get("is"), oneOf: strings.Fields(member.Tag.Get("oneOf")), names: member.Tag.Get("names"),
	}
	switch {
	case f.column == "-", member.Type == placeType:
		f.column = ""
	case f.column == "" && f.names != "":
		f.column = recordtype.SnakeCase(name) + "_id"
	case f.column == "":
		f.column = recordtype.SnakeCase(name)
	}
	element := member.Type
	for element.Kind() == reflect.Slice {
		element = element.Elem()
	}
	switch {
	case element.Kind() == reflect.Struct && element != timeType:
		f.nested = layoutOf(element)
	case len(f.oneOf) > 0:
		f.clean = oneOf(f.oneOf)
	case f.names != "":
		f.clean = textKinds["ref"]
	case element.Kind() == reflect.String:
		if f.clean = textKinds[f.is]; f.clean == nil {
			panic("firmfile: the tags do not say what kind of text " + member.Name + " is")
		}
	}
	return f
}

func (l *layout) field(name string) (position int, found *field) {
	for i, f := range l.fields {
		if f.name == name {
			return i, f
		}
	}
	return 0, nil
}
