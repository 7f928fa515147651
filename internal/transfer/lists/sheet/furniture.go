package sheet

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// What a report puts around its records: totals, the time, page numbers, and its header over again.
var (
	totalLabel = regexp.MustCompile(`(?i)^(?:(?:grand|sub|report|overall)[ -]?)?(?:totals?|summe|gesamt)\s*:?$`)
	totalLine  = regexp.MustCompile(`(?i)^(?:(?:grand |sub-?)?totals?(?: for .+|(?: (?:rows|records|clients|customers|contacts|matters|count))?\s*[:(=]\s*[\d.,]+.*)|count\s*:\s*\d+|` +
		`[\d.,]+ (?:rows?|records?|results?|items?|clients?|customers?|contacts?|matters?)(?: (?:found|listed|exported|in total|total|selected))?\.?)$`)
	footerLine = regexp.MustCompile("(?i)^(?:page \\d+(?: ?(?:of|/) ?\\d+)?|(?:report )?(?:generated|printed|exported|created|prepared|run)(?::| (?:on|by|at|from|with)\\b| \\d).*|" +
		"(?:accrual|cash) basis\\b.*\\d.*|\\W*end of (?:report|list|file)\\W*|```\\w*|[-=_*]{3,})$")
	// These are no client's name, wherever they stand. "Total for Pets" and "Printed by Hand" may be.
	noName = regexp.MustCompile(`(?i):|^sub-?total|^page \d|^\W|^end of`)
	amount = regexp.MustCompile(`^[-+(]?\p{Sc}?\s?-?\d[\d.,\s\x{a0}]*(?:[eE][-+]?\d+)?\s?[\p{Sc}%]?\)?$`)
	// What a template says of each column, beneath its heading.
	guidance = regexp.MustCompile(`(?i)^(?:-|\(.*\)|\[.*\]|<.*>|e\.g\. .*|required|optional|text|string|date|number|[dmy]{2,4}[-/.][dmy]{2,4}[-/.][dmy]{2,4})$`)
)

// sorter tells a table's records from the rest of its lines.
type sorter struct {
	*reader
	above    []line
	header   *line
	headings []cell
	// doubts holds the lines that could be either.
	doubts map[*line]string
}

// records returns the lines beneath the header that are records or may be, and notes the others as passed over.
func (s *sorter) records(lines []line) (body []*line) {
	why := make([]string, len(lines))
	skipped := s.skipped(lines)
	for i := range lines {
		switch l := &lines[i]; {
		case skipped[i]:
			why[i] = "the options skip it"
		case l.hidden && s.options.HiddenRows == "skip":
			why[i] = "it is hidden"
		case sameTexts(l.headings(), s.headings):
			why[i] = "it repeats the header"
			for j := i - 1; j >= max(0, i-len(s.above)) && s.repeatsTitle(&lines[j]); j-- {
				why[j] = "it repeats the title"
			}
		}
	}
	if !s.options.AsWritten {
		s.sortOut(lines, why)
	}
	for i := range lines {
		if why[i] != "" {
			s.Reading.omitLine(&lines[i], why[i])
		} else {
			body = append(body, &lines[i])
		}
	}
	return body
}

func (s *sorter) skipped(lines []line) []bool {
	skipped, i := make([]bool, len(lines)), 0
	for _, span := range slices.SortedFunc(slices.Values(s.options.SkipRows), func(a, b Span) int { return a.From - b.From }) {
		for ; i < len(lines) && lines[i].number <= span.To; i++ {
			skipped[i] = lines[i].number >= span.From
		}
	}
	return skipped
}

func sameTexts(a, b []cell) bool {
	return slices.EqualFunc(a, b, func(x, y cell) bool { return x.column == y.column && x.text == y.text })
}

func (s *sorter) repeatsTitle(l *line) bool {
	return slices.ContainsFunc(s.above, func(title line) bool { return sameTexts(title.cells, l.cells) })
}

// sortOut goes from the bottom, since a total or a time is plainly no record only where none follows it.
func (s *sorter) sortOut(lines []line, why []string) {
	atEnd := true
	for i := len(lines) - 1; i >= 0; i-- {
		if why[i] != "" {
			continue
		}
		l := &lines[i]
		cells := l.headings()
		label, sure := s.totalIn(cells)
		switch {
		case label != "" && sure && (atEnd || len(cells) > 1 || noName.MatchString(label)):
			why[i] = "it is a total"
		case label != "":
			s.doubts[l] = fmt.Sprintf("%.40q may be a total and no record", label)
		case len(cells) > 0 && !slices.ContainsFunc(cells, func(c cell) bool { return !footerLine.MatchString(c.text) && !s.isMoment(&c) }):
			if why[i] = "it is a footer"; !noName.MatchString(cells[0].text) && (!atEnd || !strings.ContainsAny(cells[0].text, "0123456789")) {
				why[i], s.doubts[l] = "", fmt.Sprintf("%.40q may be a report's footer and no record", cells[0].text)
			}
		case len(cells) > 1 && !slices.ContainsFunc(cells, func(c cell) bool { return !s.isHeading(c.text) }):
			s.doubts[l] = "the row may be the header of another table"
		case i == 0 && len(cells) > 0 && !slices.ContainsFunc(cells, func(c cell) bool { return !guidance.MatchString(c.text) }):
			s.doubts[l] = "the row may describe the columns, and be no record"
		}
		atEnd = atEnd && why[i] != ""
	}
	s.doubtRemarks(lines, why)
}

// totalIn finds the label of a row that has nothing else but numbers. It is sure if none of those would have been imported.
func (s *sorter) totalIn(cells []cell) (label string, sure bool) {
	for _, c := range cells {
		switch {
		case label == "" && (totalLabel.MatchString(c.text) || totalLine.MatchString(c.text)):
			label = c.text
		case c.stored != asUncalculated && !amount.MatchString(c.text):
			return "", false
		}
	}
	return label, label != "" && !slices.ContainsFunc(cells, func(c cell) bool {
		heading := s.header.at(c.column)
		if heading == nil || c.text == label {
			return false
		}
		m, _ := s.meaningOf(heading.text)
		return m.column != nil
	})
}

// isMoment wants more than digits, since a ref may look like a date.
func (s *sorter) isMoment(c *cell) bool {
	if c.stored == asNumber {
		_, isDate := s.formats.date(c)
		return isDate
	}
	if len(c.text) > 80 || len(c.text) < len("Mon 1/1/30") || !strings.ContainsAny(c.text, " T") || !clockTime.MatchString(c.text) && !weekday.MatchString(c.text) {
		return false
	}
	_, err := Dates{"dmy"}.Parse(c.text)
	if err != nil {
		_, err = Dates{"mdy"}.Parse(c.text)
	}
	return err == nil
}

// doubtRemarks doubts the lone cells at the end of a table whose records have several, once an empty row or a total has set them apart.
func (s *sorter) doubtRemarks(lines []line, why []string) {
	isLone := func(i int) bool { return len(lines[i].headings()) == 1 }
	end := len(lines)
	for end > 0 && (why[end-1] != "" || isLone(end-1)) {
		end--
	}
	for i := range end {
		if why[i] == "" && isLone(i) {
			return
		}
	}
	for i, apart := end, false; end > 0 && i < len(lines); i++ {
		if apart = apart || why[i] != "" || lines[i].number > lines[i-1].number+1 || s.doubts[&lines[i-1]] != ""; apart && why[i] == "" && s.doubts[&lines[i]] == "" {
			s.doubts[&lines[i]] = fmt.Sprintf("%.40q stands alone beneath the table, so it may be a remark and no record", lines[i].cells[0].text)
		}
	}
}
