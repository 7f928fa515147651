package sheet

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"privity/internal/value/fault"
)

// Table is what a file holds.
type Table struct {
	Rows    []Row
	Reading Reading
	Dates   Dates
	// Headings gives, for each column that the file has, its heading there.
	Headings map[string]string
	// Mapped holds the columns that the options named.
	Mapped map[string]bool
}

// Row is one row's cells by column name, without those that are empty.
type Row struct {
	// Number is the row's number as a spreadsheet shows it.
	Number int
	Cells  map[string]string
	// Filled are the columns whose cell was empty, and has an option's value.
	Filled []string
	// Doubts are why it cannot be taken as it is. A cell in doubt is not among the cells, so such a row must not be used.
	Doubts []Doubt
}

// Doubt is a question about a cell or, with no column, about its row. The hint says what would settle it.
type Doubt struct{ Column, Message, Hint string }

// line is a row of a file that holds something.
type line struct {
	number int
	// cells are those that are not empty, from the left.
	cells []cell
	// width counts a CSV line's cells, empty ones too. Spaced says that a space follows one of its separators.
	width          int
	spaced, hidden bool
}

type cell struct {
	text   string
	column int32
	// style is a workbook's, for a number.
	style  int32
	stored storedAs
	merged mergedAs
}

// storedAs is what a workbook says that a cell is.
type storedAs uint8

const (
	asText storedAs = iota
	// asLiteral is text in a cell that is formatted as text, so that nothing has reinterpreted it.
	asLiteral
	asNumber
	asISODate
	asError
	asUncalculated
)

// mergedAs is where a cell has its value from.
type mergedAs uint8

const (
	notMerged mergedAs = iota
	fromAbove
	fromLeft
)

func (l *line) at(column int32) *cell {
	if i, found := slices.BinarySearchFunc(l.cells, column, func(c cell, column int32) int { return cmp.Compare(c.column, column) }); found {
		return &l.cells[i]
	}
	return nil
}

// reader reads one file.
type reader struct {
	*Table
	layout   *Layout
	options  Options
	meanings map[string]meaning
	// mapped is the options' columns by the key of their heading, and replacements their values by column and folded value.
	mapped       map[string]*Column
	replacements map[*Column]map[string]string
	// formats is nil for CSV.
	formats *formats
}

// Read finds a table in a file. Date cells come back as they were written or, from a workbook, in ISO form.
// With an error, the table still has its reading so far.
func Read(file []byte, layout *Layout, options Options) (*Table, error) {
	r := &reader{Table: &Table{Headings: map[string]string{}, Mapped: map[string]bool{}}, layout: layout, options: options, meanings: layout.meanings()}
	if err := cmp.Or(r.readOptions(), refuseOtherFormats(file)); err != nil {
		return r.Table, err
	}
	read := r.readCSV
	if bytes.HasPrefix(file, []byte("PK\x03\x04")) {
		read = r.readWorkbook
	}
	lines, err := read(file)
	if err == nil {
		err = r.readTable(lines)
	}
	return r.Table, err
}

func (r *reader) readOptions() error {
	switch o := r.options; {
	case !slices.Contains([]string{"", "dmy", "mdy"}, o.Dates):
		return fault.BadInput.Errorf("dates is dmy or mdy")
	case !slices.Contains([]string{"", "include", "skip"}, o.HiddenRows):
		return fault.BadInput.Errorf("hiddenRows is include or skip")
	}
	r.mapped, r.replacements = map[string]*Column{}, map[*Column]map[string]string{}
	for heading, name := range r.options.Columns {
		column := r.usualMeaning(name).column
		if column == nil && name != "" {
			return r.errNoSuchColumn(name)
		}
		if other, twice := r.mapped[mappingKey(heading)]; twice && other != column {
			return fault.BadInput.Errorf("the heading %.60q is mapped twice", heading)
		}
		r.mapped[mappingKey(heading)] = column
	}
	for name, values := range r.options.Values {
		column := r.usualMeaning(name).column
		if column == nil {
			return r.errNoSuchColumn(name)
		}
		if r.replacements[column] == nil {
			r.replacements[column] = map[string]string{}
		}
		for from, to := range values {
			if other, twice := r.replacements[column][Spelling(from)]; twice && other != trim(to) {
				return fault.BadInput.Errorf("the value %.60q of %s is mapped twice", from, column.Name)
			}
			r.replacements[column][Spelling(from)] = trim(to)
		}
	}
	return nil
}

func (r *reader) errNoSuchColumn(name string) error {
	return fault.BadInput.Errorf("%.60q is not one of the list's columns, which are %q", name, r.layout.names())
}

// mappingKey keeps a position, and a heading with no letter or digit, apart from all others.
func mappingKey(heading string) string {
	if key := headingKey(heading); key != "" && !strings.HasPrefix(heading, "@") {
		return key
	}
	return strings.ToUpper(trim(heading))
}

const saveAs = "save it as .xlsx or CSV"

func refuseOtherFormats(file []byte) error {
	start := strings.ToLower(trim(string(file[:min(len(file), 64)])))
	if bytes.HasPrefix(file, []byte("\xd0\xcf\x11\xe0")) {
		return fault.BadInput.Errorf("this is an old .xls or a password-protected workbook; " + saveAs)
	}
	for _, other := range [][2]string{
		{"%pdf-", "a PDF"}, {"<?xml", "XML"}, {"<!doctype", "a web page"}, {"<html", "a web page"}, {"<table", "a web page"},
		{`{"`, "JSON"}, {"[{", "JSON"}, {"begin:vcard", "a vCard"},
	} {
		if strings.HasPrefix(start, other[0]) {
			return fault.BadInput.Errorf("this is %s, whatever the file is called; open it in a spreadsheet and %s", other[1], saveAs)
		}
	}
	if start == "" && len(file) <= 64 {
		return fault.BadInput.Errorf("the file is empty")
	}
	return nil
}

var (
	errTooManyRows  = fault.LimitExceeded.Errorf("a file holds at most %d rows; split it", MaxRows)
	errTooManyCells = fault.LimitExceeded.Errorf("a file holds at most %d cells that are not empty; split it, or remove the columns that are not needed", maxCells)
)
