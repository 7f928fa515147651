package extract

import (
	"archive/zip"
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
	"golang.org/x/net/html/charset"

	"privity/internal/value/text"
)

// The members that hold a format's text, in the order in which they are read.
var (
	wordParts  = []string{"word/document*.xml", "word/footnotes.xml", "word/endnotes.xml", "word/comments.xml", "word/header*.xml", "word/footer*.xml"}
	slideParts = []string{"ppt/slides/*.xml", "ppt/notesSlides/*.xml", "ppt/diagrams/data*.xml"}
	openParts  = []string{"content.xml", "styles.xml"}
)

func (r *reading) office(file []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(file), int64(len(file)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return err
	}
	switch {
	case len(members(archive, wordParts[0])) > 0:
		return r.members(archive, wordParts, false)
	case len(members(archive, "ppt/presentation.xml")) > 0:
		return r.members(archive, slideParts, false)
	case len(members(archive, "xl/workbook.xml")) > 0:
		if err := r.unpack(archive.File...); err != nil {
			return err
		}
		return r.workbook(file)
	case len(members(archive, "mimetype")) > 0 && len(members(archive, openParts[0])) > 0:
		return r.members(archive, openParts, true)
	case len(members(archive, "encrypted-package")) > 0:
		return locked
	}
	return unknown
}

func members(archive *zip.Reader, pattern string) (found []*zip.File) {
	for _, f := range archive.File {
		if matches, _ := path.Match(pattern, strings.ReplaceAll(f.Name, `\`, "/")); matches {
			found = append(found, f)
		}
	}
	slices.SortFunc(found, func(a, b *zip.File) int { return cmp.Compare(text.NaturalKey(a.Name), text.NaturalKey(b.Name)) })
	return found
}

// unpack counts members against the limit. Package zip fails one that is longer than it says.
func (r *reading) unpack(files ...*zip.File) error {
	for _, f := range files {
		if r.unpacked += int64(min(f.UncompressedSize64, maxUnpacked+1)); r.unpacked > maxUnpacked {
			return tooPacked
		}
		if f.Flags&1 != 0 {
			return locked
		}
	}
	return nil
}

func (r *reading) members(archive *zip.Reader, patterns []string, openDocument bool) error {
	for _, pattern := range patterns {
		for _, f := range members(archive, pattern) {
			if err := r.unpack(f); err != nil {
				return err
			}
			content, err := f.Open()
			if err != nil {
				return err
			}
			if err := errors.Join(r.markup(content, openDocument), content.Close()); err != nil {
				return err
			}
		}
	}
	return nil
}

// markup reads paragraphs. Word splits a word into runs wherever its formatting or its history changes, so runs are joined.
// OpenDocument has its text anywhere in a paragraph, and Office only in elements called t.
func (r *reading) markup(content io.Reader, openDocument bool) error {
	decoder := xml.NewDecoder(content)
	decoder.CharsetReader = charset.NewReaderLabel
	holdsText := map[bool][]string{true: {"p", "h"}, false: {"t"}}[openDocument]
	for depth := 0; ; {
		token, err := decoder.Token()
		switch t := token.(type) {
		case xml.StartElement:
			if slices.Contains(holdsText, t.Name.Local) {
				depth++
			}
			switch t.Name.Local {
			// These repeat what is beside them, or hold what was deleted.
			case "Fallback", "moveFrom", "tracked-changes", "note-citation":
				err = decoder.Skip()
			case "p", "h", "br", "cr", "line-break", "annotation", "date":
				r.endLine()
			case "tab", "ptab", "s":
				err = r.add(" ")
			case "noBreakHyphen":
				err = r.add("-")
			}
		case xml.EndElement:
			if slices.Contains(holdsText, t.Name.Local) {
				depth--
			}
			if t.Name.Local == "p" || t.Name.Local == "h" {
				r.endLine()
			}
		case xml.CharData:
			if depth > 0 {
				err = r.add(string(t))
			}
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

func (r *reading) workbook(file []byte) error {
	// With the two limits alike, nothing is unpacked to the disk.
	book, err := excelize.OpenReader(bytes.NewReader(file), excelize.Options{UnzipSizeLimit: maxUnpacked, UnzipXMLSizeLimit: maxUnpacked})
	if err != nil {
		return err
	}
	defer book.Close()
	for _, name := range book.GetSheetList() {
		if err := cmp.Or(r.add(name+"\n"), r.sheet(book, name)); err != nil {
			return err
		}
	}
	return nil
}

func (r *reading) sheet(book *excelize.File, name string) error {
	rows, err := book.Rows(name)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		cells, err := rows.Columns()
		if err := cmp.Or(err, r.add(strings.Join(cells, " ")+"\n")); err != nil {
			return err
		}
	}
	return rows.Error()
}
