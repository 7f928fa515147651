// Package sheet reads tables from CSV and xlsx files as people save them, and writes tables that a spreadsheet will not run.
// Where a file could mean two things it asks, and it says how it read the rest.
package sheet

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"privity/internal/value/text"
)

// The limits of a file.
const (
	MaxBytes = 32 << 20
	MaxRows  = 50_000
	// maxLines leaves room for titles, repeated headers and totals.
	maxLines   = 2 * MaxRows
	maxColumns = 500
	// maxCells counts those that hold something.
	maxCells = 3_000_000
	// maxUnzipped bounds what is unpacked from a workbook.
	maxUnzipped = 192 << 20
	// The header is looked for among this many rows that are not empty.
	headerSearch = 20
)

// Kind is what a column holds, which decides how its cells are tidied and which of them are doubted.
type Kind int

// The kinds of column.
const (
	// Line is one line of words.
	Line Kind = iota
	// Paragraphs keeps its line breaks.
	Paragraphs
	// Code is text that a spreadsheet may have mistaken for a number, such as a phone's.
	Code
	// Key is a Code by which a record is known from then on.
	Key
	// Number is read from a workbook as it is stored, however it is shown.
	Number
	Date
)

// Column is one that a table may have.
type Column struct {
	Name string
	// Aliases are other headings that surely mean it. Also are those that mean it if no better one does, the best first.
	// Case, accents, spaces and punctuation never matter.
	Aliases, Also []string
	Kind          Kind
	// Several lets it take many headings. A row then has the value of the best that holds one.
	Several bool
	// Own says that two rows cannot share its cell by a merge, since it is what makes each a record.
	Own bool
	// Guards says that its absence leaves a record more open.
	Guards bool
}

// Layout is a kind of table.
type Layout struct {
	Columns []Column
	// Needs are groups of columns, of each of which a table must have one.
	Needs [][]string
	// Titles are what its sheet may be called, and OtherTitles what those of other tables are.
	Titles, OtherTitles []string
	// Wary matches the headings of unknown columns that may restrict a record. Those are left out only by name.
	Wary *regexp.Regexp
	// Expires says that a row gives access, which a date could end.
	Expires bool
}

// Options settle what a file leaves ambiguous.
type Options struct {
	// Encoding names a legacy code page, such as windows-1252.
	Encoding string
	Sheet    string
	// Dates is dmy or mdy.
	Dates string
	// HiddenRows is include or skip.
	HiddenRows string
	HeaderRow  int
	SkipRows   []Span
	// IgnoreUnknown passes over columns that are not known, instead of refusing the file.
	IgnoreUnknown bool
	// OnlySafe narrows that to the columns whose values could not be a restriction, whatever their heading.
	OnlySafe bool
	// AsWritten takes the cells and rows that would be doubted as they stand.
	AsWritten bool
	// Columns gives the column that a heading means, or none. A heading such as @C stands for a position.
	Columns map[string]string
	// Values gives, by column, what to read in place of a value. The empty value stands for a cell that is empty or absent.
	Values map[string]map[string]string
}

// Span is some rows, with both ends.
type Span struct{ From, To int }

// Squash leaves what tells one heading or keyword from another: its letters and digits, without case or accents.
func Squash(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return -1
	}, text.Fold(s))
}

// headingKey also spells "number" one way, since "Matter #" is not "Matter".
func headingKey(heading string) string {
	key := Squash(heading)
	if key != "" && strings.Contains(heading, "#") && !strings.HasSuffix(key, "number") {
		return strings.TrimSuffix(key, "no") + "no"
	}
	for _, word := range []string{"number", "num"} {
		if rest, found := strings.CutSuffix(key, word); found && rest != "" {
			return rest + "no"
		}
	}
	return key
}

// Means reports whether a heading is one of a column's.
func (c Column) Means(heading string) bool {
	return slices.ContainsFunc(slices.Concat([]string{c.Name}, c.Aliases, c.Also), func(own string) bool { return headingKey(own) == headingKey(heading) })
}

// meaning is a column that a heading stands for. The lower its rank, the surer.
type meaning struct {
	column *Column
	rank   int
}

const (
	rankMapped = iota
	rankName
	rankAlias
	rankAlso
)

// exactly starts the keys of headings as they are written. No other key has a mark.
const exactly = "="

func (l *Layout) meanings() map[string]meaning {
	all := map[string]meaning{}
	add := func(heading string, m meaning) {
		if known, ok := all[headingKey(heading)]; !ok || m.rank < known.rank {
			all[headingKey(heading)] = m
		}
	}
	for i := range l.Columns {
		c := &l.Columns[i]
		all[exactly+c.Name] = meaning{c, rankName}
		for j, heading := range slices.Concat([]string{c.Name}, c.Aliases, c.Also) {
			m := meaning{c, rankName}
			if j > len(c.Aliases) {
				m.rank = rankAlso + j
			} else if j > 0 {
				m.rank = rankAlias
			}
			if add(heading, m); c.Kind == Code || c.Kind == Key {
				add(heading+" #", meaning{c, max(m.rank, rankAlias)})
			}
		}
	}
	return all
}

func (l *Layout) names() (names []string) {
	for _, column := range l.Columns {
		names = append(names, column.Name)
	}
	return names
}

func hasTitle(titles []string, name string) bool {
	return slices.ContainsFunc(titles, func(title string) bool { return Squash(title) == Squash(name) })
}
