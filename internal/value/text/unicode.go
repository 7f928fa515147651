package text

import (
	"bufio"
	"io"

	"golang.org/x/text/encoding/unicode"
)

// Unicode turns UTF-16 into UTF-8 and leaves anything else alone. Without a mark it knows UTF-16
// by its zero byte, since our files start with a Latin character. A mark stays in the text.
func Unicode(r io.Reader) io.Reader {
	buffered := bufio.NewReader(r)
	start, _ := buffered.Peek(2) // The next read repeats any error.
	switch {
	case len(start) < 2:
		return buffered
	case string(start) == "\xfe\xff", start[0] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder().Reader(buffered)
	case string(start) == "\xff\xfe", start[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder().Reader(buffered)
	}
	return buffered
}
