package sheet

import (
	"slices"
	"strings"
)

// Reading says how a file was understood, as far as it was.
type Reading struct {
	Format    string `json:"format,omitempty"`
	Encoding  string `json:"encoding,omitempty"`
	Separator string `json:"separator,omitempty"`
	Sheet     string `json:"sheet,omitempty"`
	HeaderRow int    `json:"headerRow,omitempty"`
	// Dates is the order in which dates such as 03/02/2030 were read, if any was settled.
	Dates   string    `json:"dates,omitempty"`
	Columns []Heading `json:"columns"`
	// PassedOver holds the first of the sheets and rows that were left out, and PassedOverCount counts them all.
	PassedOver      []Omission `json:"passedOver"`
	PassedOverCount int        `json:"passedOverCount"`
	Notes           []Note     `json:"notes"`
}

// Heading is a column of the file, and either the column that it became or why it became none.
type Heading struct {
	At         string `json:"at"`
	Heading    string `json:"heading"`
	Column     string `json:"column,omitempty"`
	PassedOver string `json:"passedOver,omitempty"`
}

// Omission is a sheet or a row that was left out.
type Omission struct {
	Sheet string `json:"sheet,omitempty"`
	Row   int    `json:"row,omitempty"`
	Text  string `json:"text,omitempty"`
	Why   string `json:"why"`
}

// Note is something that was done to some rows, of which it names the first.
type Note struct {
	Note  string `json:"note"`
	Count int    `json:"count"`
	Rows  []int  `json:"rows,omitempty"`
}

const (
	maxListed    = 200
	maxNotedRows = 10
)

// Clone returns a reading that can be added to by itself.
func (r *Reading) Clone() Reading {
	clone := *r
	clone.Columns, clone.PassedOver, clone.Notes = append([]Heading{}, r.Columns...), append([]Omission{}, r.PassedOver...), append([]Note{}, r.Notes...)
	for i := range clone.Notes {
		clone.Notes[i].Rows = slices.Clone(clone.Notes[i].Rows)
	}
	return clone
}

// Omit says that something was left out.
func (r *Reading) Omit(o Omission) {
	if r.PassedOverCount++; len(r.PassedOver) < maxListed {
		r.PassedOver = append(r.PassedOver, o)
	}
}

// Note says something of a row or, with zero, of the file.
func (r *Reading) Note(row int, note string) {
	i := slices.IndexFunc(r.Notes, func(n Note) bool { return n.Note == note })
	if i < 0 {
		if i = len(r.Notes); i == maxListed {
			return
		}
		r.Notes = append(r.Notes, Note{Note: note})
	}
	if r.Notes[i].Count++; row != 0 && len(r.Notes[i].Rows) < maxNotedRows {
		r.Notes[i].Rows = append(r.Notes[i].Rows, row)
	}
}

// Clip shortens text that is quoted back.
func Clip(s string, runes int) string {
	for i := range s {
		if runes--; runes < 0 {
			return s[:i] + "…"
		}
	}
	return s
}

func (r *Reading) omitLine(l *line, why string) {
	var texts []string
	for _, c := range l.cells[:min(len(l.cells), 4)] {
		texts = append(texts, Clip(c.text, 60))
	}
	r.Omit(Omission{Row: l.number, Text: strings.Join(texts, " | "), Why: why})
}
