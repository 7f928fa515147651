package sheet

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"

	"privity/internal/value/fault"
	"privity/internal/value/text"
)

// readCSV takes the separator that makes the best header of the file's first lines.
func (r *reader) readCSV(file []byte) ([]line, error) {
	r.Reading.Format = "csv"
	content, err := r.decode(file)
	if err != nil {
		return nil, err
	}
	best, bestKnown, bestWidth := ',', -1, 0
	for _, separator := range ",;\t|" {
		head, _ := split(content, separator, r.headLength()) // The full reading finds any fault again.
		at, known := r.findHeader(head)
		width := 0
		if at >= 0 {
			width = head[at].width
		}
		if known > bestKnown || known == bestKnown && width > bestWidth {
			best, bestKnown, bestWidth = separator, known, width
		}
	}
	r.Reading.Separator = string(best)
	lines, err := split(content, best, maxLines+1)
	if len(lines) > maxLines {
		return nil, errTooManyRows
	}
	return lines, err
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\x1a", "")

func (r *reader) decode(file []byte) (string, error) {
	content, err := io.ReadAll(text.Unicode(bytes.NewReader(file)))
	if err != nil {
		return "", fault.BadInput.Errorf("the file is not text: %v", err)
	}
	if r.Reading.Encoding = "utf-8"; !bytes.Equal(content, file) {
		r.Reading.Encoding = "utf-16"
	}
	if !utf8.Valid(content) {
		if content, err = r.fromCodePage(content); err != nil {
			return "", err
		}
	}
	return lineEnds.Replace(strings.TrimPrefix(string(content), "\uFEFF")), nil
}

func (r *reader) fromCodePage(content []byte) ([]byte, error) {
	lineOfFault := func(content []byte) int {
		return 1 + strings.Count(lineEnds.Replace(string(content[:bytes.IndexRune(content, utf8.RuneError)])), "\n")
	}
	r.Reading.Encoding = ""
	switch {
	case bytes.HasPrefix(content, []byte("\uFEFF")):
		return nil, fault.BadInput.Errorf("the file is marked as UTF-8, but line %d is not UTF-8; it mixes two encodings, so save it again", lineOfFault(content))
	case r.options.Encoding == "":
		return nil, fault.BadInput.Errorf(
			"line %d is not UTF-8, and the file does not say what it is; save it as CSV UTF-8, or add ?encoding=windows-1252 or whichever it is", lineOfFault(content))
	}
	codePage, err := htmlindex.Get(r.options.Encoding)
	if err == nil {
		content, err = codePage.NewDecoder().Bytes(content)
	}
	if err != nil {
		return nil, fault.BadInput.Errorf("%.40q is not an encoding that is known here", r.options.Encoding)
	}
	// A decoder does not fail on what it cannot read, but puts this in its place.
	if bytes.ContainsRune(content, utf8.RuneError) {
		return nil, fault.BadInput.Errorf("line %d is not %.40s; save the file as CSV UTF-8, or name the encoding that it has, such as windows-1252",
			lineOfFault(content), strings.ToUpper(r.options.Encoding))
	}
	r.Reading.Encoding, err = htmlindex.Name(codePage)
	return content, err
}

// split returns up to some lines that hold something, and why it stopped if it could not go on.
func split(content string, separator rune, most int) (lines []line, err error) {
	reader := csv.NewReader(strings.NewReader(content))
	reader.Comma, reader.FieldsPerRecord, reader.TrimLeadingSpace, reader.ReuseRecord = separator, -1, separator != '\t', true
	// A cell may span lines, and a spreadsheet counts it as one row.
	for spanned, cells := 0, 0; len(lines) < most; {
		start := reader.InputOffset()
		if err := checkWidth(content[start:], separator); err != nil {
			return lines, err
		}
		texts, err := reader.Read()
		written, number := strings.Trim(content[start:reader.InputOffset()], "\n"), 0
		switch parse, _ := errors.AsType[*csv.ParseError](err); {
		case errors.Is(err, io.EOF):
			return lines, nil
		case err == nil:
			number, _ = reader.FieldPos(0)
		case errors.Is(err, csv.ErrBareQuote) && parse.StartLine == parse.Line:
			number = parse.Line
			texts, err = splitLeniently(written, separator, err)
		}
		if err != nil {
			return lines, fault.BadInput.Errorf("the file is not well-formed CSV: %v", err)
		}
		l := line{number: number - spanned, width: len(texts), spaced: strings.Contains(written, string(separator)+" ")}
		for i, text := range texts {
			if text = trim(text); text != "" {
				l.cells = append(l.cells, cell{text: text, column: int32(i)})
			}
		}
		if spanned += strings.Count(written, "\n"); len(l.cells) > 0 {
			lines = append(lines, l)
		}
		if cells += len(l.cells); cells > maxCells {
			return lines, errTooManyCells
		}
	}
	return lines, nil
}

// A spreadsheet has no more columns than this.
const widestLine = 16384

// checkWidth looks at the next record before it is split, since each of its cells would cost far more than its one byte.
func checkWidth(rest string, separator rune) error {
	quoted, opens, width := false, true, 0
	for _, c := range strings.TrimLeft(rest, "\n") {
		switch {
		case c == '"' && (quoted || opens):
			quoted, opens = !quoted, true
		case quoted:
		case c == '\n':
			return nil
		case c == separator:
			if opens, width = true, width+1; width > widestLine {
				return fault.LimitExceeded.Errorf("a line has more than %d cells", widestLine)
			}
		case c != ' ':
			opens = false
		}
	}
	return nil
}

// splitLeniently reads a line with a quotation mark inside a bare cell, which is plain enough. One that opens a cell
// and is not closed on that line would swallow its neighbours, so the line is then refused after all.
func splitLeniently(written string, separator rune, refusal error) ([]string, error) {
	const end = "end"
	reader := csv.NewReader(strings.NewReader(written + string(separator) + end))
	reader.Comma, reader.LazyQuotes, reader.TrimLeadingSpace = separator, true, separator != '\t'
	texts, err := reader.Read()
	if err != nil || texts[len(texts)-1] != end {
		return nil, refusal
	}
	return texts[:len(texts)-1], nil
}
