package sheet_test

import (
	"regexp"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"privity/internal/testkit/want"
	"privity/internal/testkit/workbook"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/fault"
	"privity/internal/value/text"
)

// checkRead holds for any file: it is refused in words, or its rows are in order and its cells whole.
func checkRead(t *testing.T, file []byte) {
	for _, options := range []sheet.Options{{}, {IgnoreUnknown: true, AsWritten: true, HiddenRows: "skip", Encoding: "windows-1252"}} {
		table, err := sheet.Read(file, layout, options)
		if err != nil && fault.CodeOf(err) == fault.Internal {
			t.Fatalf("not an error for the caller: %v", err)
		}
		last := table.Reading.HeaderRow
		for _, row := range table.Rows {
			want.True(t, "rows are in order", row.Number > last)
			want.True(t, "a row says something", len(row.Cells)+len(row.Doubts) > 0)
			for _, cell := range row.Cells {
				want.True(t, "a cell is text", cell != "" && utf8.ValidString(cell))
			}
			last = row.Number
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		clean, "name;due\na\"b;1/2/3\n", "\xff\xfen\x00", "PK\x03\x04", "T\n\nname,notes\nOak,\"a\nb\"\nTotal,\n\nPage 1\n", workbook.Of("name", "Oak"),
		"--b\r\nContent-Disposition: form-data; name=\"file\"\r\n\r\nname\r\nOak\r\n--b--\r\n",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		if file, _, err := sheet.Unwrap(body); err == nil {
			checkRead(t, file)
		} else {
			want.True(t, "an error for the caller", fault.CodeOf(err) != fault.Internal)
		}
	})
}

// FuzzWorksheet gets past the zip file's checksums, which stop nearly all that FuzzRead makes of a workbook.
func FuzzWorksheet(f *testing.F) {
	f.Add(`<c r="A2" t="inlineStr"><is><t>Oak</t></is></c><c s="1"><v>47514</v></c><c s="4"><f>1</f><v>7</v></c>`, `<c t="e"><v>#N/A</v></c><c t="b"><v>1</v></c>`, "A2:B3")
	f.Add(`<c s="3"><v>1e308</v></c></row><row r="3" hidden="1">`, `<c s="2"><v>-1</v></c>`, "A1:C1")
	f.Fuzz(func(t *testing.T, first, second, merge string) {
		checkRead(t, []byte(workbook.With(workbook.Sheet{Name: "A", Rows: [][]string{{"name", "due", "ref"}, {first}, {second}}, Merges: []string{merge}})))
	})
}

func FuzzDates(f *testing.F) {
	for _, seed := range []string{"2030-01-31T10:00:00.5+02:00", "Mon, 3rd Sept 2030 at 5 p.m.", "31.1.30"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		if date, err := (sheet.Dates{}).Parse(cell); err == nil {
			again, err := sheet.Dates{}.Parse(date.Format(time.RFC3339Nano))
			want.NoError(t, err)
			want.True(t, "it reads as an export writes it", again.Equal(date))
		}
	})
}

var unescapedFormula = regexp.MustCompile(`[;\t\n] *[=+@]`)

func FuzzNotesComeBackAsTheyWent(f *testing.F) {
	for _, seed := range []string{"a\n-b\n+c\n@d", "'=1", "x;''=2", "-;=1", "' '=", `="7"`, "_x000D_ <&>"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, notes string) {
		if notes = sheet.Tidied(notes); notes == "" || text.Notes.Check("notes", notes) != nil || strings.ContainsAny(notes, "\uFFFE\uFFFF") {
			return
		}
		for _, format := range []sheet.Format{sheet.CSV, sheet.XLSX} {
			file := written(t, format, []string{"name", "notes"}, []string{"Oak", notes})
			want.True(t, "no formula is left", format == sheet.XLSX || !unescapedFormula.MatchString(file))
			got, err := read([]byte(file), sheet.Options{AsWritten: true})
			want.NoError(t, err)
			want.Equal(t, string(format), got, []string{"Oak|" + notes})
		}
	})
}
