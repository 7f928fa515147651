package firmfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"privity/internal/value/text"
)

// MaxLineBytes bounds one record, measured in UTF-8.
const MaxLineBytes = 1 << 20

var errLongLine = fmt.Errorf("the line is longer than the limit of %d bytes", MaxLineBytes)

// LineError is a fault in the file, worded for whoever wrote it.
type LineError struct {
	Line int
	Err  error
}

func (e *LineError) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }

func (e *LineError) Unwrap() error { return e.Err }

// lineReader yields a file's lines in UTF-8, whichever way an editor saved them.
type lineReader struct {
	source  *countingReader
	scanner *bufio.Scanner
	number  int
}

func newLineReader(r io.Reader) *lineReader {
	source := &countingReader{reader: r}
	scanner := bufio.NewScanner(text.Unicode(source))
	scanner.Buffer(make([]byte, 64<<10), MaxLineBytes+len("\r\n"))
	scanner.Split(splitLines)
	return &lineReader{source: source, scanner: scanner}
}

// next returns the next line that is not blank, or io.EOF.
func (l *lineReader) next() ([]byte, error) {
	// After a failed read the scanner still offers the piece of a line that it holds.
	for l.scanner.Scan() && l.scanner.Err() == nil {
		l.number++
		// Files joined end to end have a byte-order mark at the start of each.
		line := bytes.TrimSpace(bytes.TrimLeft(l.scanner.Bytes(), "\ufeff"))
		switch {
		case len(line) > MaxLineBytes:
			return nil, &LineError{l.number, errLongLine}
		case !utf8.Valid(line):
			return nil, &LineError{l.number, errors.New("the line is not valid UTF-8; save the file as UTF-8 or UTF-16")}
		case len(line) > 0:
			return line, nil
		}
	}
	switch err := l.scanner.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return nil, &LineError{l.number + 1, errLongLine}
	case err != nil:
		return nil, fmt.Errorf("reading the firm file: %w", err)
	}
	return nil, io.EOF
}

// splitLines ends a line at LF, CRLF or CR.
func splitLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	end := bytes.IndexAny(data, "\r\n")
	switch {
	case end < 0 && atEOF && len(data) > 0:
		return len(data), data, nil
	case end < 0, !atEOF && string(data[end:]) == "\r":
		return 0, nil, nil
	case bytes.HasPrefix(data[end:], []byte("\r\n")):
		return end + 2, data[:end], nil
	}
	return end + 1, data[:end], nil
}

// countingReader also repeats its first error, which a peek would otherwise swallow.
type countingReader struct {
	reader io.Reader
	bytes  int64
	err    error
}

func (c *countingReader) Read(p []byte) (n int, err error) {
	if c.err == nil {
		n, c.err = c.reader.Read(p)
		c.bytes += int64(n)
	}
	return n, c.err
}
