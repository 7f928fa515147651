package extract

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/gabriel-vasile/mimetype"
	"github.com/gogs/chardet"
	"golang.org/x/net/html"
	"golang.org/x/net/html/charset"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode/utf32"

	"privity/internal/value/text"
)

// sample is how much of a file its encoding is told from.
const sample = 64 << 10

// isBareUTF16 recognises mostly Latin text that has no byte-order mark.
func isBareUTF16(file []byte) bool {
	start, latin := file[:min(len(file), 200)&^1], 0
	for pair := range slices.Chunk(start, 2) {
		if (pair[0] == 0) == (start[0] == 0) && min(pair[0], pair[1]) == 0 && max(pair[0], pair[1]) >= '\t' {
			latin++
		}
	}
	return len(start) >= 8 && latin*2 >= len(start)*9/10
}

// decode turns plain text into UTF-8: by its mark, as it is, or by the likeliest of the older encodings.
func decode(file []byte) string {
	switch {
	case bytes.HasPrefix(file, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(file, []byte("\x00\x00\xfe\xff")):
		return decodeAs(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), file)
	case bytes.HasPrefix(file, []byte("\xff\xfe")), bytes.HasPrefix(file, []byte("\xfe\xff")), isBareUTF16(file):
		decoded, _ := io.ReadAll(text.Unicode(bytes.NewReader(file))) // What is not valid becomes U+FFFD.
		return string(decoded)
	case isMostlyUTF8(file) && !bytes.Contains(file, []byte("\x1b$B")):
		return string(file)
	}
	return decodeAs(guess(file[:min(len(file), sample)]), file)
}

// isMostlyUTF8 forgives a stray byte. Text in an older encoding has far more of those than of valid sequences.
func isMostlyUTF8(file []byte) bool {
	valid, stray := 0, 0
	for _, r := range string(file) {
		if r == utf8.RuneError {
			stray++
		} else if r >= utf8.RuneSelf {
			valid++
		}
	}
	return stray*3 <= valid || utf8.Valid(file)
}

// isPadded recognises text that has NULs in it, as fixed-width exports do.
func isPadded(file []byte) bool {
	rest := bytes.ReplaceAll(file[:min(len(file), sample)], []byte{0}, nil)
	return len(rest) > 0 && file[0] != 0 && mimetype.Detect(rest).Is("text/plain") && isMostlyUTF8(rest)
}

func guess(start []byte) encoding.Encoding {
	high := 0
	for _, b := range start {
		high += int(b >> 7)
	}
	best, err := chardet.NewTextDetector().DetectBest(start)
	// A few accents in a short text are too little to go by, and are nearly always Western.
	if err == nil && (best.Confidence >= 30 || high*4 > len(start)) {
		if found, _ := charset.Lookup(strings.Replace(best.Charset, "GB-", "GB", 1)); found != nil {
			return found
		}
	}
	return charmap.Windows1252
}

func decodeAs(e encoding.Encoding, file []byte) string {
	decoded, _ := e.NewDecoder().Bytes(file) // As above.
	return string(decoded)
}

// decodeHTML believes a page's own word for its encoding, unless it is UTF-8 anyway.
func decodeHTML(file []byte) string {
	if declared, name, _ := charset.DetermineEncoding(file, ""); name != "windows-1252" && !utf8.Valid(file) {
		return decodeAs(declared, file)
	}
	return decode(file)
}

// The elements that can lie inside a word.
var inline = strings.Fields("a abbr b bdi bdo big cite code del em font i ins kbd mark nobr q s small span strike strong sub time tt u var wbr")

func (r *reading) html(page string) error {
	tokens, skipping := html.NewTokenizer(strings.NewReader(page)), false
	for {
		switch kind := tokens.Next(); kind {
		case html.ErrorToken:
			if errors.Is(tokens.Err(), io.EOF) {
				return nil
			}
			return tokens.Err()
		case html.TextToken:
			if !skipping {
				if err := r.add(strings.ReplaceAll(string(tokens.Text()), "\n", " ")); err != nil {
					return err
				}
			}
		case html.StartTagToken, html.EndTagToken, html.SelfClosingTagToken:
			name, _ := tokens.TagName()
			if skipping = kind == html.StartTagToken && (string(name) == "script" || string(name) == "style"); !slices.Contains(inline, string(name)) {
				r.endLine()
			}
		default:
		}
	}
}
