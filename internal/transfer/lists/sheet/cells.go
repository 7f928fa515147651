package sheet

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

func trim(s string) string {
	return strings.TrimFunc(s, func(r rune) bool { return unicode.IsSpace(r) || r == '\uFEFF' || r == '\u200B' })
}

// Tidied is stored text as it would be read from a file.
func Tidied(s string) string { return trim(norm.NFC.String(carriageReturns.Replace(s))) }

var plainMarks = strings.NewReplacer("’", "'", "‘", "'", "“", `"`, "”", `"`, "–", "-", "—", "-", "‑", "-", "\u200B", "", "\u00AD", "")

// Spelling is what two ways of typing one name have in common. Accents still tell names apart; case, spaces and the shapes of quotation marks do not.
func Spelling(name string) string {
	return strings.Join(strings.Fields(strings.ToLower(plainMarks.Replace(norm.NFKC.String(name)))), " ")
}

var (
	errorValue = regexp.MustCompile(`^(?:#(?:N/A|NV|NAME\?|ERROR!|GETTING_DATA|(?:REF|VALUE|DIV/0|NULL|NUM|SPILL|CALC|FIELD|BLOCKED|UNKNOWN|WERT|BEZUG|ZAHL|VALEUR)!)|#{4,}|Err:\d{3})$`)
	// What UTF-8 looks like once it has been taken for a Western code page, and what is left where a decoder gave up.
	garbled       = regexp.MustCompile(`Ã[\x{a1}-\x{bf}]|â€|\x{fffd}`)
	exponent      = regexp.MustCompile(`^-?\d(?:[.,]\d+[eE][-+]?|[eE]\+)\d+$`)
	dressedNumber = regexp.MustCompile(`^(?:\d{1,3}(?:,\d{3})+|\d{3,}[.,]0)$`)
	dressedKey    = regexp.MustCompile(`^\d{1,3}(?:[\x{a0}\x{202f}]\d{3})+$|[０-９]`)
	// With a dot this may as well be a client's number and a matter's, so it is doubted only where the whole column looks like a count.
	dottedThousands = regexp.MustCompile(`^-?[1-9]\d{0,2}\.\d{3}$`)
	smallCount      = regexp.MustCompile(`^(?:[1-9]\.\d{3}|\d{1,3})$`)
	placeholder     = regexp.MustCompile(`(?i)^(?:n/a|nan|null|-?inf(?:inity)?|-+|\?+)$`)
	lineBreaks      = regexp.MustCompile(`\s*[\n\t\v\x{85}\x{2028}\x{2029}]\s*`)
	noBreakSpaces   = strings.NewReplacer("\u00A0", " ", "\u202F", " ", "\u2007", " ")
	formulaForText  = regexp.MustCompile(`^="([^"]*)"$`)
)

const takeAsWritten = "correct it, or add ?asWritten=true if it is meant"

// value reads one cell for a column. A doubt's message goes on from the cell's name.
func (t *table) value(l *line, c *cell, column *Column) (string, *Doubt) {
	switch {
	case c.merged == fromLeft:
		return "", &Doubt{Message: "is merged with the one to its left, so it has no value of its own", Hint: fmt.Sprintf("unmerge it, or add ?skipRows=%d", l.number)}
	case c.merged == fromAbove && column.Own:
		return "", &Doubt{Message: "is merged with the one above, so the two rows may be one record", Hint: "unmerge it, and give each record one row"}
	case c.stored == asUncalculated:
		return "", &Doubt{Message: "holds a formula that has never been calculated", Hint: "open the workbook in a spreadsheet and save it again"}
	case c.merged == fromAbove:
		t.Reading.Note(l.number, "a merged "+column.Name+" holds for each of its rows")
	}
	value, doubt := t.shown(c, column)
	if values := t.replacements[column]; values != nil {
		if replacement, found := values[Spelling(value)]; found && value != "" {
			t.Reading.Note(l.number, fmt.Sprintf("the %s %.60q is read as %.60q, as the options say", column.Name, value, replacement))
			return replacement, nil
		}
	}
	if doubt == nil && !t.options.AsWritten {
		doubt = doubtText(value, column.Kind, c.stored == asLiteral)
		// Where cells are parted by semicolons, a comma is the decimal mark.
		mayBeThousands := t.counts[c.column] && c.stored == asText || column.Kind == Number && t.Reading.Separator == ";"
		if mayBeThousands && dottedThousands.MatchString(value) {
			doubt = reformatted(value)
		}
	}
	if doubt != nil || column.Kind == Paragraphs {
		return value, doubt
	}
	if strings.ContainsAny(value, "\n\t\v\u0085\u2028\u2029") {
		if column.Kind == Key {
			return "", &Doubt{Message: "holds a line break or a tab"}
		}
		t.Reading.Note(l.number, "a line break or a tab in "+column.Name+" is read as a space")
		value = lineBreaks.ReplaceAllString(value, " ")
	}
	if c.stored != asLiteral {
		value = noBreakSpaces.Replace(value)
	}
	return value, nil
}

// shown is a cell's text as its author saw it.
func (t *table) shown(c *cell, column *Column) (string, *Doubt) {
	switch c.stored {
	case asError:
		return c.text, errorIn(c.text)
	case asLiteral:
		return norm.NFC.String(c.text), nil
	case asNumber:
		return t.number(c, column)
	case asISODate:
		return strings.TrimSuffix(strings.TrimSuffix(c.text, "Z"), "T00:00:00"), nil
	default:
		// Some programs write ="007" to keep a spreadsheet from making a number of it.
		return trim(unescape(formulaForText.ReplaceAllString(norm.NFC.String(c.text), "$1"))), nil
	}
}

func errorIn(value string) *Doubt {
	return &Doubt{Message: fmt.Sprintf("holds the spreadsheet error %.20s", value), Hint: "mend its formula, or empty it"}
}

func (t *table) number(c *cell, column *Column) (string, *Doubt) {
	date, isDate := t.formats.date(c)
	if isDate && column.Kind == Date {
		return date.Format(time.RFC3339), nil
	}
	shown := t.formats.show(c)
	number, _ := strconv.ParseFloat(c.text, 64) // What is no number is shown as it is stored.
	const asText = "format the column as text and type it again"
	switch isCode := column.Kind == Code || column.Kind == Key; {
	case column.Kind == Date && t.formats.of(c.style).isDate():
		return shown, &Doubt{Message: fmt.Sprintf("holds the number %.20s, which is formatted as a date but can hardly be one", c.text)}
	case column.Kind == Number && !t.formats.of(c.style).isDate():
		return t.formats.show(&cell{text: c.text, style: noStyle}), nil
	case t.options.AsWritten:
	case isCode && t.formats.of(c.style).isDate():
		return shown, &Doubt{Message: fmt.Sprintf("has been turned into the date %.40s", shown), Hint: asText}
	case isCode && math.Abs(number) >= math.Pow10(keptDigits):
		return shown, &Doubt{Message: fmt.Sprintf("is a number of more than %d digits, of which a spreadsheet loses the last", keptDigits), Hint: asText}
	}
	return shown, nil
}

func reformatted(value string) *Doubt {
	return &Doubt{Message: fmt.Sprintf("holds %.40q, which may be a plain number that has been reformatted", value), Hint: takeAsWritten}
}

// doubtText knows the marks that other programs leave on text that they have damaged.
func doubtText(value string, kind Kind, literal bool) *Doubt {
	switch {
	case errorValue.MatchString(value):
		return errorIn(value)
	case strings.ContainsAny(value, "Ãâ\uFFFD") && garbled.MatchString(value):
		return &Doubt{Message: fmt.Sprintf("has characters that were garbled before the file was saved: %.40q", value), Hint: takeAsWritten}
	case (kind == Code || kind == Key) && exponent.MatchString(value):
		return &Doubt{Message: fmt.Sprintf("holds %.40s, a number that a spreadsheet has rounded, so its digits are lost", value), Hint: "export it again with the column formatted as text"}
	case !literal && (kind == Code || kind == Key) && dressedNumber.MatchString(value), !literal && kind == Key && dressedKey.MatchString(value):
		return reformatted(value)
	case kind == Key && placeholder.MatchString(value):
		return &Doubt{Message: fmt.Sprintf("holds %.40q, which may stand for none", value), Hint: "empty it, or add ?asWritten=true if it is meant"}
	}
	return nil
}
