// Package extract reads the text of files, in a process of its own, so that a bad file can take neither the server's time nor its memory.
package extract

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"strings"
	"unicode"

	"github.com/gabriel-vasile/mimetype"

	"privity/internal/value/lifecycle"
)

// The limits on one file.
const (
	MaxFileBytes = 100 << 20
	// MaxTextBytes is how much of a text is kept.
	MaxTextBytes = 2_000_000
	maxUnpacked  = 256 << 20
	// maxNesting is how deep attachments are followed.
	maxNesting      = 3
	maxScannedPages = 200
)

// OCR names the program that reads scans. Without one, they have no text.
type OCR struct {
	Tesseract string
	// Languages is Tesseract's own list, such as eng+deu.
	Languages string
}

// Result is what has come of a file.
type Result struct {
	Status lifecycle.Text
	Text   string
	// Note says why there is no text, or not all of it. It holds nothing of the file.
	Note Note
	// Pages counts those of a PDF.
	Pages int
}

// Note is one of the sentences below.
type Note string

func (n Note) Error() string { return string(n) }

// Why a file has no text, or not all of it.
const (
	TooLarge   Note = "the file is over 100 MiB"
	Missing    Note = "the file is missing from the store"
	Cut        Note = "the text is too long, so only its start is searched"
	tooPacked  Note = "the file unpacks to more than 256 MiB"
	tooSlow    Note = "reading the file took too long"
	tooHungry  Note = "reading the file took too much memory, or broke the reader"
	damaged    Note = "the file is damaged"
	locked     Note = "the file has a password"
	unknown    Note = "files of this type are not read"
	needsOCR   Note = "it has scanned pages, and no program is set up to read them"
	manyScans  Note = "only its first 200 scanned pages are read"
	failedOCR  Note = "the program that reads scans failed on it"
	attachment Note = "an attachment could not be read"
)

// reading is one file's text so far.
type reading struct {
	OCR
	text           strings.Builder
	note           Note
	unpacked       int64
	pages, scanned int
	nesting        int
	// gap is what must come before the next character.
	gap byte
}

// read never fails: what goes wrong is the file's status.
func read(file []byte, ocr OCR) Result {
	r := &reading{OCR: ocr}
	err := r.any(file)
	note, known := errors.AsType[Note](err)
	switch {
	case note == Cut || note == unknown:
		r.note = note
	case known:
		return Result{Status: lifecycle.TextUnreadable, Note: note}
	case err != nil:
		return Result{Status: lifecycle.TextUnreadable, Note: damaged}
	}
	if !strings.ContainsFunc(r.text.String(), func(c rune) bool { return unicode.In(c, unicode.Letter, unicode.Number) }) {
		return Result{Status: lifecycle.NoText, Note: r.note, Pages: r.pages}
	}
	return Result{lifecycle.TextIndexed, r.text.String(), r.note, r.pages}
}

// any goes by a file's bytes, never by its name.
func (r *reading) any(file []byte) error {
	kind := mimetype.Detect(file)
	is := func(types ...string) bool {
		for k := kind; k != nil; k = k.Parent() {
			if slices.ContainsFunc(types, k.Is) {
				return true
			}
		}
		return false
	}
	switch {
	case is("application/pdf"):
		return r.pdf(file)
	case is("application/zip"):
		return r.office(file)
	case is("application/x-ole-storage") && bytes.Contains(file, []byte("E\x00n\x00c\x00r\x00y\x00p\x00t\x00e\x00d\x00P\x00a\x00c\x00k")):
		return locked
	// Tesseract takes what is no image for a list of files to open, so it gets only these.
	case is("image/png", "image/jpeg", "image/tiff"):
		return r.scan(file)
	case isMail(file):
		return r.mail(file)
	case is("text/html", "application/xhtml+xml"):
		return r.html(decodeHTML(file))
	case is("text/plain") && !is("text/rtf"), isBareUTF16(file), kind.Parent() == nil && isPadded(file):
		return r.add(decode(file))
	}
	return unknown
}

// add appends text, with each run of white space and control characters as one space or line break.
func (r *reading) add(s string) error {
	for _, c := range s {
		if unicode.IsSpace(c) || unicode.IsControl(c) || c == '\uFEFF' {
			if r.gap = cmp.Or(r.gap, ' '); c == '\n' {
				r.endLine()
			}
			continue
		}
		if r.text.Len() > MaxTextBytes-5 {
			return Cut
		}
		if r.gap != 0 && r.text.Len() > 0 {
			r.text.WriteByte(r.gap)
		}
		r.gap = 0
		r.text.WriteRune(c)
	}
	return nil
}

func (r *reading) endLine() { r.gap = '\n' }
