package sheet

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
)

// formats knows how a workbook shows its numbers.
type formats struct {
	codes    map[int]string
	styles   []format
	from1904 bool
	// scratch is a workbook of one cell, in which the library shows a number in any format.
	scratch       *excelize.File
	scratchStyles map[format]int
}

// format is one of the standard's by its id or, with a code, the workbook's own.
type format struct {
	id   int
	code string
	// quoted says that the cell was typed with an apostrophe before it.
	quoted bool
}

const (
	// The id of the format that keeps whatever is typed as text.
	textFormat = 49
	noStyle    = -1
	// These are the most that a spreadsheet allows.
	maxStyles     = 65490
	maxFormatCode = 255
	maxFormats    = 250
	// A spreadsheet keeps this many digits of a number, and turns the rest to zeros.
	keptDigits = 15
)

func (f *formats) add(e *element) error {
	id, _ := strconv.Atoi(e.get("numFmtId")) // With none, it is the general format.
	switch {
	case len(f.styles) > maxStyles || len(f.codes) > maxStyles:
		return errors.New("it has too many styles")
	case e.name == "numFmt" && e.parent == "numFmts":
		if f.codes == nil {
			f.codes = map[int]string{}
		}
		f.codes[id] = e.get("formatCode")
	case e.name == "xf" && e.parent == "cellXfs":
		f.styles = append(f.styles, format{id, f.codes[id], e.is("quotePrefix")})
	}
	return nil
}

func (f *formats) of(style int32) format {
	if style < 0 || int(style) >= len(f.styles) {
		return format{}
	}
	return f.styles[style]
}

func (f format) isText() bool { return f.quoted || f.code == "@" || f.code == "" && f.id == textFormat }

// What a format's code shows as it stands, and its colours, conditions and locales.
var formatLiterals = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]|(?i:general|am/pm)`)

var formatCondition = regexp.MustCompile(`\[[<>=]`)

// isDate is false for a time of day, and for a length of time.
func (f format) isDate() bool {
	if f.code == "" {
		return f.id >= 14 && f.id <= 17 || f.id == 22 || f.id >= 27 && f.id <= 31 || f.id == 36 || f.id >= 50 && f.id <= 58
	}
	code := strings.ToLower(formatLiterals.ReplaceAllString(Clip(f.code, maxFormatCode), ""))
	return strings.ContainsAny(code, "yd") || strings.Contains(code, "mmm")
}

// date reads a number as a date, unless it is not shown as one, or is so small that it must be a count of days.
func (f *formats) date(c *cell) (time.Time, bool) {
	const firstDay, lastDay = 367, 2958465
	number, err := strconv.ParseFloat(c.text, 64)
	if err != nil || !(number >= firstDay && number < lastDay+1) || !f.of(c.style).isDate() {
		return time.Time{}, false
	}
	date, err := excelize.ExcelDateToTime(number, f.from1904)
	return date, err == nil
}

// show gives a number as the workbook shows it or, where that is short of its digits, in full.
func (f *formats) show(c *cell) string {
	number, err := strconv.ParseFloat(c.text, 64)
	if err != nil || math.IsInf(number, 0) || math.IsNaN(number) {
		return c.text
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(number, 'g', keptDigits, 64), 64) // It was just written.
	plain, format := strconv.FormatFloat(rounded, 'f', -1, 64), f.of(c.style)
	if format.id == 0 && format.code == "" || format.isText() || strings.EqualFold(format.code, "general") {
		return plain
	}
	// These two follow the reader's own country, so the file does not say how they look.
	if date, ok := f.date(c); ok && format.code == "" && (format.id == 14 || format.id == 22) {
		return strings.TrimSuffix(date.Format(time.DateTime), " 00:00:00")
	}
	// The library does not choose among a format's conditions, such as those of the one for phone numbers.
	if formatCondition.MatchString(format.code) {
		return plain
	}
	shown := trim(f.inFormat(number, format))
	if shown == "" || strings.Contains(shown, "E+") || !format.isDate() && !strings.Contains(digitsOf(shown), strings.TrimLeft(digitsOf(plain), "0")) {
		return plain
	}
	return shown
}

func digitsOf(s string) string {
	return strings.Map(func(r rune) rune {
		if r < '0' || r > '9' {
			return -1
		}
		return r
	}, s)
}

// inFormat returns nothing for a format that the library cannot follow.
func (f *formats) inFormat(number float64, as format) (shown string) {
	// The library is fed whatever anyone uploads.
	defer func() {
		if recover() != nil {
			shown, f.scratch = "", nil
		}
	}()
	if f.scratch == nil {
		f.scratch = excelize.NewFile()
		f.scratchStyles = map[format]int{}
		if f.scratch.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &f.from1904}) != nil {
			return ""
		}
	}
	style, known := f.scratchStyles[as]
	if !known {
		if len(f.scratchStyles) == maxFormats || len(as.code) > maxFormatCode {
			return ""
		}
		wanted := &excelize.Style{NumFmt: as.id}
		if as.code != "" {
			wanted = &excelize.Style{CustomNumFmt: &as.code}
		}
		style, _ = f.scratch.NewStyle(wanted) // Failing that, the general style shows the plain number.
		f.scratchStyles[as] = style
	}
	const sheet, at = "Sheet1", "A1"
	if f.scratch.SetCellFloat(sheet, at, number, -1, 64) == nil && f.scratch.SetCellStyle(sheet, at, at, style) == nil {
		shown, _ = f.scratch.GetCellValue(sheet, at)
	}
	return shown
}
