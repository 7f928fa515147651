package sheet

import (
	"regexp"
	"strconv"
	"strings"
	"time"

	"privity/internal/value/fault"
)

var (
	numericDate = regexp.MustCompile(`^(\d{1,2}) ?([./-]) ?(\d{1,2}) ?[./-] ?(\d{4}|\d{2})\b(.*)$`)
	ordinal     = regexp.MustCompile(`(\d)(st|nd|rd|th)\b`)

	plainDates = []string{
		"2006-1-2", "2006/1/2", "2006.1.2", "20060102", "2 Jan 2006", "2 January 2006", "Jan 2 2006", "January 2 2006",
		"2-Jan-2006", "2-Jan-06", "2 Jan 06", "Mon 2 Jan 2006", "Monday 2 January 2006", "Monday January 2 2006", "Mon Jan 2 2006",
	}
	clockTimes = []string{"", " 15:04", " 15:04:05", " 3:04 PM", " 3:04:05 PM", "T15:04:05", "T15:04", "T15:04:05Z07:00", " 15:04:05Z07:00"}
)

// Dates reads the dates of one file. A date with no zone is UTC.
type Dates struct {
	// order is dmy, mdy, or empty while nothing has settled it.
	order string
}

// NewDates takes the order of day and month from the option or else, if all of them agree, from the file's own dates.
func NewDates(rows []Row, columns []Column, option string) (Dates, error) {
	if option != "" && option != "dmy" && option != "mdy" {
		return Dates{}, fault.BadInput.Errorf("dates is dmy or mdy")
	}
	shown := map[string]bool{}
	for _, row := range rows {
		for _, column := range columns {
			if parts := numericDate.FindStringSubmatch(row.Cells[column.Name]); column.IsDate && parts != nil {
				first, _ := strconv.Atoi(parts[1])
				second, _ := strconv.Atoi(parts[3])
				shown["dmy"], shown["mdy"] = shown["dmy"] || first > 12, shown["mdy"] || second > 12
			}
		}
	}
	switch {
	case option != "" || shown["dmy"] == shown["mdy"]:
		return Dates{option}, nil
	case shown["dmy"]:
		return Dates{"dmy"}, nil
	}
	return Dates{"mdy"}, nil
}

// Parse reads one date.
func (d Dates) Parse(cell string) (time.Time, error) {
	value, layouts := strings.Join(strings.Fields(ordinal.ReplaceAllString(strings.ReplaceAll(cell, ",", " "), "$1")), " "), plainDates
	if parts := numericDate.FindStringSubmatch(value); parts != nil {
		order := d.order
		// Nobody writes the month first with dots.
		if order == "" && (parts[2] == "." || strings.TrimLeft(parts[1], "0") == strings.TrimLeft(parts[3], "0")) {
			order = "dmy"
		}
		if order == "" {
			return time.Time{}, fault.BadInput.Errorf("%q could be day first or month first; write it as 2030-01-31, or add ?dates=dmy or ?dates=mdy", cell)
		}
		value = parts[1] + "/" + parts[3] + "/" + parts[4] + parts[5]
		layouts = map[string][]string{"dmy": {"2/1/2006", "2/1/06"}, "mdy": {"1/2/2006", "1/2/06"}}[order]
	}
	for _, layout := range layouts {
		for _, clock := range clockTimes {
			if t, err := time.Parse(layout+clock, strings.ToUpper(value)); err == nil && t.Year() >= 1900 && t.UTC().Year() <= 9999 {
				return t.UTC(), nil
			}
		}
	}
	return time.Time{}, fault.BadInput.Errorf("%.40q is not a date; write it as 2030-01-31", cell)
}
