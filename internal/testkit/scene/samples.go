package scene

import (
	"archive/zip"
	"io"
	"slices"
	"strings"
)

// ZipOf packs names and contents, given in turn.
func ZipOf(members ...string) string {
	var packed strings.Builder
	archive := zip.NewWriter(&packed)
	for member := range slices.Chunk(members, 2) {
		w, _ := archive.Create(member[0]) // A builder takes whatever is written.
		_, _ = io.WriteString(w, member[1])
	}
	_ = archive.Close()
	return packed.String()
}

// DocxOf is a Word file with one paragraph.
func DocxOf(text string) string {
	return ZipOf("word/document.xml", `<w:document xmlns:w="w"><w:body><w:p><w:r><w:t>`+text+`</w:t></w:r></w:p></w:body></w:document>`)
}
