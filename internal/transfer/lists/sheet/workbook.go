package sheet

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"privity/internal/value/fault"
)

type workbook struct {
	*parts
	sheets  []worksheet
	strings []string
	formats *formats
	// uncalculated says that a program wrote it and left its formulas to whoever opens it.
	uncalculated bool
}

type worksheet struct {
	name, part string
	hidden     bool
}

const maxSheets = 1000

func damaged(what string, err error) error {
	if _, known := errors.AsType[*fault.Error](err); known || err == nil {
		return err
	}
	return fault.BadInput.Errorf("%s is damaged and cannot be read (%.200v); open it and save it again", what, err)
}

func (r *reader) readWorkbook(file []byte) ([]line, error) {
	r.Reading.Format = "xlsx"
	book, err := openWorkbook(file)
	if err != nil {
		return nil, damaged("the workbook", err)
	}
	chosen, err := r.chooseSheet(book)
	if err != nil {
		return nil, err
	}
	r.Reading.Sheet, r.formats = chosen.name, book.formats
	for _, other := range book.sheets {
		if other != chosen {
			r.Reading.Omit(Omission{Sheet: Clip(other.name, 60), Why: "an import reads one sheet"})
		}
	}
	lines, err := book.lines(chosen, maxLines+1)
	if len(lines) > maxLines {
		return nil, errTooManyRows
	}
	return lines, err
}

func openWorkbook(file []byte) (*workbook, error) {
	archive, err := zip.NewReader(bytes.NewReader(file), int64(len(file)))
	if err != nil {
		return nil, err
	}
	book := &workbook{parts: newParts(archive), formats: &formats{}}
	if book.files["/content.xml"] != nil {
		return nil, fault.BadInput.Errorf("this is an OpenDocument file, such as an .ods; " + saveAs)
	}
	top, _ := book.related("") // Without these it is no workbook, which is said next.
	main := top["officeDocument"]
	if !strings.HasSuffix(main, ".xml") || !strings.Contains(strings.ToLower(main), "workbook") {
		return nil, fault.BadInput.Errorf("this is a zip file or another program's, and no xlsx workbook; " + saveAs)
	}
	related, err := book.related(main)
	if err == nil {
		err = book.walk(main, func(e *element) error { return book.describe(e, related) })
	}
	if part := related["styles"]; err == nil && part != "" {
		err = book.walk(part, book.formats.add)
	}
	if part := related["sharedStrings"]; err == nil && part != "" {
		err = book.readStrings(part)
	}
	return book, err
}

func (b *workbook) describe(e *element, related map[string]string) error {
	switch e.name {
	case "workbookPr":
		b.formats.from1904 = b.formats.from1904 || e.is("date1904")
	case "calcPr":
		b.uncalculated = e.is("fullCalcOnLoad")
	case "sheet":
		if len(b.sheets) == maxSheets {
			return fault.LimitExceeded.Errorf("a workbook has at most %d sheets", maxSheets)
		}
		b.sheets = append(b.sheets, worksheet{Clip(e.get("name"), 100), related["#"+e.get("id")], e.get("state") != "" && e.get("state") != "visible"})
	}
	return nil
}

func (b *workbook) readStrings(part string) error {
	var text []byte
	return b.walk(part, func(e *element) error {
		if e.isRunOfText() {
			text = append(text, e.text...)
		} else if e.name == "si" {
			b.strings, text = append(b.strings, unescapeXML(text)), text[:0]
		}
		if len(b.strings) > maxCells {
			return errTooManyCells
		}
		return nil
	})
}

// candidate is a sheet that holds something, with what its first rows show.
type candidate struct {
	worksheet
	known         int
	fits, isTable bool
}

func (r *reader) chooseSheet(book *workbook) (worksheet, error) {
	var all []candidate
	var names []string
	for _, s := range book.sheets {
		if names = append(names, s.name); r.options.Sheet != "" && strings.EqualFold(trim(s.name), trim(r.options.Sheet)) {
			return s, nil
		}
		if s.hidden || r.options.Sheet != "" {
			continue
		}
		head, err := book.lines(s, r.headLength())
		if err != nil {
			return s, err
		}
		if at, known := r.findHeader(head); len(head) > 0 {
			all = append(all, candidate{s, known, at >= 0 && r.lacking(&head[at]) == nil, len(head) > 1})
		}
	}
	switch {
	case r.options.Sheet != "":
		return worksheet{}, fault.BadInput.Errorf("the workbook has no sheet %.60q; its sheets are %s", r.options.Sheet, quoteSome(names))
	case len(all) == 0:
		return worksheet{}, fault.BadInput.Errorf("every sheet that is not hidden is empty; add ?sheet=NAME for one of %s", quoteSome(names))
	case len(all) == 1:
		return all[0].worksheet, nil
	}
	return r.chooseAmong(all)
}

// chooseAmong takes the one sheet that has the table's columns, unless there is reason to think that it holds something else.
func (r *reader) chooseAmong(all []candidate) (worksheet, error) {
	names := func(some []candidate) string {
		var names []string
		for _, c := range some {
			names = append(names, c.name)
		}
		return quoteSome(names)
	}
	ours := func(c candidate) bool { return hasTitle(r.layout.Titles, c.name) }
	others := func(c candidate) bool { return !ours(c) && hasTitle(r.layout.OtherTitles, c.name) }
	fitting := slices.DeleteFunc(slices.Clone(all), func(c candidate) bool { return !c.fits })
	if slices.ContainsFunc(fitting, ours) {
		fitting = slices.DeleteFunc(fitting, others)
	}
	switch len(fitting) {
	case 0:
		return worksheet{}, fault.BadInput.Errorf("no header row with the columns %q was found in the sheets %s; add ?sheet=NAME to see what one holds", r.lacking(&line{}), names(all))
	case 1:
	default:
		return worksheet{}, fault.BadInput.Errorf("the sheets %s each hold such a table; add ?sheet=NAME", names(fitting))
	}
	chosen := fitting[0]
	rivals := slices.DeleteFunc(slices.Clone(all), func(c candidate) bool { return c == chosen || !c.isTable })
	if !ours(chosen) && len(rivals) > 0 && (others(chosen) || slices.ContainsFunc(rivals, ours) || chosen.known < 2 && chosen != all[0]) {
		return worksheet{}, fault.BadInput.Errorf("the sheet %q has the columns, but the table may be in %s; add ?sheet=NAME", chosen.name, names(rivals))
	}
	return chosen.worksheet, nil
}

func quoteSome(names []string) string {
	const most = 20
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, fmt.Sprintf("%.60q", name))
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(quoted, ", ")
}
