package sheet

import (
	"cmp"
	"encoding/csv"
	"io"
	"strings"
	"unicode/utf16"

	"github.com/xuri/excelize/v2"

	"privity/internal/value/fault"
)

// Format is a kind of file that a table can be written as.
type Format string

// The formats, by their extensions.
const (
	CSV  Format = "csv"
	XLSX Format = "xlsx"
)

// MediaType is the format's Content-Type.
func (f Format) MediaType() string {
	if f == XLSX {
		return "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
	}
	return "text/csv; charset=utf-8"
}

// Writer writes a table, in which every cell stays text. It must be closed, whatever happens.
type Writer interface {
	Write(cells ...string) error
	Close() error
}

// NewWriter starts a CSV file, and writes its header.
func NewWriter(w io.Writer, headings ...string) (Writer, error) {
	writer, err := CSV.Start(w, "")
	if err != nil {
		return nil, err
	}
	return writer, writer.Write(headings...)
}

// Start starts a table. A workbook's sheet has the title.
func (f Format) Start(w io.Writer, title string) (Writer, error) {
	if f == XLSX {
		return newWorkbookWriter(w, title)
	}
	// The mark tells Excel that it is UTF-8.
	_, err := io.WriteString(w, "\uFEFF")
	writer := csv.NewWriter(w)
	writer.UseCRLF = true
	return csvWriter{writer}, err
}

type csvWriter struct{ csv *csv.Writer }

var carriageReturns = strings.NewReplacer("\r\n", "\n", "\r", "\n")

func (w csvWriter) Write(cells ...string) error {
	escaped := make([]string, len(cells))
	for i, cell := range cells {
		escaped[i] = escape(carriageReturns.Replace(cell))
	}
	return w.csv.Write(escaped)
}

func (w csvWriter) Close() error {
	w.csv.Flush()
	return w.csv.Error()
}

type workbookWriter struct {
	to          io.Writer
	book        *excelize.File
	stream      *excelize.StreamWriter
	style, rows int
}

func newWorkbookWriter(to io.Writer, title string) (Writer, error) {
	w := &workbookWriter{to: to, book: excelize.NewFile()}
	err := w.book.SetSheetName(w.book.GetSheetName(0), title)
	if err == nil {
		// As text, a cell keeps its leading zeros, and is no formula even once it is edited.
		w.style, err = w.book.NewStyle(&excelize.Style{NumFmt: textFormat})
	}
	if err == nil {
		w.stream, err = w.book.NewStreamWriter(title)
	}
	if err == nil {
		err = w.stream.SetPanes(&excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"})
	}
	return w, err
}

func (w *workbookWriter) Write(cells ...string) error {
	const columnWidth = 24
	if w.rows++; w.rows > excelize.TotalRows {
		return fault.LimitExceeded.Errorf("a workbook holds at most %d rows; export the list as CSV", excelize.TotalRows)
	}
	if w.rows == 1 {
		if err := cmp.Or(w.stream.SetColWidth(1, len(cells), columnWidth), w.stream.SetColStyle(1, len(cells), w.style)); err != nil {
			return err
		}
	}
	row := make([]any, len(cells))
	for i, cell := range cells {
		// The library would cut it short without a word.
		if len(cell) > excelize.TotalCellChars && len(utf16.Encode([]rune(cell))) > excelize.TotalCellChars {
			return fault.LimitExceeded.Errorf("row %d has a text longer than a workbook's cell can hold; export the list as CSV", w.rows)
		}
		if cell != "" {
			row[i] = excelize.Cell{StyleID: w.style, Value: cell}
		}
	}
	at, err := excelize.CoordinatesToCellName(1, w.rows)
	return cmp.Or(err, w.stream.SetRow(at, row))
}

func (w *workbookWriter) Close() error {
	return cmp.Or(w.stream.Flush(), w.book.Write(w.to), w.book.Close())
}
