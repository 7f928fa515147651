package scim

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	filter "github.com/scim2/filter-parser/v2"

	"privity/internal/value/fault"
)

// change is one attribute of a POST or a PUT, or of an operation of a PATCH.
type change struct {
	// op is add, replace or remove.
	op string
	// attribute is in lower case, with any sub-attribute after a dot.
	attribute string
	// by and equal pick among an attribute's values, as type and work do in emails[type eq "work"].
	by, equal string
	value     any
	// err is kept until the change's turn, so that those around it are still seen.
	err error
}

const maxOperations = 5000

func changesIn(body object, isPatch bool) ([]change, error) {
	if !isPatch {
		return spread("replace", "", body), nil
	}
	operations, _ := member(body, "Operations").([]any)
	if len(operations) == 0 || len(operations) > maxOperations {
		return nil, typed{fault.BadInput.Errorf("a PATCH has 1 to %d Operations", maxOperations), "invalidSyntax"}
	}
	var changes []change
	for _, operation := range operations {
		op, _ := member(operation, "op").(string)
		path, _ := member(operation, "path").(string)
		value := member(operation, "value")
		attributes, isObject := value.(object)
		switch op = strings.ToLower(op); {
		case op != "add" && op != "replace" && op != "remove":
			changes = append(changes, change{err: typed{fault.BadInput.Errorf("an op is add, replace or remove"), "invalidSyntax"}})
		case path != "":
			changes = append(changes, at(op, path, value)...)
		case op == "remove" || !isObject:
			changes = append(changes, change{err: typed{fault.BadInput.Errorf("an operation needs a path, or an object as its value"), "noTarget"}})
		default:
			changes = append(changes, spread(op, "", attributes)...)
		}
	}
	return changes, nil
}

func spread(op, prefix string, attributes object) (changes []change) {
	for _, name := range slices.Sorted(maps.Keys(attributes)) {
		changes = append(changes, at(op, prefix+name, attributes[name])...)
	}
	return changes
}

// at reads a path. It gives nothing for one in an extension's schema.
func at(op, path string, value any) []change {
	attributes, isObject := value.(object)
	for _, kind := range []string{"User", "Group"} {
		if schema := coreSchemas + kind; strings.EqualFold(path, schema) {
			return spread(op, "", attributes)
		} else if len(path) > len(schema) && strings.EqualFold(path[:len(schema)+1], schema+":") {
			path = path[len(schema)+1:]
		}
	}
	switch c := (change{op: op, attribute: strings.ToLower(path), value: value}); {
	case strings.HasPrefix(c.attribute, "urn:"):
		return nil
	case c.attribute == "name" && isObject:
		return spread(op, "name.", attributes)
	case strings.HasPrefix(c.attribute, "emails[") || strings.HasPrefix(c.attribute, "members["):
		return picking(c, path)
	default:
		return []change{c}
	}
}

func picking(c change, path string) []change {
	if isSmall(path) {
		parsed, err := filter.ParsePath([]byte(path))
		if test, is := parsed.ValueExpression.(*filter.AttributeExpression); err == nil && is && strings.EqualFold(string(test.Operator), "eq") {
			parsed.AttributePath.SubAttribute = parsed.SubAttribute
			c.attribute, c.by, c.equal = nameOf(parsed.AttributePath), nameOf(test.AttributePath), compared(test)
			return []change{c}
		}
	}
	return []change{{err: typed{fault.BadInput.Errorf("the path %.100q is not understood; pick values by one eq", path), "invalidPath"}}}
}

// member finds a name in any case, as SCIM asks.
func member(value any, name string) any {
	attributes, _ := value.(object)
	if found, exact := attributes[name]; exact {
		return found
	}
	for _, key := range slices.Sorted(maps.Keys(attributes)) {
		if strings.EqualFold(key, name) {
			return attributes[key]
		}
	}
	return nil
}

// values takes a lone value for a list of one.
func (c change) values() []any {
	if list, isList := c.value.([]any); isList || c.value == nil {
		return list
	}
	return []any{c.value}
}

// single undoes the list of one object in which older versions of Entra ID wrap a value.
func (c change) single() any {
	if list, isList := c.value.([]any); isList && len(list) == 1 {
		return member(list[0], "value")
	}
	return c.value
}

func (c change) setText(target *string) error {
	value, isText := c.single().(string)
	if c.op == "remove" || c.value == nil {
		value = ""
	} else if !isText {
		return fault.BadInput.Errorf("%s must be a string", c.attribute)
	}
	*target = value
	return nil
}

func flag(value any) (on, isFlag bool) {
	word := strings.ToLower(fmt.Sprint(value))
	return word == "true", word == "true" || word == "false"
}
