package sheet

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// escape puts an apostrophe before whatever a spreadsheet would run as a formula, which keeps it text.
// What has apostrophes there already gets one more, so that unescape gives back exactly what was written.
func escape(cell string) string {
	return atFormulas(cell, func(apostrophes int) int { return apostrophes + 1 })
}

func unescape(cell string) string {
	if !strings.Contains(cell, "'") {
		return cell
	}
	return atFormulas(cell, func(apostrophes int) int { return max(apostrophes-1, 0) })
}

// atFormulas changes the number of apostrophes before each formula. Where the list separator is
// a semicolon, a spreadsheet starts a cell after one of those too, and after a tab or a line break.
func atFormulas(cell string, change func(apostrophes int) int) string {
	var out strings.Builder
	for first := true; cell != ""; first = false {
		// A cell's own apostrophe goes before any spaces, since only there does a spreadsheet look for it.
		if !first {
			rest := strings.TrimLeftFunc(cell, unicode.IsSpace)
			out.WriteString(cell[:len(cell)-len(rest)])
			cell = rest
		}
		if bare := strings.TrimLeft(cell, "'"); startsFormula(bare, first) {
			out.WriteString(strings.Repeat("'", change(len(cell)-len(bare))))
			cell = bare
		}
		end := strings.IndexAny(cell, ";\t\n") + 1
		if end == 0 {
			end = len(cell)
		}
		out.WriteString(cell[:end])
		cell = cell[end:]
	}
	return out.String()
}

func startsFormula(text string, startsCell bool) bool {
	if startsCell {
		first, _ := utf8.DecodeRuneInString(strings.TrimLeftFunc(text, func(r rune) bool { return unicode.IsSpace(r) || r == '\'' }))
		return strings.ContainsRune("=+-@＝＋－＠", first)
	}
	// Further on, a dash and a space is a list's bullet.
	if rest, dashed := strings.CutPrefix(text, "-"); dashed {
		return rest != "" && !strings.ContainsRune(" \t\n\f\r", rune(rest[0]))
	}
	return text != "" && strings.ContainsRune("=+@", rune(text[0]))
}
