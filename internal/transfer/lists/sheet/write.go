package sheet

import (
	"encoding/csv"
	"io"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Writer writes CSV in UTF-8, marked so that Excel knows it.
type Writer struct{ csv *csv.Writer }

// NewWriter writes the header.
func NewWriter(w io.Writer, headings ...string) (*Writer, error) {
	if _, err := io.WriteString(w, "\uFEFF"); err != nil {
		return nil, err
	}
	writer := &Writer{csv.NewWriter(w)}
	writer.csv.UseCRLF = true
	return writer, writer.Write(headings...)
}

func looksLikeFormula(cell string) bool {
	first, _ := utf8.DecodeRuneInString(strings.TrimLeftFunc(cell, unicode.IsSpace))
	return strings.ContainsRune("=+-@＝＋－＠", first)
}

// Where the list separator is a semicolon, a spreadsheet starts a cell after one too.
var formulaAfterSeparator = regexp.MustCompile(`([;\t\n]\s*)([=+@]|-\S)`)

// Write writes a row. What a spreadsheet would run as a formula gets an apostrophe, which keeps it text.
func (w *Writer) Write(cells ...string) error {
	for i, cell := range cells {
		if cells[i] = formulaAfterSeparator.ReplaceAllString(cell, "$1'$2"); looksLikeFormula(cell) {
			cells[i] = "'" + cells[i]
		}
	}
	return w.csv.Write(cells)
}

// Close writes what is still buffered.
func (w *Writer) Close() error {
	w.csv.Flush()
	return w.csv.Error()
}
