package scim

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"

	filter "github.com/scim2/filter-parser/v2"

	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/text"
)

// attributeTest is the condition that an attribute, in lower case, equals a value. It is empty for one that cannot be searched.
type attributeTest func(attribute, value string) clause.SQL

// The parser tries each bracket in several ways, so its time multiplies with them.
const (
	maxFilterBytes    = 1000
	maxFilterBrackets = 4
)

// Entra ID asks for an address in a form that the grammar lacks.
var typedAddress = regexp.MustCompile(`(?i)\bemails\[type eq "\w+"\]\.value `)

func isSmall(expression string) bool {
	return len(expression) <= maxFilterBytes && strings.Count(expression, "(")+strings.Count(expression, "[") <= maxFilterBrackets
}

var quoted = regexp.MustCompile(`"(\\.|[^"\\])*"`)

// parseFilter takes eq, joined by and and or.
func parseFilter(raw string, test attributeTest) (clause.SQL, error) {
	if raw = strings.TrimSpace(raw); raw == "" {
		return clause.True, nil
	}
	var where clause.SQL
	if len(raw) <= maxFilterBytes && isSmall(quoted.ReplaceAllString(raw, "")) {
		if expression, err := filter.ParseFilter([]byte(typedAddress.ReplaceAllString(raw, "emails.value "))); err == nil {
			where = condition(expression, "", test)
		}
	}
	if where.IsEmpty() {
		return where, typed{fault.BadInput.Errorf("a filter compares id, externalId, userName, emails, active, displayName or members by eq, joined by and and or, in at most %d bytes", maxFilterBytes), "invalidFilter"}
	}
	return where, nil
}

func condition(expression filter.Expression, within string, test attributeTest) clause.SQL {
	switch e := expression.(type) {
	case *filter.LogicalExpression:
		if left, right := condition(e.Left, within, test), condition(e.Right, within, test); !left.IsEmpty() && !right.IsEmpty() {
			if strings.EqualFold(string(e.Operator), "or") {
				return clause.Or(left, right)
			}
			return clause.And(left, right)
		}
	case *filter.ValuePath:
		return condition(e.ValueFilter, strings.ToLower(e.AttributePath.AttributeName)+".", test)
	case *filter.AttributeExpression:
		value := compared(e)
		if !strings.EqualFold(string(e.Operator), "eq") {
			break
		}
		if where := test(within+nameOf(e.AttributePath), value); where.IsEmpty() || text.Name.Check("", value) == nil {
			return where
		}
		return clause.False // Nothing stored could hold it.
	}
	return clause.SQL{}
}

// compared undoes the escapes, which the parser leaves in.
func compared(e *filter.AttributeExpression) string {
	value := fmt.Sprint(e.CompareValue)
	_ = json.Unmarshal([]byte(`"`+value+`"`), &value)
	return value
}

func nameOf(path filter.AttributePath) string {
	if path.SubAttribute != nil {
		return strings.ToLower(path.AttributeName + "." + *path.SubAttribute)
	}
	return strings.ToLower(path.AttributeName)
}
