package lists

import (
	"slices"
	"strings"
	"time"

	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/fault"
	"privity/internal/value/text"
)

// row reads one row's cells, noting each fault against its column.
type row struct {
	sheet.Row
	run    *run
	failed bool
}

// note records a fault, if there is one, and reports whether the row can go on.
func (r *row) note(column string, err error) bool {
	if err != nil {
		public := session.Public(err)
		r.failed, r.run.problems = true, append(r.run.problems, Problem{r.Number, column, public.Code, public.Message})
	}
	return r.sound()
}

func (r *row) sound() bool { return !r.failed }

func (r *row) required(column string, limit text.Limit) string {
	r.note(column, limit.Require(column, r.Cells[column]))
	return r.Cells[column]
}

func (r *row) optional(column string, limit text.Limit) *string {
	cell, ok := r.Cells[column]
	if !ok {
		return nil
	}
	r.note(column, limit.Check(column, cell))
	return &cell
}

func (r *row) email(column string) *string {
	email, err := text.OptionalEmail(r.optional(column, text.Name))
	r.note(column, err)
	return email
}

func (r *row) date(column string) *time.Time {
	cell, ok := r.Cells[column]
	if !ok {
		return nil
	}
	date, err := r.run.dates.Parse(cell)
	r.note(column, err)
	return &date
}

// word reads one of some upper-case words, in any case; empty if the cell is.
func (r *row) word(column string, words ...string) string {
	word := strings.ToUpper(r.Cells[column])
	if word != "" && !slices.Contains(words, word) {
		r.note(column, fault.BadInput.Errorf("%.40q is not one of %v", r.Cells[column], words))
	}
	return word
}

func (r *row) visibility() *authz.Visibility {
	if word := r.word("visibility", "FIRM", "PRIVATE"); word != "" {
		return new(authz.Visibility(word))
	}
	return nil
}
