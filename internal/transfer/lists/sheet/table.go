package sheet

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"

	"privity/internal/value/fault"
)

// table turns the lines beneath a header into rows.
type table struct {
	*sorter
	sources map[*Column][]*source
	// padded says that every line of a CSV file has the same empty cells beyond its header, and full that some line is as wide as that.
	padded, full bool
	// counts holds the positions of the keys that are all numbers below ten thousand, if a dot parts thousands.
	counts map[int32]bool
}

func (r *reader) readTable(lines []line) error {
	at, known := r.findHeader(lines)
	switch {
	case at < 0 && r.options.HeaderRow != 0:
		return fault.BadInput.Errorf("row %d is empty, so it cannot be the header", r.options.HeaderRow)
	case at < 0:
		return fault.BadInput.Errorf("the file is empty")
	}
	t := &table{sorter: &sorter{r, lines[max(0, at-headerSearch):at], &lines[at], lines[at].headings(), map[*line]string{}}}
	r.Reading.HeaderRow = t.header.number
	for i := range lines[:at] {
		r.Reading.omitLine(&lines[i], "it is above the header")
	}
	body := t.records(lines[at+1:])
	sources, err := r.sourcesOf(t.header, body)
	var clash error
	t.sources, clash = r.assign(sources)
	r.showColumns(sources)
	if lacking := r.lacking(t.header); err == nil && lacking != nil {
		err = fault.BadInput.Errorf("no header row with the columns %q was found; if row %d is the header, add ?column.HEADING=%s to say which of its columns that is",
			lacking, t.header.number, lacking[0])
	}
	if err == nil && known == 0 && r.options.HeaderRow == 0 {
		err = fault.BadInput.Errorf("no heading in row %d is known, so it may be a record; if it is the header, add ?headerRow=%[1]d", t.header.number)
	}
	if err := cmp.Or(err, r.checkHeader(lines, at, known), clash, t.checkLeftOut(sources, body), r.checkHidden(body)); err != nil {
		return err
	}
	if len(body) > MaxRows {
		return errTooManyRows
	}
	t.readRows(body)
	t.settleDates(body)
	return nil
}

func (r *reader) checkHidden(body []*line) error {
	if i := slices.IndexFunc(body, func(l *line) bool { return l.hidden }); i >= 0 && r.options.HiddenRows == "" {
		return fault.BadInput.Errorf("row %d is hidden or filtered out, and perhaps others; add ?hiddenRows=include or ?hiddenRows=skip", body[i].number)
	}
	return nil
}

func (t *table) readRows(body []*line) {
	t.full = slices.ContainsFunc(body, func(l *line) bool { return l.width >= t.header.width })
	t.padded = len(body) > 1 && !slices.ContainsFunc(body, func(l *line) bool { return l.width != body[0].width }) &&
		(t.header.spaced || slices.ContainsFunc(body, func(l *line) bool { return !l.spaced }))
	t.counts = map[int32]bool{}
	for column, sources := range t.sources {
		position := sources[0].position
		t.counts[position] = column.Kind == Key && !slices.ContainsFunc(body, func(l *line) bool { return l.at(position) != nil && !smallCount.MatchString(l.at(position).text) })
	}
	t.Rows = make([]Row, 0, len(body))
	for _, l := range body {
		switch row, own := t.readRow(l); {
		case len(row.Doubts) > 0 && own, len(row.Doubts) == 0 && own && len(row.Cells) > 0:
			t.Rows = append(t.Rows, row)
		case len(row.Cells) > 0 || len(row.Doubts) > 0:
			t.Reading.omitLine(l, "its cells are merged with those above")
		default:
			t.Reading.omitLine(l, "it has values only in columns that are left out")
		}
	}
	for i := range t.layout.Columns {
		column := &t.layout.Columns[i]
		if otherwise := t.replacements[column][""]; otherwise != "" {
			t.fillEmpty(column, otherwise)
		}
	}
}

func (t *table) fillEmpty(column *Column, value string) {
	note := fmt.Sprintf("an empty %s is read as %.60q", column.Name, value)
	for i, row := range t.Rows {
		if row.Cells[column.Name] == "" {
			row.Cells[column.Name], t.Rows[i].Filled = value, append(t.Rows[i].Filled, column.Name)
			t.Reading.Note(row.Number, note)
		}
	}
}

// readRow also reports whether the line has anything of its own, rather than by a merge with the line above.
func (t *table) readRow(l *line) (row Row, own bool) {
	row = Row{Number: l.number, Cells: map[string]string{}}
	if doubt := t.doubts[l]; doubt != "" {
		row.Doubts = []Doubt{{"", doubt, fmt.Sprintf("add ?skipRows=%d to leave it out, or ?asWritten=true to import it", l.number)}}
		return row, true
	}
	if doubt := t.doubtWidth(l); doubt != nil {
		row.Doubts = []Doubt{*doubt}
		return row, true
	}
	for i := range t.layout.Columns {
		column := &t.layout.Columns[i]
		for _, s := range t.sources[column] {
			c := l.at(s.position)
			if c == nil {
				continue
			}
			own = own || c.merged != fromAbove
			if row.Cells[column.Name] != "" {
				t.Reading.Note(l.number, fmt.Sprintf("%s is passed over, since a record has one %s and the row gives a better one", s.label(), column.Name))
			} else if value, doubt := t.value(l, c, column); doubt != nil {
				doubt.Column, doubt.Message = column.Name, fmt.Sprintf("the cell %s%d %s", letters(c.column), l.number, doubt.Message)
				row.Doubts = append(row.Doubts, *doubt)
			} else if value != "" {
				row.Cells[column.Name] = value
			}
		}
	}
	return row, own
}

// What follows a comma inside a name.
var nameSuffix = regexp.MustCompile(`(?i)^(inc|llc|llp|ltd|limited|l\.?p|p\.?c|pllc|plc|corp|jr|sr|esq)\.?$`)

// doubtWidth doubts a CSV line whose cells may not be under their own headings.
func (t *table) doubtWidth(l *line) *Doubt {
	const quote = "put text that holds the separator or a line break in quotation marks"
	if l.width > t.header.width && !t.padded {
		return &Doubt{"", fmt.Sprintf("the row has %d cells and the header %d, so its values may have slipped into the wrong columns", l.width, t.header.width), quote}
	}
	if t.options.AsWritten {
		return nil
	}
	for i := range t.layout.Columns {
		column := &t.layout.Columns[i]
		for _, s := range t.sources[column] {
			if column.Guards && t.full && l.width > 0 && int(s.position) >= l.width {
				return &Doubt{column.Name, "the row ends before its " + column.Name + ", so it may have been cut short", "end it with a separator for each empty cell, and " + quote}
			}
			if c := l.at(s.position); c != nil && l.spaced && !t.header.spaced && s.position > 0 && nameSuffix.MatchString(c.text) {
				return &Doubt{column.Name, fmt.Sprintf("%q may be the end of the name before it", c.text), quote + ", or add ?asWritten=true"}
			}
		}
	}
	return nil
}
