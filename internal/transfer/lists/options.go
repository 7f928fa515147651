package lists

import (
	"cmp"
	"errors"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/fault"
)

// Options are what a caller says of an import.
type Options struct {
	sheet.Options
	DryRun bool
	// Existing is what to do with a row whose record is there already. With none, the import asks unless they are plainly the same.
	Existing string
	// HandOver ends the importer's role as the creator of an engagement to which the file gives another owner.
	HandOver bool
}

const (
	skipExisting   = "skip"
	updateExisting = "update"
	addToExisting  = "add"
)

const maxOptions = 1000

// ParseOptions refuses whatever it does not understand, since a mistyped dryRun must not import for real.
func ParseOptions(given url.Values) (Options, error) {
	o := Options{Options: sheet.Options{Columns: map[string]string{}, Values: map[string]map[string]string{}}}
	if len(given) > maxOptions {
		return o, fault.LimitExceeded.Errorf("an import takes at most %d options", maxOptions)
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if name != "skipRows" && len(slices.Compact(slices.Clone(given[name]))) > 1 {
			return o, fault.BadInput.Errorf("the option %.60q is given twice, with different values", name)
		}
		for _, value := range given[name] {
			if o.set(name, value) != nil {
				return o, fault.BadInput.Errorf("the options are dryRun=true, ignoreUnknown=safe|true, asWritten=true, handOver=true, existing=skip|update|add, hiddenRows=include|skip, "+
					"headerRow=3, skipRows=4,7-9, column.HEADING=COLUMN, value.COLUMN.OLD=NEW, encoding, sheet and dates; %.60q is not understood", name+"="+value)
			}
		}
	}
	return o, nil
}

func (o *Options) set(name, value string) (err error) {
	flag := map[string]*bool{"dryRun": &o.DryRun, "ignoreUnknown": &o.IgnoreUnknown, "asWritten": &o.AsWritten, "handOver": &o.HandOver}[name]
	word := map[string]*string{"encoding": &o.Encoding, "sheet": &o.Sheet, "dates": &o.Dates, "hiddenRows": &o.HiddenRows}[name]
	kind, rest, _ := strings.Cut(name, ".")
	column, old, hasOld := strings.Cut(rest, ".")
	switch {
	case name == "ignoreUnknown" && value == "safe":
		o.IgnoreUnknown, o.OnlySafe = true, true
	case flag != nil && value == "on": // A form's checkbox.
		*flag = true
	case flag != nil:
		*flag, err = strconv.ParseBool(value)
	case word != nil:
		*word = value
	case name == "existing" && slices.Contains([]string{"", skipExisting, updateExisting, addToExisting}, value):
		o.Existing = value
	case name == "headerRow" && value != "":
		o.HeaderRow, err = rowNumber(value)
	case name == "headerRow":
	case name == "skipRows":
		return o.skip(value)
	case kind == "column" && rest != "":
		o.Columns[rest] = value
	case kind == "value" && hasOld:
		if o.Values[column] == nil {
			o.Values[column] = map[string]string{}
		}
		o.Values[column][old] = value
	default:
		return errors.ErrUnsupported
	}
	return err
}

func (o *Options) skip(spans string) error {
	for span := range strings.FieldsFuncSeq(spans, func(r rune) bool { return r == ',' }) {
		first, last, isRange := strings.Cut(span, "-")
		if !isRange {
			last = first
		}
		from, fromErr := rowNumber(first)
		to, toErr := rowNumber(last)
		if err := cmp.Or(fromErr, toErr); err != nil || to < from {
			return cmp.Or(err, strconv.ErrRange)
		}
		o.SkipRows = append(o.SkipRows, sheet.Span{From: from, To: to})
	}
	return nil
}

func rowNumber(written string) (int, error) {
	number, err := strconv.Atoi(strings.TrimSpace(written))
	if err == nil && number < 1 {
		err = strconv.ErrRange
	}
	return number, err
}
