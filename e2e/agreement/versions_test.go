package agreement

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/randomfirm"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/transfer/firmfile"
	"privity/internal/value/gid"
)

func numbersIn(list gjson.Result) (numbers []int) {
	for _, n := range list.Array() {
		numbers = append(numbers, int(n.Int()))
	}
	return numbers
}

// newestReleased picks from some of a document's version numbers, and gives zero if all are held back.
func newestReleased(document *firmfile.Document, numbers []int) (newest int) {
	for _, n := range numbers {
		if document.Versions[n-1].Status != "INFECTED" {
			newest = n
		}
	}
	return newest
}

func TestVersionsAndSearchByTheirNamesAgreeWithTheReference(t *testing.T) {
	t.Parallel()
	cases := mustMeet(t, "all versions", "some versions", "no version", "an own upload", "another's version in triage", "an older file", "a hit", "a hit withheld")
	eachFirm(t, 1, func(t *testing.T, tr trial) {
		linkID, renamed := tr.linkIDs(t), tr.renameSome()
		tr.eachCaller(func(actor firmfile.Actor, c *apptest.Client) {
			client, named := actor.Kind == "PORTAL", map[string][]string{}
			for _, row := range c.Must("{documents(first:200){nodes{ref versions{number} file{number} links{id publishedVersions}}}}").Get("nodes").Array() {
				d := tr.Document(row.Get("ref").String())
				what, expected := actor.Ref+" in "+d.Ref, tr.Versions(actor.Ref, "document.read", d.Ref)
				want.Equal(t, what+": versions", numbersIn(row.Get("versions.#.number")), expected)
				want.Equal(t, what+": file", int(row.Get("file.number").Int()), newestReleased(d, expected))
				for _, link := range tr.VisibleLinks(actor.Ref, d.Ref) {
					published := row.Get(fmt.Sprintf("links.#(id==%q).publishedVersions", linkID(d.Ref, link)))
					want.True(t, what+": the link is listed", published.IsArray())
					want.Equal(t, what+": published", numbersIn(published), randomfirm.Published(d, link))
				}
				for i, version := range d.Versions {
					word, gets := strings.Fields(version.FileName)[0], slices.Contains(expected, i+1)
					if gets {
						named[word] = append(named[word], d.Ref)
					}
					cases.meet("a hit", client && gets)
					cases.meet("a hit withheld", !gets)
					cases.meet("an own upload", client && gets && len(d.Links) == 0)
					cases.meet("another's version in triage", !gets && len(d.Links) == 0)
				}
				cases.meet("all versions", client && len(expected) == len(d.Versions) && len(expected) > 1)
				cases.meet("some versions", len(expected) > 0 && len(expected) < len(d.Versions))
				cases.meet("no version", len(expected) == 0 && len(d.Versions) > 0)
				cases.meet("an older file", len(expected) > 0 && !slices.Contains(expected, len(d.Versions)))
			}
			named["renamed"] = renamed
			compareSearches(t, actor.Ref, c, named)
		})
	})
}

// renameSome retitles documents that have versions, which makes the product gather their words again.
func (tr trial) renameSome() (renamed []string) {
	for i, d := range tr.Documents {
		if len(d.Versions) > 0 && i%4 == 0 && tr.Denial("owner", "document.update", "document", d.Ref) == "" {
			tr.as(tr.Actors[0]).Create(`retitleDocument(id:%q,title:"Renamed")`, tr.id(gid.Document, d.Ref))
			renamed = append(renamed, d.Ref)
		}
	}
	return renamed
}

// compareSearches tries each word alone, beside another version's, and beside a title's. named gives each word's documents.
func compareSearches(t *testing.T, actor string, c *apptest.Client, named map[string][]string) {
	t.Helper()
	var fields []string
	var expected [][]string
	words := randomfirm.VersionWords()
	for i, word := range words {
		for _, beside := range []string{word, words[(i+1)%len(words)], "renamed"} {
			fields = append(fields, fmt.Sprintf("documents(filter:{search:%q}){totalCount nodes{ref}}", word+" "+beside))
			expected = append(expected, Sorted(beyond(named[word], beyond(named[word], named[beside]))))
		}
	}
	for i, found := range askAll(c, fields) {
		want.Equal(t, actor+" asks "+fields[i], apptest.Sorted(found.Get("nodes.#.ref")), expected[i])
		want.Equal(t, actor+" counts "+fields[i], found.Get("totalCount").Raw, fmt.Sprint(len(expected[i])))
	}
}

func TestDownloadsOfEachVersionAgreeWithTheReference(t *testing.T) {
	t.Parallel()
	cases := mustMeet(t, "given to a client", "absent", "listed but not given", "held back")
	eachFirm(t, 1, func(t *testing.T, tr trial) {
		tr.eachCaller(func(actor firmfile.Actor, c *apptest.Client) {
			documents := slices.DeleteFunc(tr.visible(actor.Ref, gid.Document), func(ref string) bool { return len(tr.Document(ref).Versions) == 0 })
			if actor.Kind != "PORTAL" {
				// Versions make no difference to them, and each request is a transaction.
				documents = documents[:min(len(documents), 1)]
			}
			for _, ref := range documents {
				tr.compareDownloads(t, actor, c, tr.Document(ref), cases)
			}
		})
	})
}

func (tr trial) compareDownloads(t *testing.T, actor firmfile.Actor, c *apptest.Client, d *firmfile.Document, cases *tally) {
	t.Helper()
	request := func(version any) (reply apptest.Reply, name string) {
		reply = c.Send("mutation{requestDownload(documentId:%q,version:%v){url}}", tr.id(gid.Document, d.Ref), version)
		if url := reply.Get("data.requestDownload.url"); url.Exists() {
			name = tr.Anonymous().Do("GET", url.String(), nil).Header.Get("Content-Disposition")
		}
		return reply, name
	}
	listed, given := tr.Versions(actor.Ref, "document.read", d.Ref), tr.Versions(actor.Ref, "document.download", d.Ref)
	unused, _ := request(987)
	refusal := func(reply apptest.Reply) string { return reply.Get("errors.#.[message,extensions.code]").Raw }
	for i, version := range d.Versions {
		what := fmt.Sprint(actor.Ref, " downloads ", d.Ref, " v", i+1)
		switch reply, name := request(i + 1); {
		case !slices.Contains(listed, i+1):
			cases.meet("absent", true)
			want.Equal(t, what+", which is absent", refusal(reply), strings.ReplaceAll(refusal(unused), "987", fmt.Sprint(i+1)))
			want.Equal(t, what+": the file", name, "")
		case !slices.Contains(given, i+1):
			cases.meet("listed but not given", true)
			want.True(t, what+" and is refused", len(reply.Codes()) == 1 && name == "")
		case version.Status == "INFECTED":
			cases.meet("held back", true)
			want.Equal(t, what, reply.Codes(), []string{"CONFLICT"})
		default:
			cases.meet("given to a client", actor.Kind == "PORTAL")
			want.Contains(t, what+" as "+name, strings.Fields(version.FileName)[0])
		}
	}
	_, name := request("null")
	if newest := newestReleased(d, given); newest > 0 {
		want.Contains(t, actor.Ref+" downloads "+d.Ref+" as "+name, strings.Fields(d.Versions[newest-1].FileName)[0])
	} else {
		want.Equal(t, actor.Ref+"'s newest of "+d.Ref, name, "")
	}
}
