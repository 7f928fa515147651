package extract_test

import (
	"archive/zip"
	"encoding/base64"
	"errors"
	"fmt"
	"image"
	"image/png"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"

	"privity/internal/firm/documents/files/extract"
	"privity/internal/testkit/sample"
	"privity/internal/testkit/want"
	"privity/internal/value/lifecycle"
)

func read(t *testing.T, r *extract.Reader, file string) extract.Result {
	t.Helper()
	result, err := r.Read(t.Context(), strings.NewReader(file))
	want.NoError(t, err)
	return result
}

func newReader(t *testing.T, r *extract.Reader) *extract.Reader {
	t.Helper()
	t.Parallel()
	t.Cleanup(r.Close)
	return r
}

func encoded(t *testing.T, e encoding.Encoding, s string) string {
	t.Helper()
	out, err := e.NewEncoder().String(s)
	want.NoError(t, err)
	return out
}

func workbook(t *testing.T) string {
	t.Helper()
	book := excelize.NewFile()
	want.NoError(t, book.SetSheetRow("Sheet1", "A1", &[]any{"Ovens", 1200}))
	saved, err := book.WriteToBuffer()
	want.NoError(t, err)
	return saved.String()
}

func TestEachFormatGivesItsText(t *testing.T) {
	r := newReader(t, &extract.Reader{})
	russian, nihongo := "Договор аренды помещения заключён между сторонами на срок пять лет.", "この賃貸借契約は、当事者の間で五年間の期間について締結されたものです。"
	for name, c := range map[string][2]string{
		"docx": {sample.Zip(
			"word/document.xml", `<d><p><r><t>Indem</t></r><del><r><delText>gone</delText></r></del><r><t>nity</t><tab/><t>clause</t></r></p><p><r><t>Next</t></r></p></d>`,
			"word/footnotes.xml", `<f><p><r><t>A footnote</t></r></p></f>`), "Indemnity clause\nNext\nA footnote"},
		"pptx": {sample.Zip("ppt/presentation.xml", "<p/>", "ppt/slides/slide10.xml", "<s><p><t>Ten</t></p></s>", "ppt/slides/slide2.xml", "<s><p><t>Two</t></p></s>"), "Two\nTen"},
		"odt":  {sample.Zip("mimetype", "application/vnd.oasis.opendocument.text", "content.xml", "<d><h>Lease</h><p>Ov<span>ens</span><s/>stay</p></d>"), "Lease\nOvens stay"},
		"xlsx": {workbook(t), "Sheet1\nOvens 1200"},
		"html": {"<!doctype html><style>p{}</style><p>Ov<b>en</b>s &amp; hobs<script>hidden()</script><p>stay", "Ovens & hobs\nstay"},
		"eml": {"From: a@b.example\r\nSubject: =?utf-8?q?Caf=C3=A9?=\r\nMIME-Version: 1.0\r\nContent-Type: multipart/mixed; boundary=x\r\n\r\n" +
			"--x\r\nContent-Type: text/plain; charset=iso-8859-1\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\nCr=E8me\r\n" +
			"--x\r\nContent-Type: application/octet-stream; name=a.docx\r\nContent-Transfer-Encoding: base64\r\n\r\n" +
			base64.StdEncoding.EncodeToString([]byte(sample.Docx("Attached"))) + "\r\n--x--\r\n", "Café\na@b.example\nCrème\na.docx\nAttached"},
		"UTF-8":        {"\uFEFFCafé\x01 au\r\nlait", "Café au\nlait"},
		"a stray byte": {"Zoë's crème brûlée \x92 café", "Zoë's crème brûlée \uFFFD café"},
		"padded":       {"Ovens\x00\x00\x00 and hobs", "Ovens and hobs"},
		"UTF-16":       {encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "Café 契約"), "Café 契約"},
		"bare UTF-16":  {encoded(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "Café au lait"), "Café au lait"},
		"Windows-1252": {encoded(t, charmap.Windows1252, "Café – 5 €"), "Café – 5 €"},
		"Windows-1251": {encoded(t, charmap.Windows1251, russian), russian},
		"Shift JIS":    {encoded(t, japanese.ShiftJIS, nihongo), nihongo},
	} {
		want.Equal(t, name, read(t, r, c[0]), extract.Result{Status: lifecycle.TextIndexed, Text: c[1]})
	}
}

func TestABadFileMarksItselfAndHarmsNoOther(t *testing.T) {
	r := newReader(t, &extract.Reader{})
	var bomb strings.Builder
	archive := zip.NewWriter(&bomb)
	_, err := archive.CreateRaw(&zip.FileHeader{Name: "word/document.xml", Method: zip.Deflate, UncompressedSize64: 1 << 30})
	want.NoError(t, errors.Join(err, archive.Close()))
	var picture strings.Builder
	want.NoError(t, png.Encode(&picture, image.NewGray(image.Rect(0, 0, 9, 9))))
	for _, c := range []struct {
		file   string
		status lifecycle.Text
		note   string
	}{
		{sample.Docx("Cut short")[:90], lifecycle.TextUnreadable, "damaged"},
		{sample.Zip("word/document.xml", "<d><p>"), lifecycle.TextUnreadable, "damaged"},
		{bomb.String(), lifecycle.TextUnreadable, "unpacks to more"},
		{sample.Zip("encrypted-package", "x"), lifecycle.TextUnreadable, "password"},
		{"\x00\x01\x02\xfe binary", lifecycle.NoText, "not read"},
		{picture.String(), lifecycle.NoText, "no program is set up"},
		{"", lifecycle.NoText, ""},
		{strings.Repeat("word ", extract.MaxTextBytes/4), lifecycle.TextIndexed, "only its start"},
	} {
		result := read(t, r, c.file)
		want.Equal(t, c.note, result.Status, c.status)
		want.Contains(t, string(result.Note), c.note)
		want.True(t, "the text is bounded", len(result.Text) <= extract.MaxTextBytes)
		want.Equal(t, "the next file", read(t, r, "Fine").Text, "Fine")
	}
}

func TestAFileThatTakesTooLongIsGivenUp(t *testing.T) {
	stuck := filepath.Join(t.TempDir(), "tesseract")
	want.NoError(t, os.WriteFile(stuck, []byte("#!/bin/sh\nexec sleep 600\n"), 0o700))
	r := newReader(t, &extract.Reader{OCR: extract.OCR{Tesseract: stuck}, Time: time.Second})
	result := read(t, r, "\x89PNG\r\n\x1a\n")
	want.Equal(t, "its status", result.Status, lifecycle.TextUnreadable)
	want.Contains(t, string(result.Note), "too long")
	r.Time = 0
	want.Equal(t, "the next file", read(t, r, "Fine").Text, "Fine")
}

func TestAPDFIsReadAndAScannedPageGoesThroughTesseract(t *testing.T) {
	r := newReader(t, &extract.Reader{})
	const line = "BT /F 24 Tf 20 50 Td (%s) Tj ET"
	want.Equal(t, "text", read(t, r, sample.PDF(fmt.Sprintf(line, "The ovens"), fmt.Sprintf(line, "stay behind"))),
		extract.Result{Status: lifecycle.TextIndexed, Text: "The ovens\nstay behind", Pages: 2})
	want.Equal(t, "damaged", read(t, r, "%PDF-1.4\nnothing").Status, lifecycle.TextUnreadable)

	// With a picture on it, a page that has little text is drawn and read, so its words come twice.
	scan := sample.PDF("q 9 0 0 9 0 0 cm /I Do Q " + fmt.Sprintf(line, "Bakery lease"))
	want.Contains(t, string(read(t, r, scan).Note), "no program is set up")
	r.OCR.Tesseract = "tesseract"
	want.NoError(t, r.OCR.Check(t.Context()))
	want.Equal(t, "scanned", read(t, r, scan).Text, "Bakery lease\nBakery lease")
	want.Error(t, extract.OCR{Tesseract: "tesseract", Languages: "eng+zzz"}.Check(t.Context()), `no language "zzz"`)
}
