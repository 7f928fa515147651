package lists

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/99designs/gqlgen/graphql"

	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/fault"
	"privity/internal/value/text"
)

// row reads one row's cells, noting each fault against its column.
type row struct {
	sheet.Row
	run     *run
	outcome outcome
	// given is what the row says of its record, spelled as an export would. It is what a record that is there already is compared with.
	given map[string]string
	// shown is what else the preview has of it, and nil beyond the first rows.
	shown map[string]string

	ref *string
	key identity
	// was is the record that it updates, and changed the columns in which.
	was     *held
	changed []string
}

// note records a fault, if there is one, and reports whether the row can go on.
func (r *row) note(column string, err error) bool { return r.ask(column, err, "") }

// ask is note with what would settle the fault.
func (r *row) ask(column string, err error, hint string) bool {
	if err != nil && !isRefusal(err) {
		r.outcome, r.run.failure = refused, cmp.Or(r.run.failure, err)
	} else if err != nil {
		public := session.Public(err)
		r.outcome, r.run.Problems = refused, append(r.run.Problems, Problem{r.Number, column, public.Code, public.Message, hint})
	}
	return r.sound()
}

func (r *row) sound() bool { return r.outcome != refused }

func (r *row) remark(note string) { r.run.Reading.Note(r.Number, note) }

func (r *row) passOver(why string) {
	r.outcome = unchanged
	r.run.Reading.Omit(sheet.Omission{Row: r.Number, Why: why})
}

func (r *row) show(column, value string) {
	if r.shown != nil && value != "" {
		r.shown[column] = value
	}
}

// give takes a value for a column. An empty one says nothing.
func (r *row) give(column, value string, limit text.Limit) *string {
	if value == "" {
		return nil
	}
	r.note(column, limit.Check(column, value))
	r.given[column] = value
	return &value
}

// need is give for a value without which there is no new record.
func (r *row) need(column, value string, limit text.Limit) string {
	if r.give(column, value, limit) == nil && r.was == nil {
		r.note(column, limit.Require(column, value))
	}
	return value
}

func (r *row) optional(column string, limit text.Limit) *string {
	return r.give(column, r.Cells[column], limit)
}

func (r *row) email(column, value string) *string {
	if value == "" {
		return nil
	}
	email, err := text.Email(strings.TrimPrefix(value, "mailto:"))
	r.note(column, err)
	return r.give(column, email, text.Name)
}

func (r *row) date(column string) *time.Time {
	cell, ok := r.Cells[column]
	if !ok {
		return nil
	}
	date, err := r.run.table.Dates.Parse(cell)
	if r.note(column, err); err != nil {
		return nil
	}
	r.given[column] = moment(&date)
	return &date
}

// word reads one of some keywords; empty if the cell is.
func (r *row) word(column string, known words) string {
	cell, ok := r.Cells[column]
	if !ok {
		return ""
	}
	word := known.meaning(cell)
	switch {
	case word == "":
		r.ask(column, fault.BadInput.Errorf("%.40q is not one of %v", cell, known.all), fmt.Sprintf("add ?%s=%s, or whichever it means", valueOption(column, cell), known.all[0]))
		return ""
	case sheet.Squash(word) != sheet.Squash(cell):
		r.remark(fmt.Sprintf("the %s %.40q is read as %s", column, cell, word))
	}
	r.given[column] = word
	return word
}

func (r *row) flag(column string) *bool {
	if word := r.word(column, yesOrNo); word != "" {
		return new(word == yes)
	}
	return nil
}

// visibility is said by either of two columns. Where they disagree, neither is taken.
func (r *row) visibility() *authz.Visibility {
	word := r.word("visibility", visibilities)
	if private := r.word("private", privateOrNot); private != "" {
		said := map[string]authz.Visibility{yes: authz.VisibilityPrivate, no: authz.VisibilityFirm}[private]
		if word != "" && word != string(said) {
			r.note("private", fault.BadInput.Errorf("it says %s, and the visibility says %s", said, word))
		}
		word = string(said)
		r.given["visibility"] = word
		delete(r.given, "private")
	}
	if word == "" {
		return nil
	}
	return new(authz.Visibility(word))
}

// archived takes the date of an archiving as a yes.
func (r *row) archived() bool {
	if cell := r.Cells["archived"]; cell != "" && yesOrNo.meaning(cell) == "" {
		if _, err := r.run.table.Dates.Parse(cell); err == nil {
			r.given["archived"] = yes
			return true
		}
	}
	return r.word("archived", yesOrNo) == yes
}

// defaults says what a new record has for a column that guards it, where the row is silent. An export is never silent on such
// a column, unless its maker could not read it, so there the default may be more open than the record was.
func (r *row) defaults(column, value string) {
	if r.given[column] != "" {
		return
	}
	if r.show(column, value); r.run.exported {
		r.ask(column, fault.BadInput.Errorf("%s is empty, as it is where an export's maker may not read it", column),
			fmt.Sprintf("fill it in, or add ?%s=VALUE for every empty one", valueOption(column, "")))
	} else {
		r.remark(fmt.Sprintf("with none given, %s is %s", column, value))
	}
}

// personName joins the parts of a name, from columns that may share a prefix.
func (r *row) personName(prefix string) string {
	var parts []string
	for _, column := range []string{"first name", "middle name", "last name", "name suffix"} {
		if part := r.Cells[prefix+column]; part != "" {
			parts = append(parts, part)
		}
	}
	return strings.Join(parts, " ")
}

func (r *row) changes(columns ...string) bool {
	return slices.ContainsFunc(columns, func(column string) bool { return slices.Contains(r.changed, column) })
}

// ifChanged is a value for an update, which leaves out what is the same.
func ifChanged[T any](r *row, column string, value *T) *T {
	if r.changes(column) {
		return value
	}
	return nil
}

func setIfChanged[T any](r *row, column string, value *T) graphql.Omittable[*T] {
	if r.changes(column) {
		return graphql.OmittableOf(value)
	}
	return graphql.Omittable[*T]{}
}
