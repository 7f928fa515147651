package gid_test

import (
	"testing"

	"privity/internal/value/gid"
)

func FuzzParse(f *testing.F) {
	for _, seed := range []string{gid.DocumentLink.ID(gid.New()).String(), "", "_", "document_", "document_-1", "document_+1", "document_01", "a b_1", "document_zzzzzzzzzzzzzz"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if id := gid.Parse(text); id != (gid.ID{}) && (id.String() != text || id.Row <= 0) {
			t.Errorf("%q parsed as %+v, which is spelled %q", text, id, id)
		}
	})
}

func TestAnIDSurvivesItsSpelling(t *testing.T) {
	t.Parallel()
	id := gid.DocumentLink.ID(gid.New())
	if got := gid.Parse(id.String()); got != id || got.As(gid.Document) != 0 {
		t.Errorf("%v came back as %+v", id, got)
	}
}
