package lists

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"privity/internal/authz"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/fault"
)

// differences lists the columns in which the row says something else than a record's readable cells.
func (r *row) differences(cells map[string]string) (columns []string) {
	for column, value := range r.given {
		if stored, readable := cells[column]; readable && stored != value && sheet.Tidied(stored) != value {
			columns = append(columns, column)
		}
	}
	slices.Sort(columns)
	return columns
}

func errDiffers(what string, columns []string) error {
	return fault.Conflict.Errorf("%s is there already, and differs in: %s", what, strings.Join(columns, ", "))
}

// settle decides on a row whose record is there already: it is passed over, updates that, or is asked about.
// What the importer may not read is never compared. An update tries to set it, and so meets the mutation's refusal.
func (r *row) settle(cells map[string]string, what string) {
	differing := r.differences(cells)
	var unread []string
	for _, column := range slices.Sorted(maps.Keys(r.given)) {
		if _, readable := cells[column]; !readable {
			unread = append(unread, column)
		}
	}
	opened := r.openedByOption(slices.Concat(differing, unread))
	switch existing := r.run.options.Existing; {
	case existing == updateExisting && opened != "":
		r.ask(opened, fault.Conflict.Errorf("%s is there already, and the option for empty cells may open it to more people", what), "leave that option out, or write the value in the row")
	case existing == updateExisting && len(differing)+len(unread) > 0:
		r.outcome, r.changed = updated, slices.Concat(differing, unread)
	case len(differing) > 0 && existing != skipExisting:
		r.ask("", errDiffers(what, differing), "add ?existing=skip to leave it, or ?existing=update to update it")
	case len(differing) > 0:
		r.passOver(what + " is there already, though it differs in: " + strings.Join(differing, ", "))
	case len(unread) > 0:
		r.passOver(what + " is there already; you may not read, so nothing has compared: " + strings.Join(unread, ", "))
	default:
		r.passOver(what + " is there already")
	}
}

// openedByOption is the first of some changing columns in which a value that the row does not itself hold would widen access.
func (r *row) openedByOption(changing []string) string {
	for _, column := range changing {
		filled := slices.Contains(r.Filled, column) || column == "visibility" && slices.Contains(r.Filled, "private")
		value := r.given[column]
		if filled && (value == string(authz.VisibilityFirm) && column == "visibility" || value == yes && column == "client visible" || column == "clearance" || column == "roles") {
			return column
		}
	}
	return ""
}

// settleFixed is settle for a record that no mutation edits.
func (r *row) settleFixed(cells map[string]string, what, instead string) {
	if differing := r.differences(cells); len(differing) > 0 && r.run.options.Existing != skipExisting {
		r.ask("", errDiffers(what, differing), instead+", or add ?existing=skip to leave it")
		return
	}
	if r.settle(cells, what); r.outcome == updated {
		r.changed = nil
		r.passOver(what + " is there already")
	}
}

// staysAt refuses an update that would move its record.
func (r *row) staysAt(column string, named, stored authz.ID) {
	if named != stored {
		r.note(column, fault.Conflict.Errorf("the record with that ref has another %s, and that never changes", column))
	}
}

// firstRows remembers what a file has said already, for lists whose rows have no ref.
type firstRows[K comparable] map[K]*row

// isFirst passes over a row that repeats an earlier one, and refuses one that contradicts it.
func (seen firstRows[K]) isFirst(r *row, key K) bool {
	first := seen[key]
	if first == nil {
		seen[key] = r
		return true
	}
	if !maps.Equal(r.given, first.given) {
		r.note("", fault.Conflict.Errorf("row %d is about the same, and says something else", first.Number))
	} else {
		r.repeats(first)
	}
	return false
}

func (r *row) repeats(first *row) { r.passOver(fmt.Sprintf("it repeats row %d", first.Number)) }
