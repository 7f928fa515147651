package sheet

import (
	"regexp"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"privity/internal/value/fault"
)

var (
	numericDate = regexp.MustCompile(`^(\d{1,2}) ?([./-]) ?(\d{1,2}) ?[./-] ?(\d{4}|\d{2})\b`)
	weekday     = regexp.MustCompile(`(?i)^(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b[.,]*\s`)
	clockTime   = regexp.MustCompile(`(?i)(?:\s+at\s+|[\sT]+)(\d{1,2})(?:(?::(\d\d)(?::(\d\d)(\.\d{1,9})?)?)\s*(?:([ap])\.?m\.?)?|\s*([ap])\.?m\.?)` +
		`\s*(?:Z|UTC|GMT)?\s*(?:([-+])(\d\d?)(?::?(\d\d))?)?(?: UTC)?$`)
	ordinal     = regexp.MustCompile(`(?i)(\d)(?:st|nd|rd|th)\b(?: of\b)?`)
	dateMarks   = strings.NewReplacer(",", " ", ".", " ", "/", " ", "-", " ", "年", " ", "月", " ", "日", " ", "SEPTEMBER", "SEP", "SEPT", "SEP")
	plainLayout = []string{"2006 1 2", "20060102", "2 Jan 2006", "2 January 2006", "Jan 2 2006", "January 2 2006", "2006 Jan 2", "2Jan2006", "2 Jan 06", "2 January 06"}
)

// Dates reads the dates of one file. A date with no zone is UTC.
type Dates struct {
	// order is dmy, mdy, or empty while nothing has settled it.
	order string
}

// settleDates takes the order of day and month from the option or else, if all of them agree, from the file's own dates.
func (t *table) settleDates(body []*line) {
	shown := map[string]bool{}
	for i := range t.layout.Columns {
		column := &t.layout.Columns[i]
		if column.Kind != Date {
			continue
		}
		certain, uncertain := false, false
		for _, row := range t.Rows {
			if parts := numericDate.FindStringSubmatch(weekday.ReplaceAllString(row.Cells[column.Name], "")); parts != nil {
				first, second := integer(parts[1]), integer(parts[3])
				shown["dmy"], shown["mdy"] = shown["dmy"] || first > 12, shown["mdy"] || second > 12
				certain, uncertain = certain || max(first, second) > 12, uncertain || max(first, second) <= 12
			}
		}
		if certain && !uncertain && t.formats != nil && !t.options.AsWritten && len(t.sources[column]) > 0 {
			t.doubtSwapped(column, body)
		}
	}
	switch {
	case t.options.Dates != "" || shown["dmy"] == shown["mdy"]:
		t.Dates.order = t.options.Dates
	case shown["dmy"]:
		t.Dates.order = "dmy"
	default:
		t.Dates.order = "mdy"
	}
	t.Reading.Dates = t.Dates.order
}

// doubtSwapped is for a column that has dates as text, each with a day past the twelfth. A spreadsheet that opens
// another country's file leaves just those as text, and turns the others into dates with day and month exchanged.
func (t *table) doubtSwapped(column *Column, body []*line) {
	swappable := map[int]bool{}
	for _, l := range body {
		if c := l.at(t.sources[column][0].position); c != nil && c.stored == asNumber {
			date, isDate := t.formats.date(c)
			if isDate && date.Day() > 12 {
				return
			}
			swappable[l.number] = isDate && date.Day() != int(date.Month())
		}
	}
	for i, row := range t.Rows {
		if swappable[row.Number] {
			t.Rows[i].Doubts = append(t.Rows[i].Doubts, Doubt{column.Name, "the column mixes dates with text, so the spreadsheet may have exchanged this one's day and month", takeAsWritten})
		}
	}
}

// integer reads digits that a pattern has found, or their absence.
func integer(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

// Parse reads one date.
func (d Dates) Parse(cell string) (time.Time, error) {
	notADate := func() (time.Time, error) {
		return time.Time{}, fault.BadInput.Errorf("%.40q is not a date; write it as 2030-01-31", cell)
	}
	if len(cell) > 100 {
		return notADate()
	}
	day, sinceMidnight, ok := cutClock(strings.TrimSpace(weekday.ReplaceAllString(norm.NFKC.String(cell), "")))
	layouts := plainLayout
	if parts := numericDate.FindStringSubmatch(day); parts != nil {
		order := d.order
		// Nobody writes the month first with dots.
		if order == "" && (parts[2] == "." || integer(parts[1]) == integer(parts[3])) {
			order = "dmy"
		}
		if order == "" {
			return time.Time{}, fault.BadInput.Errorf("%q could be day first or month first; write it as 2030-01-31, or add ?dates=dmy or ?dates=mdy", cell)
		}
		layouts = map[string][]string{"dmy": {"2 1 2006", "2 1 06"}, "mdy": {"1 2 2006", "1 2 06"}}[order]
	}
	day = strings.Join(strings.Fields(dateMarks.Replace(strings.ToUpper(ordinal.ReplaceAllString(day, "$1")))), " ")
	for _, layout := range layouts {
		if t, err := time.Parse(layout, day); err == nil && ok && t.Year() >= 1900 && t.Add(sinceMidnight).Year() <= 9999 {
			return t.Add(sinceMidnight), nil
		}
	}
	return notADate()
}

// cutClock takes any time of day off a date, and gives it as the time since that day's midnight in UTC.
// A zone's name other than UTC stays on, and so is refused, since such names are not unique.
func cutClock(value string) (day string, sinceMidnight time.Duration, ok bool) {
	parts := clockTime.FindStringSubmatch(value)
	if parts == nil {
		return value, 0, true
	}
	hour, minute, second, half := integer(parts[1]), integer(parts[2]), integer(parts[3]), strings.ToLower(parts[5]+parts[6])
	ok = hour < 24 && minute < 60 && second < 60 && (half == "" || hour <= 12) && integer(parts[8]) < 24 && integer(parts[9]) < 60
	if half != "" {
		hour = hour%12 + map[string]int{"p": 12}[half]
	}
	offset := integer(parts[8])*60 + integer(parts[9])
	if parts[7] == "-" {
		offset = -offset
	}
	fraction, _ := time.ParseDuration("0" + parts[4] + "s") // The pattern has checked it.
	sinceMidnight = time.Duration((hour*60+minute-offset)*60+second)*time.Second + fraction.Truncate(time.Microsecond)
	return strings.TrimSuffix(value, parts[0]), sinceMidnight, ok
}
