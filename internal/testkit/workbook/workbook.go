// Package workbook writes small xlsx files by hand, so that tests can hold what no library would write.
package workbook

import (
	"archive/zip"
	"bytes"
	"fmt"
	"html"
	"strings"
)

// Sheet is a sheet's rows, from the first. A cell that starts with < is XML, and any other is text.
type Sheet struct {
	Name string
	Rows [][]string
	// Merges are areas such as C2:C3, and HiddenRow is the number of one.
	Merges    []string
	HiddenRow int
	Hidden    bool
}

// The formats that a Number can have.
const (
	General = iota
	Date
	Days
	Phone
	Zeros
	Text
	Thousands
	Clock
)

const styles = `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="0 &quot;days&quot;"/>
<numFmt numFmtId="165" formatCode="[&lt;=9999999]###\-####;\(###\)\ ###\-####"/><numFmt numFmtId="166" formatCode="00000"/></numFmts>
<cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="165"/><xf numFmtId="166"/><xf numFmtId="49"/><xf numFmtId="3"/><xf numFmtId="46"/></cellXfs></styleSheet>`

// Number is a cell that stores a number, and shows it in a format.
func Number(value string, format int) string {
	return fmt.Sprintf(`<c s="%d"><v>%s</v></c>`, format, value)
}

// Error is a cell whose formula has failed.
func Error(value string) string { return `<c t="e"><f>A1/0</f><v>` + value + `</v></c>` }

// Rows splits lines at their bars.
func Rows(lines ...string) (rows [][]string) {
	for _, line := range lines {
		rows = append(rows, strings.Split(line, "|"))
	}
	return rows
}

// Of is a workbook of one sheet, with such lines.
func Of(lines ...string) string { return With(Sheet{Name: "Sheet1", Rows: Rows(lines...)}) }

// With is a workbook of some sheets.
func With(sheets ...Sheet) string {
	const relation = `<Relationship Id="%s" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/%s" Target="%s"/>`
	parts := map[string]string{"xl/styles.xml": styles, "_rels/.rels": "<Relationships>" + fmt.Sprintf(relation, "book", "officeDocument", "xl/workbook.xml") + "</Relationships>"}
	listed, related := "", fmt.Sprintf(relation, "styles", "styles", "styles.xml")
	for i, s := range sheets {
		id := fmt.Sprint("sheet", i)
		listed += fmt.Sprintf(`<sheet name=%q state=%q r:id=%q/>`, s.Name, map[bool]string{true: "hidden", false: "visible"}[s.Hidden], id)
		related += fmt.Sprintf(relation, id, "worksheet", id+".xml")
		parts["xl/"+id+".xml"] = s.xml()
	}
	parts["xl/workbook.xml"] = `<workbook xmlns:r="r"><sheets>` + listed + "</sheets></workbook>"
	parts["xl/_rels/workbook.xml.rels"] = "<Relationships>" + related + "</Relationships>"
	return Zip(parts)
}

func (s Sheet) xml() string {
	var out strings.Builder
	out.WriteString("<worksheet><sheetData>")
	for i, row := range s.Rows {
		fmt.Fprintf(&out, `<row r="%d" hidden="%t">`, i+1, i+1 == s.HiddenRow)
		for _, cell := range row {
			if !strings.HasPrefix(cell, "<") {
				cell = `<c t="inlineStr"><is><t>` + html.EscapeString(cell) + "</t></is></c>"
			}
			out.WriteString(cell)
		}
		out.WriteString("</row>")
	}
	out.WriteString("</sheetData><mergeCells>")
	for _, area := range s.Merges {
		fmt.Fprintf(&out, "<mergeCell ref=%q/>", area)
	}
	return out.String() + "</mergeCells></worksheet>"
}

// Zip packs files.
func Zip(parts map[string]string) string {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for name, content := range parts {
		part, err := archive.CreateHeader(&zip.FileHeader{Name: name})
		if err == nil {
			_, err = part.Write([]byte(content))
		}
		if err != nil {
			panic(err)
		}
	}
	if err := archive.Close(); err != nil {
		panic(err)
	}
	return out.String()
}
