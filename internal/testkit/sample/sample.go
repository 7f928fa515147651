// Package sample writes small files of the formats whose text is read.
package sample

import (
	"archive/zip"
	"fmt"
	"io"
	"slices"
	"strings"
)

// Zip packs names and contents, given in turn.
func Zip(members ...string) string {
	var packed strings.Builder
	archive := zip.NewWriter(&packed)
	for member := range slices.Chunk(members, 2) {
		w, _ := archive.Create(member[0]) // A builder takes whatever is written.
		_, _ = io.WriteString(w, member[1])
	}
	_ = archive.Close()
	return packed.String()
}

// Docx is a Word file with one paragraph.
func Docx(text string) string {
	return Zip("word/document.xml", `<w:document xmlns:w="w"><w:body><w:p><w:r><w:t>`+text+`</w:t></w:r></w:p></w:body></w:document>`)
}

// PDF has an A4 page for each content stream, in which /F is a font and /I a white picture. It has no index, which readers rebuild.
func PDF(pages ...string) string {
	stream := func(keys, data string) string {
		return fmt.Sprintf("<<%s/Length %d>>stream\n%s\nendstream", keys, len(data), data)
	}
	objects := []string{"<</Type/Catalog/Pages 2 0 R>>", "", stream("/Subtype/Image/Width 1/Height 1/ColorSpace/DeviceGray/BitsPerComponent 8", "\xff")}
	var kids, file strings.Builder
	for _, page := range pages {
		fmt.Fprint(&kids, len(objects)+1, " 0 R ")
		objects = append(objects, fmt.Sprintf("<</Type/Page/Parent 2 0 R/MediaBox[0 0 595 842]/Contents %d 0 R"+
			"/Resources<</XObject<</I 3 0 R>>/Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>>>", len(objects)+2), stream("", page))
	}
	objects[1] = fmt.Sprintf("<</Type/Pages/Count %d/Kids[%s]>>", len(pages), &kids)
	for i, object := range objects {
		fmt.Fprintf(&file, "%d 0 obj\n%s\nendobj\n", i+1, object)
	}
	return "%PDF-1.4\n" + file.String() + "trailer<</Root 1 0 R>>\n%%EOF"
}
