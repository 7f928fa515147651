// Package sheet reads tables from CSV and xlsx files as people save them, and writes CSV that a spreadsheet will not run.
package sheet

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/htmlindex"

	"privity/internal/value/fault"
	"privity/internal/value/text"
)

// The limits of a file.
const (
	MaxBytes = 10 << 20
	MaxRows  = 5000
	// maxUnzipped bounds what an xlsx may unpack to.
	maxUnzipped = 64 << 20
	// The header is looked for among this many rows that are not empty.
	headerSearch = 20
)

// Column is one that a table may have.
type Column struct {
	Name string
	// Aliases are its other headings. Case, accents, spaces and punctuation never matter.
	Aliases  []string
	Required bool
	IsDate   bool
}

// Options settle what a file leaves ambiguous.
type Options struct {
	// Encoding names a legacy code page, such as windows-1252.
	Encoding string
	// Sheet names a workbook's sheet.
	Sheet string
	// Dates is dmy or mdy.
	Dates string
	// IgnoreUnknown passes over columns that are not known, instead of refusing the file.
	IgnoreUnknown bool
}

// Row is one row's cells by column name, without those that are empty.
type Row struct {
	// Number is the row's number as a spreadsheet shows it.
	Number int
	Cells  map[string]string
}

type line struct {
	number int
	cells  []string
	// raw holds an xlsx row's stored values, where cells holds them as they are shown.
	raw []string
}

// Read finds the table with these columns in a file. Date cells come back as they were written or, from a workbook, in ISO form.
func Read(file []byte, columns []Column, options Options) ([]Row, error) {
	switch {
	case bytes.HasPrefix(file, []byte("PK\x03\x04")):
		return readWorkbook(file, columns, options)
	case bytes.HasPrefix(file, []byte("\xd0\xcf\x11\xe0")):
		return nil, fault.BadInput.Errorf("this is an old .xls or a password-protected workbook; save it as .xlsx or CSV")
	}
	content, err := decode(file, options.Encoding)
	if err != nil {
		return nil, err
	}
	var best []line
	var bestErr error
	found := -1
	for _, separator := range ",;\t|" {
		lines, err := split(content, separator)
		if _, headings := findHeader(lines, columns); known(headings) > found {
			best, bestErr, found = lines, err, known(headings)
		}
	}
	if bestErr != nil {
		return nil, bestErr
	}
	return table(best, columns, options, false)
}

func decode(file []byte, encoding string) (string, error) {
	content, err := io.ReadAll(text.Unicode(bytes.NewReader(file)))
	if err != nil {
		return "", fault.BadInput.Errorf("the file is not text: %v", err)
	}
	if !utf8.Valid(content) {
		if encoding == "" {
			at := bytes.IndexRune(content, utf8.RuneError)
			return "", fault.BadInput.Errorf("line %d is not UTF-8, and the file does not say what it is; save it as CSV UTF-8, or add ?encoding=windows-1252 or whichever it is",
				1+bytes.Count(content[:at], []byte("\n")))
		}
		codePage, err := htmlindex.Get(encoding)
		if err == nil {
			content, err = codePage.NewDecoder().Bytes(content)
		}
		if err != nil {
			return "", fault.BadInput.Errorf("%.40q is not an encoding that is known here", encoding)
		}
	}
	return strings.NewReplacer("\r\n", "\n", "\r", "\n", "\x1a", "").Replace(strings.TrimPrefix(string(content), "\uFEFF")), nil
}

// split returns the lines that it could read, and why it stopped if it did.
func split(content string, separator rune) (lines []line, err error) {
	reader := csv.NewReader(strings.NewReader(content))
	reader.Comma, reader.FieldsPerRecord, reader.TrimLeadingSpace = separator, -1, separator != '\t'
	// A cell may span lines, and a spreadsheet counts it as one row.
	for spanned := 0; ; {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return lines, nil
		}
		// A quotation mark inside a bare cell is plain enough; one that is never closed swallows rows.
		if parse, ok := errors.AsType[*csv.ParseError](err); ok && errors.Is(err, csv.ErrBareQuote) && parse.StartLine == parse.Line {
			lenient := csv.NewReader(strings.NewReader(strings.SplitN(content, "\n", parse.Line+1)[parse.Line-1]))
			lenient.Comma, lenient.LazyQuotes = separator, true
			if cells, err = lenient.Read(); err == nil && len(lines) <= 2*MaxRows {
				lines = append(lines, line{number: parse.Line - spanned, cells: cells})
				continue
			}
		}
		if err != nil {
			return lines, fault.BadInput.Errorf("the file is not well-formed CSV: %v", err)
		}
		number, _ := reader.FieldPos(0)
		if whole := strings.Join(cells, ""); strings.TrimSpace(whole) != "" {
			lines = append(lines, line{number: number - spanned, cells: cells})
			spanned += strings.Count(whole, "\n")
		}
		if len(lines) > 2*MaxRows {
			return lines, errTooManyRows
		}
	}
}

var errTooManyRows = fault.LimitExceeded.Errorf("a file holds at most %d rows; split it", MaxRows)

func readWorkbook(file []byte, columns []Column, options Options) (rows []Row, err error) {
	// The parser is fed whatever anyone uploads.
	defer func() {
		if recover() != nil {
			rows, err = nil, fault.BadInput.Errorf("the workbook is damaged")
		}
	}()
	book, err := excelize.OpenReader(bytes.NewReader(file), excelize.Options{UnzipSizeLimit: maxUnzipped, UnzipXMLSizeLimit: maxUnzipped})
	if err != nil {
		return nil, fault.BadInput.Errorf("the workbook cannot be read: %v", err)
	}
	defer book.Close()
	var names []string
	var chosen []line
	for _, name := range book.GetSheetList() {
		if visible, _ := book.GetSheetVisible(name); !strings.EqualFold(name, options.Sheet) && (options.Sheet != "" || !visible) {
			continue
		}
		lines, err := sheetLines(book, name)
		if err != nil {
			return nil, err
		}
		if _, headings := findHeader(lines, columns); missing(headings, columns) == nil {
			names, chosen = append(names, name), lines
		} else if chosen == nil {
			chosen = lines
		}
	}
	if len(names) > 1 {
		return nil, fault.BadInput.Errorf("the sheets %q each hold such a table; add ?sheet=NAME", names)
	}
	properties, _ := book.GetWorkbookProps()
	return table(chosen, columns, options, properties.Date1904 != nil && *properties.Date1904)
}

func sheetLines(book *excelize.File, name string) (lines []line, err error) {
	shown, err := book.Rows(name)
	stored, storedErr := book.Rows(name)
	if err := cmp.Or(err, storedErr); err != nil {
		return nil, fault.BadInput.Errorf("the sheet %q cannot be read: %v", name, err)
	}
	defer shown.Close()
	defer stored.Close()
	for number := 1; shown.Next() && stored.Next(); number++ {
		cells, err := shown.Columns()
		raw, rawErr := stored.Columns(excelize.Options{RawCellValue: true})
		if err := cmp.Or(err, rawErr); err != nil {
			return nil, fault.BadInput.Errorf("row %d cannot be read: %v", number, err)
		}
		if strings.TrimSpace(strings.Join(cells, "")) != "" {
			lines = append(lines, line{number, cells, raw})
		}
		if len(lines) > 2*MaxRows || len(cells) > maxColumns {
			return nil, fault.LimitExceeded.Errorf("a sheet holds at most %d rows and %d columns", MaxRows, maxColumns)
		}
	}
	return lines, nil
}
