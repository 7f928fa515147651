package sheet

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// sheetReader gathers a sheet's lines from its elements.
type sheetReader struct {
	*workbook
	most, cells int
	all         []line
	merges      []merge
	// row holds the cells since the last row closed. The last positions are those of the last row and cell, even if empty.
	row                 []cell
	lastRow, lastColumn int
	// The rest describe the cell that is open.
	value                []byte
	hasValue, hasFormula bool
}

// merge counts its columns from zero, and its rows as they are shown.
type merge struct{ left, top, right, bottom int }

// lines reads up to some lines of a sheet. Merges are known only if that is all of it.
func (b *workbook) lines(s worksheet, most int) ([]line, error) {
	r := &sheetReader{workbook: b, most: most}
	err := b.walk(s.part, r.take)
	if err == nil {
		err = r.spreadMerges()
	}
	return r.all, damaged(fmt.Sprintf("the sheet %q", s.name), err)
}

func (r *sheetReader) take(e *element) error {
	switch {
	case e.name == "v" && e.parent == "c", e.isRunOfText() && (e.parent == "is" || e.parent == "r"):
		r.value, r.hasValue = append(r.value, e.text...), true
	case e.name == "f" && e.parent == "c":
		r.hasFormula = true
	case e.name == "c" && e.parent == "row":
		return r.closeCell(e)
	case e.name == "row" && e.parent == "sheetData":
		return r.closeRow(e)
	case e.name == "mergeCell":
		return r.addMerge(e.get("ref"))
	}
	return nil
}

func (r *sheetReader) closeCell(e *element) (err error) {
	column := r.lastColumn + 1
	if name := e.get("r"); name != "" {
		column, _, err = excelize.CellNameToCoordinates(name)
	}
	if err != nil || column <= r.lastColumn || column > widestLine {
		return fmt.Errorf("the cells after row %d are out of order", r.lastRow)
	}
	c, err := r.cellOf(e)
	if c.column = int32(column - 1); c.text != "" {
		r.row, r.cells = append(r.row, c), r.cells+1
	}
	r.lastColumn, r.value, r.hasValue, r.hasFormula = column, r.value[:0], false, false
	if r.cells > maxCells {
		return errTooManyCells
	}
	return err
}

func (r *sheetReader) cellOf(e *element) (cell, error) {
	style, _ := strconv.ParseInt(e.get("s"), 10, 32) // A cell with none has the first.
	c, kind := cell{text: unescapeXML(r.value), style: int32(style)}, e.get("t")
	if r.hasFormula && (!r.hasValue || c.text == "" && kind != "str" || c.text == "0" && r.uncalculated) {
		return cell{text: "=", stored: asUncalculated}, nil
	}
	switch kind {
	case "s":
		i, err := strconv.Atoi(c.text)
		if c.text == "" {
			return c, nil
		}
		if err != nil || i < 0 || i >= len(r.strings) {
			return c, fmt.Errorf("the text of a cell after row %d is missing", r.lastRow)
		}
		c.text = r.strings[i]
	case "b":
		c.text = cmp.Or(map[string]string{"0": "FALSE", "1": "TRUE"}[c.text], c.text)
	case "e":
		c.text, c.stored = cmp.Or(c.text, "an error"), asError
	case "d":
		c.stored = asISODate
	case "", "n":
		c.stored = asNumber
	}
	if c.stored == asText && r.formats.of(c.style).isText() {
		c.stored = asLiteral
	}
	return c, nil
}

func (r *sheetReader) closeRow(e *element) (err error) {
	number := r.lastRow + 1
	if written := e.get("r"); written != "" {
		number, err = strconv.Atoi(written)
	}
	if err != nil || number <= r.lastRow || number > excelize.TotalRows {
		return fmt.Errorf("the rows after row %d are out of order", r.lastRow)
	}
	if len(r.row) > 0 {
		r.all = append(r.all, line{number: number, cells: slices.Clone(r.row), hidden: e.is("hidden") || e.get("ht") == "0"})
	}
	if r.row, r.lastRow, r.lastColumn = r.row[:0], number, 0; len(r.all) >= r.most {
		return errEnough
	}
	return nil
}

func (r *sheetReader) addMerge(area string) error {
	first, last, _ := strings.Cut(area, ":")
	left, top, firstErr := excelize.CellNameToCoordinates(first)
	right, bottom, lastErr := excelize.CellNameToCoordinates(cmp.Or(last, first))
	if firstErr != nil || lastErr != nil || right < left || bottom < top {
		return fmt.Errorf("%.40q is not an area to merge", area)
	}
	if r.merges = append(r.merges, merge{left - 1, top, min(right-1, maxColumns), bottom}); len(r.merges) > maxCells {
		return errTooManyCells
	}
	return nil
}

// spreadMerges gives a merged area's value to each of its cells, as a spreadsheet shows it, in the rows that hold anything.
// A cell may keep a value of its own beneath a merge. Nobody sees that, so the area's takes its place.
func (r *sheetReader) spreadMerges() error {
	covered := map[int][]cell{}
	for _, m := range r.merges {
		first, hasTop := slices.BinarySearchFunc(r.all, m.top, func(l line, number int) int { return l.number - number })
		var shown cell
		if hasTop {
			shown = *cmp.Or(r.all[first].at(int32(m.left)), &shown)
		}
		for i := first; i < len(r.all) && r.all[i].number <= m.bottom && m.left <= m.right; i++ {
			if r.cells += m.right - m.left + 1; r.cells > maxCells {
				return errTooManyCells
			}
			for column := m.left; column <= m.right; column++ {
				if shown.column, shown.merged = int32(column), fromLeft; column == m.left {
					shown.merged = fromAbove
				}
				if column > m.left || r.all[i].number > m.top {
					covered[i] = append(covered[i], shown)
				}
			}
		}
	}
	for i, cells := range covered {
		// The sort is stable, so the merge's cell comes before the one that it covers.
		cells = append(cells, r.all[i].cells...)
		slices.SortStableFunc(cells, func(a, b cell) int { return cmp.Compare(a.column, b.column) })
		for j := 1; j < len(cells); j++ {
			if cells[j].column == cells[j-1].column && cells[j].merged != notMerged {
				return errors.New("two merged areas overlap")
			}
		}
		cells = slices.CompactFunc(cells, func(a, b cell) bool { return a.column == b.column })
		r.all[i].cells = slices.DeleteFunc(cells, func(c cell) bool { return c.text == "" })
	}
	r.all = slices.DeleteFunc(r.all, func(l line) bool { return len(l.cells) == 0 })
	return nil
}
