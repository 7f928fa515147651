package sheet_test

import (
	"cmp"
	"errors"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/unicode"

	"privity/internal/testkit/want"
	"privity/internal/testkit/workbook"
	"privity/internal/transfer/lists/sheet"
)

var layout = &sheet.Layout{
	Columns: []sheet.Column{
		{Name: "ref", Kind: sheet.Key, Own: true, Aliases: []string{"client number"}}, {Name: "name", Own: true, Aliases: []string{"client name", "client", "company"}},
		{Name: "due", Kind: sheet.Date}, {Name: "phone", Kind: sheet.Code}, {Name: "notes", Kind: sheet.Paragraphs}, {Name: "visibility", Guards: true},
	},
	Needs: [][]string{{"name"}}, Titles: []string{"clients"}, OtherTitles: []string{"staff"}, Wary: regexp.MustCompile("priva|visib"),
}

// read gives each row's cells in the layout's order, with bars between them. A doubt counts as an error.
func read(file []byte, options sheet.Options) (rows []string, err error) {
	table, err := sheet.Read(file, layout, options)
	for _, row := range table.Rows {
		var cells []string
		for _, column := range layout.Columns {
			cell, ok := row.Cells[column.Name]
			if ok && column.Kind == sheet.Date {
				due, dateErr := table.Dates.Parse(cell)
				cell, err = due.Format(time.DateOnly), cmp.Or(err, dateErr)
			}
			if ok {
				cells = append(cells, cell)
			}
		}
		for _, doubt := range row.Doubts {
			err = errors.Join(err, errors.New(doubt.Message+"; "+doubt.Hint))
		}
		rows = append(rows, strings.Join(cells, "|"))
	}
	return rows, err
}

func libraryWorkbook(t *testing.T, sheets ...string) []byte {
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
		"a workbook":         {file: string(libraryWorkbook(t, "Clients"))},
		"a named sheet":      {string(libraryWorkbook(t, "Old", "New")), sheet.Options{Sheet: "new"}},
		"a footer":           {file: clean + "Total,,\n\n\"Friday, Feb 1, 2030 09:15 AM GMT-05:00\",,\nPage 1 of 1,,\n"},
		"a second page":      {file: "Clients\n" + strings.Replace(clean, "8,Oak", "Subtotal: 1,,\nClients\nref,name,due\n8,Oak", 1)},
		"marked text":        {file: strings.Replace(clean, "007", `="007"`, 1)},
		"a padded header":    {file: strings.Replace(strings.ReplaceAll(clean, "\n", ",\n"), "due,", "due", 1)},
		"a line break":       {file: strings.Replace(clean, ", Ltd", ",\r\n Ltd", 1)},
		"a no-break space":   {file: strings.Replace(clean, ", Ltd", ",\u00A0Ltd", 1)},
		"a number sign":      {file: strings.Replace(clean, "ref,", "Client #,", 1)},
		"a mapped heading":   {strings.Replace(clean, "name", "Patron", 1), sheet.Options{Columns: map[string]string{"patron": "Name"}}},
		"a mapped position":  {strings.Replace(clean, "name", "", 1), sheet.Options{Columns: map[string]string{"@b": "name"}}},
		"a mapped value":     {strings.Replace(clean, "Oak", "ELM", 1), sheet.Options{Values: map[string]map[string]string{"name": {"elm": "Oak"}}}},
		"a default":          {strings.Replace(clean, "2030-02-03", "", 1), sheet.Options{Values: map[string]map[string]string{"due": {"": "2030-02-03"}}}},
		"a skipped row":      {clean + "9,Elm,\n", sheet.Options{SkipRows: []sheet.Span{{From: 4, To: 9}}}},
		"formats and formulas": {file: workbook.Of("ref|name|due", `<c s="5" t="inlineStr"><is><t>007</t></is></c>|`+
			`<c t="inlineStr"><is><r><t>Société,</t></r><r><t> Ltd</t></r><rPh><t>so</t></rPh></is></c>|`+workbook.Number("47514", workbook.Date),
			workbook.Number("8.0000000000000002", workbook.General)+`|<c t="str"><f>X1</f><v>Oak</v></c>|<c t="d"><v>2030-02-03T00:00:00</v></c>`)},
		"an ignored column": {strings.ReplaceAll(clean, "\n", ",x\n"), sheet.Options{IgnoreUnknown: true}},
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
	number, merged := workbook.Number, func(area string, lines ...string) string {
		return workbook.With(workbook.Sheet{Name: "Sheet1", Rows: workbook.Rows(lines...), Merges: []string{area}})
	}
	two := func(first, firstHeading, second, secondHeading string) string {
		return workbook.With(workbook.Sheet{Name: first, Rows: workbook.Rows(firstHeading, "Oak")}, workbook.Sheet{Name: second, Rows: workbook.Rows(secondHeading, "Pia")})
	}
	for file, cause := range map[string]string{
		"":                                                  "the file is empty",
		strings.ReplaceAll(clean, "é", "\xe9"):              "line 2 is not UTF-8",
		"\uFEFFname\nCaf\xe9\n":                             "mixes two encodings",
		"name\nSociÃ©tÃ©\n":                                 "garbled",
		"name,due\nOak,03/02/2030\n":                        "day first or month first",
		"name,due\nOak,2030-02-30\n":                        "not a date",
		"name,due\nOak,47514\n":                             "not a date",
		"ref,due\n1,2030-01-01\n":                           `no header row with the columns ["name"]`,
		"name,Client name\na,b\n":                           "both mean",
		"name,colour\nOak,green\n":                          `the column "colour"`,
		"name\nOak,Ltd\n":                                   "row 2 has a value",
		"name,ref\n\"Oak,1\nElm,2\n":                        "not well-formed",
		"name,notes,ref\n5\" Oak,\"open,1\n":                "not well-formed",
		"name,phone,notes\nOak,Ltd,555,\n":                  "4 cells and the header 3",
		"name,phone,notes\nOak, Co,5,\nElm, Co,6,\n":        "4 cells and the header 3",
		"name,phone\nOak, Inc.\n":                           "the end of the name",
		"name,visibility\nOak,PRIVATE\nElm":                 "cut short",
		"name,phone\nOak,3.31234E+11\n":                     "digits are lost",
		"name,ref\nOak,\"1,001\"\n":                         "reformatted",
		"name,ref\nOak,1001.0\n":                            "reformatted",
		"name;ref\nOak;999\nElm;1.000\n":                    "reformatted",
		"name,phone\nOak,3125550142.0\n":                    "reformatted",
		"name,ref\nOak,n/a\n":                               "stand for none",
		"name,ref\nOak,\"1\n2\"\n":                          "line break",
		"name,notes\nOak,#NAME?\n":                          "B2 holds the spreadsheet error #NAME?",
		"ref,name\n1,Oak\n1,Total\n":                        "may be a total",
		"name\nOak\nTotal for Pets\nElm\n":                  "may be a total",
		"name\nOak\nPrinted by Hand\n":                      "may be a report's footer",
		"name\nOak\nTotal\nElm\n":                           "may be a total",
		"name,notes\nOak,x\n\nFor partners only\n":          "may be a remark",
		"name,notes\nOak,x\n\nclient,phone\nElm,5\n":        "header of another table",
		"name,due\n(text),(yyyy-mm-dd)\n":                   "describe the columns",
		"Patron,Kind\nAda,Person\nOak,Company\nElm,Trust\n": "headerRow=1",
		"name\n" + strings.Repeat("Oak\n", sheet.MaxRows+1): "at most 50000 rows",
		"name\n" + strings.Repeat(",", 20000):               "more than 16384 cells",
		"<html><table>":                                     "a web page",
		"\xd0\xcf\x11\xe0 and the rest of an .xls":          "save it as .xlsx",
		workbook.Zip(map[string]string{"content.xml": ""}):  "OpenDocument",
		workbook.Zip(map[string]string{"a.csv": clean}):     "no xlsx workbook",
		string(libraryWorkbook(t, "Old", "New")):            "each hold such a table",
		string(libraryWorkbook(t, "Clients")[:300]):         "cannot be read",

		workbook.Of("name", "Oak", `<c t="inlineStr"><is><t>Elm & Ash</t></is></c>`, "Yew"):        "is damaged",
		strings.Replace(workbook.Of("name", "Oak", "Yew"), "Yew", "Elm", 1):                        "checksum",
		workbook.Of("name", "Oak", `<c t="s"><v>7</v></c>`):                                        "is damaged",
		workbook.Of("name|visibility", "Oak|"+workbook.Error("#N/A")):                              "B2 holds the spreadsheet error #N/A",
		workbook.Of("name|visibility", "Oak|<c><f>Z1</f><v></v></c>"):                              "never been calculated",
		workbook.Of("name|due", "Oak|"+number("45", workbook.Days)):                                `"45 days" is not a date`,
		workbook.Of("name|due", "Oak|"+number("47514", workbook.Clock)):                            "not a date",
		workbook.Of("name|due", "Oak|"+number("45", workbook.Date)):                                "can hardly be one",
		workbook.Of("name|due", "Oak|"+number("47544", workbook.Date), "Elm|31/01/2030"):           "exchanged",
		workbook.Of("name|ref", "Oak|"+number("47514", workbook.Date)):                             "turned into the date",
		workbook.Of("name|phone", "Oak|"+number("1.23456789012346E+17", workbook.General)):         "more than 15 digits",
		workbook.With(workbook.Sheet{Name: "A", Rows: workbook.Rows("name", "Oak"), HiddenRow: 2}): "hiddenRows",
		merged("A2:B2", "name|visibility", "Private clients", "Oak|"):                              "merged with the one to its left",
		merged("A2:A3", "name|phone", "Oak|1", "|2"):                                               "may be one record",
		two("Patrons", "Patron", "Staff", "Name"):                                                  "sheet=NAME",
		two("Staff", "Name", "Patrons", "Patron"):                                                  "sheet=NAME",
		two("A", "Patron", "B", "Name"):                                                            "sheet=NAME",
	} {
		if _, err := read([]byte(file), sheet.Options{}); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%.60q: got %v, want %q", file, err, cause)
		}
	}
}

func TestAnOptionIsNoLicenceToLoseThings(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		file    string
		options sheet.Options
		cause   string
	}{
		{"name\nCaf\xe9\n", sheet.Options{Encoding: "utf-8"}, "line 2 is not UTF-8"},
		{"name,Privacy\nOak,\nElm,partners\n", sheet.Options{IgnoreUnknown: true}, `row 3 says "partners"`},
		{"name,Visible\nOak,no\n", sheet.Options{IgnoreUnknown: true}, "may restrict"},
		{"name,Class\nOak,Confidential\n", sheet.Options{IgnoreUnknown: true}, "may restrict"},
		{"Patron,Kind\nAda,Person\nOak,Company\nElm,Trust\n", sheet.Options{IgnoreUnknown: true}, "headerRow"},
		{clean, sheet.Options{Columns: map[string]string{"Privat": "visibility"}}, "no such heading"},
		{clean, sheet.Options{Columns: map[string]string{"due": "colour"}}, "not one of the list's columns"},
		{"Oak,1\nElm,2\n", sheet.Options{Columns: map[string]string{"@A": "name", "@B": "ref"}}, "may be a record"},
		{workbook.Of("name", "Oak"), sheet.Options{Sheet: "Other"}, `its sheets are "Sheet1"`},
		{workbook.Of("name|visibility", "Oak|"+workbook.Error("#REF!")), sheet.Options{AsWritten: true}, "spreadsheet error"},
	} {
		_, err := read([]byte(test.file), test.options)
		want.Error(t, err, test.cause)
	}
}

func TestWhatASpreadsheetShowsIsWhatIsRead(t *testing.T) {
	t.Parallel()
	number := workbook.Number
	named := func(name string, lines ...string) workbook.Sheet {
		return workbook.Sheet{Name: name, Rows: workbook.Rows(lines...)}
	}
	merged, filtered, wide := named("A", "name|visibility", "Oak|PRIVATE", "Elm|FIRM", "Yew", "Ash"), named("A", "name", "Oak", "Elm"), strings.Repeat("1|", 600)
	merged.Merges, filtered.HiddenRow = []string{"B2:B4"}, 2
	tall := named("A", "name|visibility|Colour", "Oak|PRIVATE|red", "||green")
	tall.Merges = []string{"A2:A3", "B2:B3"}
	for name, test := range map[string]struct {
		file    string
		options sheet.Options
		rows    []string
	}{
		"a merge, over a value that it hides": {file: workbook.With(merged), rows: []string{"Oak|PRIVATE", "Elm|PRIVATE", "Yew|PRIVATE", "Ash"}},
		"a record two rows tall":              {workbook.With(tall), sheet.Options{IgnoreUnknown: true}, []string{"Oak|PRIVATE"}},
		"numbers": {file: workbook.Of("ref|name|phone", number("42", workbook.Zeros)+"|Oak|"+number("3125550142", workbook.Phone), number("7.5", workbook.Zeros)+"|Elm|"+number("447700900123", workbook.General)),
			rows: []string{"00042|Oak|3125550142", "7.5|Elm|447700900123"}},
		"hidden rows skipped":           {workbook.With(filtered), sheet.Options{HiddenRows: "skip"}, []string{"Elm"}},
		"hidden rows included":          {workbook.With(filtered), sheet.Options{HiddenRows: "include"}, []string{"Oak", "Elm"}},
		"a wide other sheet":            {file: workbook.With(named("A", "name", "Oak"), named("Rota", wide, wide)), rows: []string{"Oak"}},
		"the list's own sheet":          {file: workbook.With(named("Staff", "name", "Pia"), named("Clients", "name", "Oak")), rows: []string{"Oak"}},
		"names like furniture":          {file: "name\nTotal Fitness\nPrinted Matter\nPage & Co\n", rows: []string{"Total Fitness", "Printed Matter", "Page & Co"}},
		"clients' and matters' numbers": {file: "ref,name\n1.001,Oak\n12.001,Elm\n", rows: []string{"1.001|Oak", "12.001|Elm"}},
		"as written":                    {"ref,name\n1001.0,Total\n", sheet.Options{AsWritten: true}, []string{"1001.0|Total"}},
		"a harmless column":             {"name,Private\nOak,False\n", sheet.Options{IgnoreUnknown: true}, []string{"Oak"}},
		"one left out by name":          {"name,Private\nOak,yes\n", sheet.Options{Columns: map[string]string{"private": ""}}, []string{"Oak"}},
		"an empty second name":          {file: "Client,Company\n,Oak\n", rows: []string{"Oak"}},
		"a heading's own mark":          {file: "name;\nOak;\n", rows: []string{"Oak"}},
		"a header that is told":         {"Patron,Kind\nOak,Company\n", sheet.Options{HeaderRow: 1, IgnoreUnknown: true, Columns: map[string]string{"@A": "name"}}, []string{"Oak"}},
	} {
		got, err := read([]byte(test.file), test.options)
		if err != nil {
			t.Errorf("%s: %v", name, err)
		}
		want.Equal(t, name, got, test.rows)
	}
}

func TestDatesAsPeopleWriteThem(t *testing.T) {
	t.Parallel()
	for written, expected := range map[string]string{
		"Sept 14, 2031": "00:00:00", "Sep. 14, 2031": "00:00:00", "14/Sep/2031": "00:00:00", "Sunday, the 14th": "", "Sun 14th of September 2031": "00:00:00", "20310914": "00:00:00",
		"2031年9月14日": "00:00:00", "14.9.2031 4pm": "16:00:00", "September 14, 2031 at 12:30 a.m.": "00:30:00", "2031-09-14 4:05PM": "16:05:00", "2031-09-14 16:00:00 UTC": "16:00:00",
		"2031-09-14 11:00:00 -0500": "16:00:00", "2031-09-15T01:30:00+05:30": "20:00:00", "2031-09-14T16:00:00.25Z": "16:00:00.25",
		"2031-09-14 16:00 CST": "", "2031-09-14 25:00": "", "2031-09-14 16:00 pm": "", "14 Sep": "", "Sep 2031": "", "2031-09-14-2": "",
	} {
		got, err := sheet.Dates{}.Parse(written)
		if expected == "" {
			want.Error(t, err, "not a date")
		} else {
			want.Equal(t, written, got.Format(time.RFC3339Nano), "2031-09-14T"+expected+"Z")
		}
	}
}

func TestTheReadingSaysWhatBecameOfEverything(t *testing.T) {
	t.Parallel()
	table, err := sheet.Read([]byte("Title\n\nname;ref;Colour;\n\"two\nlines\";1;red\n\nThe 12\" pipe;2\nTotal;;\n"), layout, sheet.Options{IgnoreUnknown: true})
	want.NoError(t, err)
	want.Equal(t, "rows, numbered as a spreadsheet shows them", table.Rows, []sheet.Row{
		{Number: 4, Cells: map[string]string{"name": "two lines", "ref": "1"}}, {Number: 6, Cells: map[string]string{"name": `The 12" pipe`, "ref": "2"}},
	})
	want.Equal(t, "the reading", table.Reading, sheet.Reading{
		Format: "csv", Encoding: "utf-8", Separator: ";", HeaderRow: 3,
		Columns:    []sheet.Heading{{At: "A", Heading: "name", Column: "name"}, {At: "B", Heading: "ref", Column: "ref"}, {At: "C", Heading: "Colour", PassedOver: "it is none of the list's columns"}},
		PassedOver: []sheet.Omission{{Row: 1, Text: "Title", Why: "it is above the header"}, {Row: 7, Text: "Total", Why: "it is a total"}}, PassedOverCount: 2,
		Notes: []sheet.Note{{Note: "a line break or a tab in name is read as a space", Count: 1, Rows: []int{4}}},
	})
}

func written(t *testing.T, format sheet.Format, rows ...[]string) string {
	var out strings.Builder
	w, err := format.Start(&out, "clients")
	want.NoError(t, err)
	for _, row := range rows {
		want.NoError(t, w.Write(row...))
	}
	want.NoError(t, w.Close())
	return out.String()
}

func TestAFormulaStaysText(t *testing.T) {
	t.Parallel()
	rows := [][]string{{"name", "notes"}, {"=1+1", "+44 20"}, {" @SUM(A1)", "a;=2\r-3\n- b"}, {"'=x", "007"}}
	want.Equal(t, "the file", written(t, sheet.CSV, rows...), "\uFEFFname,notes\r\n'=1+1,'+44 20\r\n' @SUM(A1),\"a;'=2\r\n'-3\r\n- b\"\r\n''=x,007\r\n")
	for _, format := range []sheet.Format{sheet.CSV, sheet.XLSX} {
		got, err := read([]byte(written(t, format, rows...)), sheet.Options{})
		want.NoError(t, err)
		want.Equal(t, "read back", got, []string{"=1+1|+44 20", "@SUM(A1)|a;=2\n-3\n- b", "'=x|007"})
	}
	book, err := excelize.OpenReader(strings.NewReader(written(t, sheet.XLSX, rows...)))
	want.NoError(t, err)
	for at, text := range map[string]string{"A2": "=1+1", "B4": "007"} {
		value, valueErr := book.GetCellValue("clients", at)
		formula, formulaErr := book.GetCellFormula("clients", at)
		kind, err := book.GetCellType("clients", at)
		want.NoError(t, cmp.Or(valueErr, formulaErr, err))
		want.Equal(t, at+" to another reader", []any{value, formula, kind}, []any{text, "", excelize.CellTypeInlineString})
	}
}
