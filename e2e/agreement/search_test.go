package agreement

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/randomfirm"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/transfer/firmfile"
	"privity/internal/value/gid"
)

var (
	searchedFileNames = []string{"Reçu_2019.PDF", "board-notes.docx", "MÜLLER brief.pdf", "契約書.txt"}
	searches          = []string{
		"resume", "RÉSUMÉ", "re\u0301sume\u0301 brief", "Etude", "zoning  NOTICE", "strasse", "soknad", "ano", "契約", "書", "o'neill", "2019",
		"brief", "recu", "pdf", "muller", "board docx", "brief pdf", "renamed", "Ærø", "res", "resume etude", "%", " ",
	}
	// The reference folds just the letters that these tests use.
	plainSpelling = strings.NewReplacer("é", "e", "\u0301", "", "ç", "c", "ü", "u", "ñ", "n", "ø", "o", "æ", "ae", "ß", "ss")
	plainWord     = regexp.MustCompile(`[a-z0-9]+|\p{Han}`)
)

func wordsOf(text string) []string {
	return plainWord.FindAllString(plainSpelling.Replace(strings.ToLower(text)), -1)
}

func isFoundBy(d *firmfile.Document, search string) bool {
	has, asked := wordsOf(d.Title), wordsOf(search)
	for _, version := range d.Versions {
		has = append(has, wordsOf(version.FileName)...)
	}
	if len(asked) == 0 {
		return strings.TrimSpace(search) == ""
	}
	return !slices.ContainsFunc(asked, func(word string) bool { return !slices.Contains(has, word) })
}

// narrowing is a filter besides the search, and what it means.
type narrowing struct {
	filter string
	keeps  func(*firmfile.Document) bool
}

func (tr trial) narrowings(actor string, random *rand.Rand) []narrowing {
	moment := tr.Documents[random.IntN(len(tr.Documents))].CreatedAt
	all := []narrowing{
		{"", func(*firmfile.Document) bool { return true }},
		{"inTriage:true", func(d *firmfile.Document) bool { return len(d.Links) == 0 }},
		{"inTriage:false", func(d *firmfile.Document) bool { return len(d.Links) > 0 }},
		{"classifications:[PUBLIC,STANDARD]", func(d *firmfile.Document) bool { return d.Classification == "PUBLIC" || d.Classification == "STANDARD" }},
		{fmt.Sprintf("createdFrom:%q", moment.Format(time.RFC3339)), func(d *firmfile.Document) bool { return !d.CreatedAt.Before(moment) }},
		{fmt.Sprintf("createdBefore:%q", moment.Format(time.RFC3339)), func(d *firmfile.Document) bool { return d.CreatedAt.Before(moment) }},
	}
	at := func(kind gid.Kind, place func(firmfile.Link) string) {
		if refs := tr.visible(actor, kind); len(refs) > 0 {
			ref := refs[random.IntN(len(refs))]
			linked := tr.linkedAt(actor, func(l firmfile.Link) bool { return place(l) == ref })
			all = append(all, narrowing{fmt.Sprintf("%sId:%q", kind, tr.ids[kind][ref]), func(d *firmfile.Document) bool { return slices.Contains(linked, d.Ref) }})
		}
	}
	at(gid.Account, func(l firmfile.Link) string { return tr.accountOf(l.Place) })
	at(gid.Engagement, func(l firmfile.Link) string { return l.Engagement })
	return all
}

func searchTrial(t *testing.T, seed int64) trial {
	t.Helper()
	tr := trial{Server: apptest.New(t), Firm: randomfirm.New(seed), ids: map[gid.Kind]map[string]gid.ID{}}
	for i := 0; i < len(tr.Documents); i += 3 {
		for n := range 1 + i%2 {
			tr.Documents[i].Versions = append(tr.Documents[i].Versions,
				firmfile.Version{File: "files/invoice-1001.txt", FileName: searchedFileNames[(i+n)%len(searchedFileNames)]})
		}
	}
	tr.Import(randomfirm.New(seed + 100).Reader())
	tr.firm = tr.Import(tr.Reader())
	for _, kind := range ClientKinds {
		tr.ids[kind] = tr.IDs(tr.firm, kind)
	}
	owner := tr.as(*tr.Actor("owner"))
	for i := range tr.Documents {
		if d := &tr.Documents[i]; i%5 == 0 && tr.Denial("owner", "document.update", "document", d.Ref) == "" {
			d.Title = "Renamed: Ærø brief"
			owner.Create("retitleDocument(id:%q,title:%q)", tr.ids[gid.Document][d.Ref], d.Title)
		}
	}
	return tr
}

func TestSearchAgreesWithTheReference(t *testing.T) {
	t.Parallel()
	for seed := range int64(2) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			tr, random, hits := searchTrial(t, seed), rand.New(rand.NewPCG(uint64(seed), 0)), 0
			for i, actor := range tr.people() {
				c, order := tr.as(actor), []string{"", "orderBy:{field:TITLE}", "orderBy:{field:CREATED_AT}"}[i%3]
				// A search keeps the order of the whole list.
				listed := c.Walk("documents", order, "ref", 200, false)
				want.Equal(t, actor.Ref+"'s documents", Sorted(listed), tr.visible(actor.Ref, gid.Document))
				narrowings := tr.narrowings(actor.Ref, random)
				for _, search := range searches {
					by := narrowings[random.IntN(len(narrowings))]
					expected := slices.DeleteFunc(slices.Clone(listed), func(ref string) bool { return !by.keeps(tr.Document(ref)) || !isFoundBy(tr.Document(ref), search) })
					arguments := fmt.Sprintf("%s filter:{search:%q %s}", order, search, by.filter)
					want.Equal(t, actor.Ref+" "+arguments, c.Walk("documents", arguments, "ref", 1+len(expected)/3, random.IntN(2) == 0), expected)
					if search != " " {
						hits += len(expected)
					}
				}
			}
			want.True(t, fmt.Sprint(hits, " hits are enough to mean something"), hits > 200)
		})
	}
}
