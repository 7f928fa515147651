package sheet

import (
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/unicode/norm"

	"privity/internal/value/fault"
	"privity/internal/value/text"
)

const maxColumns = 200

func squash(heading string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return -1
	}, text.Fold(heading))
}

func columnNamed(columns []Column, heading string) *Column {
	for i, column := range columns {
		if slices.ContainsFunc(append([]string{column.Name}, column.Aliases...), func(name string) bool { return squash(name) == squash(heading) }) {
			return &columns[i]
		}
	}
	return nil
}

// findHeader picks the early line with the most known headings, and gives each of its cells' columns.
func findHeader(lines []line, columns []Column) (at int, headings []*Column) {
	for i, l := range lines[:min(len(lines), headerSearch)] {
		found := make([]*Column, min(len(l.cells), maxColumns))
		for j := range found {
			found[j] = columnNamed(columns, l.cells[j])
		}
		if known(found) > known(headings) {
			at, headings = i, found
		}
	}
	return at, headings
}

func known(headings []*Column) (n int) {
	for _, column := range headings {
		if column != nil {
			n++
		}
	}
	return n
}

func missing(headings []*Column, columns []Column) (names []string) {
	for _, column := range columns {
		if column.Required && !slices.ContainsFunc(headings, func(c *Column) bool { return c != nil && c.Name == column.Name }) {
			names = append(names, column.Name)
		}
	}
	return names
}

func table(lines []line, columns []Column, options Options, from1904 bool) ([]Row, error) {
	at, headings := findHeader(lines, columns)
	if lacking := missing(headings, columns); lacking != nil {
		return nil, fault.BadInput.Errorf("no header row with the columns %q was found", lacking)
	}
	header := lines[at]
	for i, column := range headings {
		if first := slices.Index(headings, column); column != nil && first != i {
			return nil, fault.BadInput.Errorf("the columns %q and %q both mean %q; rename or remove one", header.cells[first], header.cells[i], column.Name)
		}
	}
	var rows []Row
	for _, l := range lines[at+1:] {
		if slices.Equal(l.cells, header.cells) {
			continue // Printed reports repeat their header on each page.
		}
		row := Row{l.number, map[string]string{}}
		for i, cell := range l.cells {
			switch cell = clean(cell); {
			case cell == "":
			case i < len(headings) && headings[i] != nil:
				row.Cells[headings[i].Name] = l.value(i, cell, headings[i].IsDate, from1904)
			case i >= len(headings) || strings.TrimSpace(header.cells[i]) == "":
				return nil, fault.BadInput.Errorf("row %d has a value, %.40q, in column %d, which has no heading", l.number, cell, i+1)
			case !options.IgnoreUnknown:
				return nil, unknownColumn(header.cells[i], columns)
			}
		}
		if len(row.Cells) > 0 {
			rows = append(rows, row)
		}
	}
	if len(rows) > MaxRows {
		return nil, errTooManyRows
	}
	return rows, nil
}

func unknownColumn(heading string, columns []Column) error {
	var names []string
	for _, column := range columns {
		names = append(names, column.Name)
	}
	return fault.BadInput.Errorf("the column %.60q is none of %q; rename it, or add ?ignoreUnknown=true to leave it out", heading, names)
}

// clean also takes off the apostrophe with which an export keeps a formula as text.
func clean(cell string) string {
	cell = strings.TrimFunc(norm.NFC.String(cell), func(r rune) bool { return unicode.IsSpace(r) || r == '\uFEFF' || r == '\u200B' })
	if rest, quoted := strings.CutPrefix(cell, "'"); quoted && looksLikeFormula(rest) {
		return rest
	}
	return cell
}

// value reads a workbook's dates, and its numbers too long to show, from what is stored.
func (l line) value(i int, shown string, isDate, from1904 bool) string {
	if i >= len(l.raw) {
		return shown
	}
	number, err := strconv.ParseFloat(l.raw[i], 64)
	switch {
	case err != nil || l.raw[i] == shown:
	case isDate:
		if date, err := excelize.ExcelDateToTime(number, from1904); err == nil {
			return date.Format(time.RFC3339)
		}
	case strings.Contains(shown, "E+"):
		return strconv.FormatFloat(number, 'f', -1, 64)
	}
	return shown
}
