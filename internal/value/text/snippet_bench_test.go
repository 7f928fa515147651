package text_test

import (
	"strings"
	"testing"

	"privity/internal/value/text"
)

func BenchmarkSnippet(b *testing.B) {
	q, passage := text.ParseQuery("ovens"), strings.Repeat("The tenant shall keep the premises in repair. ", 45)+"Ovens stay."
	for b.Loop() {
		q.Snippet(passage)
	}
}
