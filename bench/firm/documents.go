package firm

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"privity/internal/authz"
	"privity/internal/recordtype"
	"privity/internal/transfer/firmfile"
)

var (
	subjects  = strings.Fields("tenancy takeover salary probate trademark mortgage franchise customs insolvency indemnity Kündigung créance")
	forms     = strings.Fields("contract note brief annex filing advice transcript notice")
	linkRoles = []string{"WORKING", "DELIVERABLE", "EVIDENCE_SHARED", "INVOICE_PDF"}
)

// CommonWord is a word of the title that one document in twelve has.
func CommonWord(title string) string { return strings.Fields(title)[0] }

// RareWord is the word of the title that no other document has.
func RareWord(title string) string { return strings.Fields(title)[2] }

func (g *generator) drawDocuments(count int) {
	opened := time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	interval := 6 * 365 * 24 * time.Hour / time.Duration(count)
	for i := range count {
		number := strconv.Itoa(i)
		d := firmfile.Document{
			Ref: "d" + number, Title: g.oneOf(subjects...) + " " + g.oneOf(forms...) + " " + number,
			Classification: authz.ClassificationNames[g.weighted(1, 12, 5, 2)], UploadedBy: g.oneOf(g.staff...),
			// They arrive three at a time, so every order has ties to break.
			CreatedAt: opened.Add(interval * time.Duration(i/3*3)).Truncate(time.Second),
		}
		if !g.chance(0.5 * oddity) {
			d.Links = g.links()
		} else if g.chance(0.75) {
			d.UploadedBy, d.Intake = g.portalUpload()
		}
		if g.chance(0.2 * oddity) {
			d.DeletedAt = opened.AddDate(6, 0, 0)
		}
		g.emit(d)
		if g.chance(0.5 * oddity) {
			g.override(d.Ref)
		}
	}
}

func (g *generator) links() (links []firmfile.Link) {
	for range 1 + g.weighted(15, 4, 1) {
		link := firmfile.Link{Place: g.place(), Role: linkRoles[g.weighted(13, 4, 2, 1)], PortalVisible: g.chance(0.5 * oddity)}
		if !slices.ContainsFunc(links, func(earlier firmfile.Link) bool { return earlier.Place == link.Place }) {
			links = append(links, link)
		}
	}
	return links
}

func (g *generator) portalUpload() (uploader string, intake recordtype.Place) {
	grant := g.portalGrants[g.IntN(len(g.portalGrants))]
	if engagements := g.engagementsOf[grant.Account]; len(engagements) > 0 && g.chance(0.4) {
		return grant.Actor, recordtype.Place{Engagement: g.oneOf(engagements...)}
	}
	return grant.Actor, recordtype.Place{Account: grant.Account}
}

func (g *generator) override(document string) {
	o := firmfile.DocumentOverride{
		Ref: g.nextRef(), Document: document, Actor: g.oneOf(g.clients...), Effect: "DENY", Reason: "An exception", Period: g.period(),
	}
	if g.chance(0.7) {
		o.Actor, o.Effect = g.oneOf(g.staff[1:]...), g.oneOf("ALLOW", "DENY")
	}
	g.emit(o)
}
