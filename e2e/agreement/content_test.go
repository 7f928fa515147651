package agreement

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/text"
)

// Which version a download gives, and to whom, is compared with the reference elsewhere.
func TestAFileIsFoundByExactlyThoseWhoWouldDownloadIt(t *testing.T) {
	t.Parallel()
	eachFirm(t, 1, func(t *testing.T, tr trial) {
		tr.ReadTexts()
		// Every version gets a word of its own number.
		tr.Exec("UPDATE document_texts SET terms = 'anytext copy' || number")
		for number := range tr.Count("SELECT max(number) + 1 FROM document_texts") {
			tr.Exec("UPDATE text_filters SET bits = $1 WHERE id IN (SELECT id FROM document_texts WHERE number = $2)", text.FilterOf(fmt.Sprint("anytext copy", number)), number)
		}
		found := 0
		for _, actor := range tr.people() {
			c, expected := tr.as(actor), map[string][]string{}
			for _, d := range c.Must("{documents(first:200){nodes{ref file{number}}}}").Get("nodes").Array() {
				// A client may list the newest version through one link, and download only older ones through another.
				if slices.Contains(tr.Versions(actor.Ref, "document.download", d.Get("ref").Str), int(d.Get("file.number").Int())) {
					for _, word := range []string{"anytext", "copy" + d.Get("file.number").Raw} {
						expected[word] = append(expected[word], d.Get("ref").Str)
					}
				}
			}
			for _, word := range []string{"anytext", "copy1", "anytext copy2"} {
				refs := Sorted(expected[strings.TrimPrefix(word, "anytext ")])
				answer := c.Send("{search(first:200,text:%[1]q){totalCount nodes{node{...on Document{ref}}}} documents(first:200,filter:{content:%[1]q}){nodes{ref}}}", word).Get("data")
				want.Equal(t, actor.Ref+"'s hits for "+word, apptest.Sorted(answer.Get("search.nodes.#.node.ref")), refs)
				want.Equal(t, actor.Ref+"'s list for "+word, apptest.Sorted(answer.Get("documents.nodes.#.ref")), refs)
				want.Equal(t, actor.Ref+"'s count for "+word, int(answer.Get("search.totalCount").Int()), len(refs))
				found += len(refs)
			}
		}
		want.True(t, "some are found", found > 10)
	})
}
