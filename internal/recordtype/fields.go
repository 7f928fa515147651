package recordtype

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"privity/internal/value/fault"
	"privity/internal/value/text"
)

// The most fields that a firm defines on one type, retired ones included, and the most choices of one.
const (
	MaxFields  = 100
	MaxChoices = 200
)

// FieldClearance is the clearance that a firm has an action need, as it is stored and as a firm file has it.
type FieldClearance struct {
	Action         string `json:"action" is:"action"`
	Classification string `json:"classification" is:"classification"`
}

// FieldKind is what a defined field holds.
type FieldKind string

// The kinds of defined field.
const (
	TextField   FieldKind = "TEXT"
	NumberField FieldKind = "NUMBER"
	DateField   FieldKind = "DATE"
	ChoiceField FieldKind = "CHOICE"
)

var (
	fieldKey = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_-]{0,39}$`)
	decimal  = regexp.MustCompile(`^(-?)0*(\d{1,20})(?:\.(\d{1,10}))?$`)
)

// CheckFieldKey refuses a key that could not head a column or name a variable.
func CheckFieldKey(key string) error {
	if !fieldKey.MatchString(key) {
		return fault.Invalid("key", "a key has up to 40 letters, digits, hyphens and underscores, and starts with a letter")
	}
	return nil
}

// CheckChoices refuses a list that does not suit the kind.
func (k FieldKind) CheckChoices(choices []string) error {
	switch {
	case k != ChoiceField && len(choices) > 0:
		return fault.Invalid("choices", "only a CHOICE field has choices")
	case k == ChoiceField && (len(choices) == 0 || len(choices) > MaxChoices):
		return fault.Invalid("choices", "a CHOICE field has from 1 to %d choices", MaxChoices)
	}
	seen := map[string]bool{}
	for _, choice := range choices {
		if err := text.Ref.Require("choices", choice); err != nil {
			return err
		}
		folded := text.Fold(strings.TrimSpace(choice))
		if seen[folded] {
			return fault.Invalid("choices", "choices has %q twice, but for case or accents", choice)
		}
		seen[folded] = true
	}
	return nil
}

// Spell checks a value, and gives it in the one spelling in which it is stored and compared.
func (k FieldKind) Spell(value string, choices []string) (string, error) {
	trimmed := strings.TrimSpace(value)
	switch k {
	case NumberField:
		parts := decimal.FindStringSubmatch(trimmed)
		if parts == nil {
			return "", fault.Invalid("value", "%.40q is not a number such as -1234.5, with at most 20 digits before the point and 10 after it", value)
		}
		number := strings.TrimSuffix(parts[2]+"."+strings.TrimRight(parts[3], "0"), ".")
		if number == "0" {
			return number, nil
		}
		return parts[1] + number, nil
	case DateField:
		if _, err := time.Parse(time.DateOnly, trimmed); err != nil {
			return "", fault.Invalid("value", "%.40q is not a date such as 2030-01-31", value)
		}
		return trimmed, nil
	case ChoiceField:
		i := slices.IndexFunc(choices, func(choice string) bool { return text.Fold(strings.TrimSpace(choice)) == text.Fold(trimmed) })
		if i < 0 {
			return "", fault.Invalid("value", "%.40q is none of the field's choices: %.300s", value, strings.Join(choices, ", "))
		}
		return choices[i], nil
	default:
		return value, text.Title.Require("value", value)
	}
}
