package sheet_test

import (
	"cmp"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/unicode"

	"privity/internal/testkit/want"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/fault"
)

var columns = []sheet.Column{{Name: "ref"}, {Name: "name", Required: true, Aliases: []string{"client name"}}, {Name: "due", IsDate: true}}

// read gives each row as ref|name|due.
func read(file []byte, options sheet.Options) ([]string, error) {
	rows, err := sheet.Read(file, columns, options)
	if err != nil {
		return nil, err
	}
	dates, err := sheet.NewDates(rows, columns, options.Dates)
	var read []string
	for _, row := range rows {
		due, dateErr := dates.Parse(row.Cells["due"])
		err = cmp.Or(err, dateErr)
		read = append(read, row.Cells["ref"]+"|"+row.Cells["name"]+"|"+due.Format(time.DateOnly))
	}
	return read, err
}

func workbook(t *testing.T, sheets ...string) []byte {
	book := excelize.NewFile()
	for _, name := range sheets {
		_, err := book.NewSheet(name)
		want.NoError(t, err)
		for at, row := range map[string][]any{
			"B1": {"Client list"}, "B3": {"Ref", "Name", "Due"},
			"B4": {"007", "Société, Ltd", time.Date(2030, 1, 31, 0, 0, 0, 0, time.UTC)}, "B6": {8, "Oak", time.Date(2030, 2, 3, 0, 0, 0, 0, time.UTC)},
		} {
			want.NoError(t, book.SetSheetRow(name, at, &row))
		}
	}
	file, err := book.WriteToBuffer()
	want.NoError(t, err)
	return file.Bytes()
}

const clean = "ref,name,due\n007,\"Société, Ltd\",2030-01-31\n8,Oak,2030-02-03\n"

func TestAFileAsPeopleSaveItReadsAsACleanOne(t *testing.T) {
	t.Parallel()
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("ref\tname\tdue\r\n007\tSociété, Ltd\t2030-01-31\r\n8\tOak\t2030-02-03\r\n")
	want.NoError(t, err)
	dated := func(first, second string) string {
		return strings.NewReplacer("2030-01-31", first, "2030-02-03", second).Replace(clean)
	}
	for name, test := range map[string]struct {
		file    string
		options sheet.Options
	}{
		"clean":              {file: clean},
		"a mark and CRLF":    {file: "\uFEFF" + strings.ReplaceAll(clean, "\n", "\r\n")},
		"UTF-16 with tabs":   {file: wide},
		"a named code page":  {strings.ReplaceAll(clean, "é", "\xe9"), sheet.Options{Encoding: "windows-1252"}},
		"decomposed accents": {file: strings.ReplaceAll(clean, "é", "e\u0301")},
		"title, semicolons":  {file: "sep=;\nClients, by name;;\n;;\n REF ;Client_Name;DUE\n007;Société, Ltd;31.01.2030\n\n;;\n8; Oak ;3.2.2030\n"},
		"days first":         {file: dated("31/01/2030", "03/02/2030")},
		"months first":       {file: dated("1/31/30", "2/3/30 9:00 am")},
		"months in words":    {file: dated(`"January 31st, 2030"`, "3-FEB-30")},
		"a workbook":         {file: string(workbook(t, "Clients"))},
		"a named sheet":      {string(workbook(t, "Old", "New")), sheet.Options{Sheet: "new"}},
		"an ignored column":  {strings.ReplaceAll(clean, "\n", ",x\n"), sheet.Options{IgnoreUnknown: true}},
	} {
		got, err := read([]byte(test.file), test.options)
		if err != nil {
			t.Errorf("%s: %v", name, err)
		}
		want.Equal(t, name, got, []string{"007|Société, Ltd|2030-01-31", "8|Oak|2030-02-03"})
	}
}

func TestAnAmbiguousFileIsRefusedWithTheAmbiguity(t *testing.T) {
	t.Parallel()
	for file, cause := range map[string]string{
		strings.ReplaceAll(clean, "é", "\xe9"):     "line 2 is not UTF-8",
		"name,due\nOak,03/02/2030\n":               "day first or month first",
		"name,due\nOak,2030-02-30\n":               "not a date",
		"ref,due\n1,2030-01-01\n":                  `no header row with the columns ["name"]`,
		"name,Client name\na,b\n":                  "both mean",
		"name,colour\nOak,green\n":                 `the column "colour"`,
		"name\nOak,Ltd\n":                          "row 2 has a value",
		"name,ref\n\"Oak,1\nElm,2\n":               "not well-formed",
		"name\n" + strings.Repeat("Oak\n", 5001):   "at most 5000 rows",
		string(workbook(t, "Old", "New")):          "each hold such a table",
		string(workbook(t, "Clients")[:300]):       "cannot be read",
		"\xd0\xcf\x11\xe0 and the rest of an .xls": "save it as .xlsx",
	} {
		_, err := read([]byte(file), sheet.Options{})
		want.Error(t, err, cause)
	}
}

func TestRowsKeepTheNumbersThatASpreadsheetShows(t *testing.T) {
	t.Parallel()
	rows, err := sheet.Read([]byte("Title\n\nname,ref\n\"two\nlines\",1\n\nThe 12\" pipe,2\n"), columns, sheet.Options{})
	want.NoError(t, err)
	want.Equal(t, "rows", rows, []sheet.Row{
		{Number: 4, Cells: map[string]string{"name": "two\nlines", "ref": "1"}}, {Number: 6, Cells: map[string]string{"name": `The 12" pipe`, "ref": "2"}},
	})
}

func TestAFormulaStaysText(t *testing.T) {
	t.Parallel()
	var out strings.Builder
	w, err := sheet.NewWriter(&out, "name", "ref")
	want.NoError(t, cmp.Or(err, w.Write("=1+1", "+44 20"), w.Write(" @SUM(A1)", "a;=2"), w.Close()))
	want.Equal(t, "the file", out.String(), "\uFEFFname,ref\r\n'=1+1,'+44 20\r\n' @SUM(A1),a;'=2\r\n")
	rows, err := sheet.Read([]byte(out.String()), columns, sheet.Options{})
	want.NoError(t, err)
	want.Equal(t, "read back", rows[0].Cells, map[string]string{"name": "=1+1", "ref": "+44 20"})
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{clean, "name;due\na\"b;1/2/3\n", "\xff\xfen\x00", "PK\x03\x04"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		if _, err := read(file, sheet.Options{}); err != nil && fault.CodeOf(err) == fault.Internal {
			t.Errorf("not an error for the caller: %v", err)
		}
	})
}
