package sheet

import (
	"fmt"
	"regexp"
	"slices"
	"time"

	"privity/internal/value/fault"
	"privity/internal/value/text"
)

// checkLeftOut refuses to lose a column's values unnoticed.
func (t *table) checkLeftOut(sources []*source, body []*line) error {
	var unknown []*source
	for _, s := range sources {
		switch {
		case s.known || s.filled == 0:
		case s.heading == "":
			return fault.BadInput.Errorf("row %d has a value, %.40q, in column %d, which has no heading; if a comma belongs to the text before it, put that in quotation marks, "+
				"or else add ?%s=COLUMN, or ?%[4]s= to leave it out", s.first.number, s.first.at(s.position).text, s.position+1, s.option())
		case !t.options.IgnoreUnknown:
			unknown = append(unknown, s)
		default:
			if l := t.restricting(s, body); l != nil {
				return fault.BadInput.Errorf("the column %s may restrict who sees or holds something: row %d says %.40q. Add ?%s=COLUMN with one of %q, or ?%[4]s= to leave it out",
					s.label(), l.number, l.at(s.position).text, s.option(), t.layout.names())
			}
		}
	}
	if len(unknown) == 0 {
		return nil
	}
	more := ""
	if len(unknown) > 1 {
		more = fmt.Sprintf(", nor are %d more that the reading lists", len(unknown)-1)
	}
	return fault.BadInput.Errorf("the column %s is none of %q%s; rename it, add ?%s=COLUMN to map it, or add ?ignoreUnknown=safe to leave it out",
		unknown[0].label(), t.layout.names(), more, unknown[0].option())
}

var (
	// Under a heading such as "Private" a no restricts nothing, and under one such as "Visible" a yes.
	closingHeading  = regexp.MustCompile(`priva|confiden|restrict|sensitiv|secre|hid|wall|screen|disabled|inactive|internal|expir|archiv|only|seal|lock|suspend|remov|former|do not`)
	saysNo          = regexp.MustCompile(`^(no?|false|0)$`)
	saysYes         = regexp.MustCompile(`^(y(es)?|true|1)$`)
	saysOpen        = regexp.MustCompile(`^(normal|public|everyone|all|firm|active|enabled|never)$`)
	isTick          = regexp.MustCompile(`(?i)^(y|yes|n|no|true|false|ja|nein|oui|non|s[ií]|x|[01✓✔✗☑☐])$`)
	harmlessHeading = regexp.MustCompile(`^(billable|taxable|update existing work data)$`)
	saysRestriction = regexp.MustCompile(`(?i)^(highly |strictly )?(private|confidential|restricted|hidden|secret|sealed|need.to.know|(partners|eyes) only)$`)
)

// restricting finds a line on which an unknown column says something that it could be dangerous to lose.
func (t *table) restricting(s *source, body []*line) *line {
	if t.layout.Wary == nil {
		return nil
	}
	heading, harmless := text.Terms(t.over(s)+" "+s.heading), saysYes
	if closingHeading.MatchString(heading) {
		harmless = saysNo
	}
	wary := t.layout.Wary.MatchString(heading)
	for _, l := range body {
		c := l.at(s.position)
		if c != nil && (saysRestriction.MatchString(c.text) || wary && !harmless.MatchString(Squash(c.text)) && !saysOpen.MatchString(Squash(c.text))) {
			return l
		}
	}
	if !t.options.OnlySafe || harmlessHeading.MatchString(heading) {
		return nil
	}
	// No list of headings is whole, so the values decide: a tick may mean anything, and a date to come may be an end.
	var ticked *line
	allTicks := true
	for _, l := range body {
		c := l.at(s.position)
		switch {
		case c == nil:
		case t.layout.Expires && t.isToCome(c):
			return l
		case !isTick.MatchString(c.text):
			allTicks = false
		case ticked == nil && (!wary || !harmless.MatchString(Squash(c.text))):
			ticked = l
		}
	}
	if !allTicks {
		return nil
	}
	return ticked
}

// over is the upper part of a heading that takes two rows. A title has the first column or spans several, so it is none.
func (t *table) over(s *source) string {
	if len(t.above) == 0 || t.above[len(t.above)-1].number != t.header.number-1 || s.position == t.headings[0].column {
		return ""
	}
	upper := &t.above[len(t.above)-1]
	cells := slices.DeleteFunc(upper.headings(), func(c cell) bool { return c.column > s.position || c.column <= t.headings[0].column })
	if len(cells) == 0 || upper.at(s.position) == nil {
		return ""
	}
	return cells[len(cells)-1].text
}

func (t *table) isToCome(c *cell) bool {
	if t.formats != nil && c.stored == asNumber {
		date, isDate := t.formats.date(c)
		return isDate && date.After(time.Now())
	}
	return slices.ContainsFunc([]Dates{{"dmy"}, {"mdy"}}, func(dates Dates) bool {
		date, err := dates.Parse(c.text)
		return err == nil && date.After(time.Now())
	})
}
