package randomfirm

import (
	"fmt"
	"slices"

	"privity/internal/transfer/firmfile"
)

// Words that no title has, so a search for one can match only through a version.
var versionWords = []string{"redline", "markup", "engrossed", "conformed", "settled", "strawman"}

// VersionWords lists the words that tell the names of a document's versions apart.
func VersionWords() []string { return slices.Clone(versionWords) }

// drawVersions gives files to every third document, from the second on. They are the demo's files.
func (d *drawing) drawVersions() {
	for i := 1; i < len(d.Documents); i += 3 {
		document := &d.Documents[i]
		for n, word := range shuffled(d, versionWords)[:pick(d, 1, 2, 3, 3)] {
			version := firmfile.Version{
				File: pick(d, "files/cottage-deed.txt", "files/pricing-memo.txt"), FileName: fmt.Sprintf("%s v%d.txt", word, n+1),
				UploadedBy: pick(d, d.staff...), Status: pick(d, "", "", "", "CLEAN", "CLEAN", "INFECTED"),
			}
			if n == 0 && document.UploadedBy != "" {
				version.UploadedBy = document.UploadedBy
			}
			document.Versions = append(document.Versions, version)
		}
		if len(document.Links) > 0 && d.oneIn(2) {
			d.shareWith(pick(d, d.clients...), document)
		}
		for j := range document.Links {
			if link := &document.Links[j]; IsShared(*link) && !d.oneIn(4) {
				link.PublishedVersions = slices.DeleteFunc(numbersOf(document), func(int) bool { return d.oneIn(2) })
			}
		}
	}
}

// shareWith links a document into each of a client's accounts, since their grants there may differ in scopes.
func (d *drawing) shareWith(client string, document *firmfile.Document) {
	document.Classification = pick(d, document.Classification, "PUBLIC", "STANDARD")
	document.Links = slices.Clone(document.Links)
	for _, grant := range d.PortalGrants {
		if grant.Actor != client || !isLive(grant.Period) {
			continue
		}
		place := d.placeIn(grant.Account)
		if !slices.ContainsFunc(document.Links, func(l firmfile.Link) bool { return l.Place == place }) {
			document.Links = append(document.Links, firmfile.Link{Place: place, Role: "DELIVERABLE"})
		}
	}
}
