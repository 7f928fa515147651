package sheet

import (
	"cmp"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"privity/internal/value/fault"
)

// headLength is how many lines are enough to find the header.
func (r *reader) headLength() int { return min(max(headerSearch, r.options.HeaderRow), maxLines) }

func letters(column int32) string {
	name, _ := excelize.ColumnNumberToName(int(column) + 1) // No line is wider than a spreadsheet.
	return name
}

const longestHeading = 200

// meaningOf reports whether a heading is understood. One that the options leave out is, and has no column.
func (r *reader) meaningOf(heading string) (meaning, bool) {
	if len(heading) > longestHeading {
		return meaning{}, false
	}
	if column, mapped := r.mapped[mappingKey(heading)]; mapped {
		return meaning{column, rankMapped}, true
	}
	m := r.usualMeaning(heading)
	return m, m.column != nil
}

// usualMeaning tries a column's exact name first, since two of a firm's own may differ only in case or punctuation.
func (r *reader) usualMeaning(heading string) meaning {
	if m, exact := r.meanings[exactly+heading]; exact {
		return m
	}
	return r.meanings[headingKey(heading)]
}

func (r *reader) isHeading(text string) bool {
	_, known := r.meaningOf(text)
	return known
}

func (l *line) headings() []cell {
	return slices.DeleteFunc(slices.Clone(l.cells[:min(len(l.cells), maxColumns)]), func(c cell) bool { return c.merged == fromLeft })
}

func (r *reader) countKnown(l *line) (known int) {
	for _, c := range l.headings() {
		if r.isHeading(c.text) {
			known++
		}
	}
	return known
}

// findHeader picks the row that the options name, or else the first early line with the most known headings. With none it returns -1.
func (r *reader) findHeader(lines []line) (at, known int) {
	at = -1
	for i := range lines[:min(len(lines), r.headLength())] {
		if r.options.HeaderRow != 0 && lines[i].number != r.options.HeaderRow {
			continue
		}
		if n := r.countKnown(&lines[i]); at < 0 || n > known || n == 0 && known == 0 && len(lines[i].headings()) > len(lines[at].headings()) {
			at, known = i, n
		}
	}
	return at, known
}

// lacking lists the first of each group of needed columns of which a header has none.
func (r *reader) lacking(header *line) (names []string) {
	has := map[string]bool{}
	for _, c := range header.headings() {
		if m, _ := r.meaningOf(c.text); m.column != nil {
			has[m.column.Name] = true
		}
	}
	for key, column := range r.mapped {
		if column != nil && strings.HasPrefix(key, "@") {
			has[column.Name] = true
		}
	}
	for column, values := range r.replacements {
		has[column.Name] = has[column.Name] || values[""] != ""
	}
	for _, group := range r.layout.Needs {
		if !slices.ContainsFunc(group, func(name string) bool { return has[name] }) {
			names = append(names, group[0])
		}
	}
	return names
}

// checkHeader doubts a header that may be a record which happens to hold a heading's word, beneath headings that are not known.
func (r *reader) checkHeader(lines []line, at, known int) error {
	headings := lines[at].headings()
	if first, _ := r.meaningOf(headings[0].text); r.options.HeaderRow != 0 || known == len(headings) && (known > 1 || first.rank <= rankName) {
		return nil
	}
	rival := 0
	for i := at - 1; i >= 0; i-- {
		// An empty row sets a title apart from a table that is no wider than it.
		if lines[i].number != lines[i+1].number-1 && len(headings) < 3 {
			break
		}
		if len(lines[i].headings()) >= len(headings) {
			rival = lines[i].number
		}
	}
	if rival == 0 {
		return nil
	}
	return fault.BadInput.Errorf("the header may be row %d or row %d; add ?headerRow=%[1]d or ?headerRow=%[2]d", rival, lines[at].number)
}

// source is a column of the file.
type source struct {
	meaning
	position int32
	heading  string
	// filled counts its cells, and first is the first line that has one.
	filled int
	first  *line
	// outranked is the better heading that took its column.
	outranked *source
	known     bool
}

func (s *source) label() string {
	if s.heading == "" {
		return "column " + letters(s.position)
	}
	return fmt.Sprintf("%.60q", s.heading)
}

// option is how the options name it.
func (s *source) option() string {
	if s.heading == "" || len(s.heading) > 60 {
		return "column.@" + letters(s.position)
	}
	return "column." + url.QueryEscape(s.heading)
}

// sourcesOf lists the columns that have a heading, a mapping or a value, with what each may mean.
func (r *reader) sourcesOf(header *line, body []*line) ([]*source, error) {
	byPosition := map[int32]*source{}
	for _, c := range header.cells {
		if c.merged != fromLeft {
			byPosition[c.column] = &source{position: c.column, heading: c.text}
		}
	}
	for _, l := range body {
		for _, c := range l.cells {
			if byPosition[c.column] == nil {
				byPosition[c.column] = &source{position: c.column}
			}
			if s := byPosition[c.column]; c.merged != fromLeft {
				s.filled, s.first = s.filled+1, cmp.Or(s.first, l)
			}
		}
	}
	sources := slices.SortedFunc(maps.Values(byPosition), func(a, b *source) int { return cmp.Compare(a.position, b.position) })
	if sources[len(sources)-1].position >= maxColumns {
		return nil, fault.LimitExceeded.Errorf("a table has at most %d columns", maxColumns)
	}
	unused := maps.Clone(r.mapped)
	for _, s := range sources {
		if s.heading != "" {
			s.meaning, s.known = r.meaningOf(s.heading)
			delete(unused, mappingKey(s.heading))
		}
		if column, mapped := r.mapped["@"+letters(s.position)]; mapped {
			s.meaning, s.known = meaning{column, rankMapped}, true
			delete(unused, "@"+letters(s.position))
		}
	}
	for _, heading := range slices.Sorted(maps.Keys(r.options.Columns)) {
		if _, left := unused[mappingKey(heading)]; left {
			return sources, fault.BadInput.Errorf("the options map %.60q, but row %d has no such heading", heading, header.number)
		}
	}
	return sources, nil
}

// assign gives each column its sources, the best first. Where two headings are as sure as each other, it asks.
func (r *reader) assign(sources []*source) (taken map[*Column][]*source, err error) {
	taken = map[*Column][]*source{}
	// One with no values gives way to any other, unless the options chose it.
	idle := func(s *source) int { return min(s.rank, 1) * (1 - min(s.filled, 1)) }
	for _, s := range slices.SortedStableFunc(slices.Values(sources), func(a, b *source) int { return cmp.Or(idle(a)-idle(b), a.rank-b.rank) }) {
		if s.column == nil {
			continue
		}
		if better := taken[s.column]; len(better) > 0 && (!s.column.Several || better[0].rank == rankMapped && s.rank != rankMapped) {
			best := better[0]
			if s.filled > 0 && (s.rank == best.rank || best.rank != rankMapped && (s.rank <= rankAlias || s.column.Guards)) {
				err = cmp.Or(err, fault.BadInput.Errorf("the columns %s and %s both mean %q; rename or remove one, or leave it out with ?column.@%s=",
					best.label(), s.label(), s.column.Name, letters(s.position)))
			}
			s.outranked, s.column, s.known = best, nil, false
			continue
		}
		if taken[s.column] = append(taken[s.column], s); len(taken[s.column]) == 1 {
			r.Headings[s.column.Name], r.Mapped[s.column.Name] = s.heading, s.rank == rankMapped
		}
	}
	return taken, err
}

func (r *reader) showColumns(sources []*source) {
	for _, s := range sources {
		h := Heading{At: letters(s.position), Heading: Clip(s.heading, 100)}
		switch {
		case s.column != nil:
			h.Column = s.column.Name
		case s.known:
			h.PassedOver = "the options leave it out"
		case s.filled == 0:
			h.PassedOver = "it is empty"
		case s.outranked != nil:
			h.PassedOver = fmt.Sprintf("%s is taken as %s instead", s.outranked.label(), s.outranked.column.Name)
		default:
			h.PassedOver = "it is none of the list's columns"
		}
		r.Reading.Columns = append(r.Reading.Columns, h)
	}
}
