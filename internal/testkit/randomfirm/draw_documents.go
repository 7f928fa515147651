package randomfirm

import (
	"fmt"
	"slices"

	"privity/internal/transfer/firmfile"
)

// Several of these differ only in case or accents, so titles tie when sorted and share search terms.
var (
	titleStarts = []string{"Résumé", "resume", "Étude", "etude", "ZONING", "Zoning", "Straße", "Søknad", "Año fiscal", "契約", "Board"}
	titleEnds   = []string{"brief", "Brief", "ledger", "notice", "déposition", "2019", "O'Neill & Co."}
)

func (d *drawing) drawDocuments() {
	for i := range documentCount {
		document := firmfile.Document{
			Ref: fmt.Sprint("document-", i+1), Title: pick(d, titleStarts...) + " " + pick(d, titleEnds...),
			Classification: pick(d, "PUBLIC", "STANDARD", "STANDARD", "STANDARD", "CONFIDENTIAL", "CONFIDENTIAL", "RESTRICTED"),
			CreatedAt:      d.day(documentCount / 3), UploadedBy: pick(d, "", pick(d, d.staff...), pick(d, d.staff...)),
			LegalHold: d.oneIn(15),
		}
		triage := d.oneIn(5)
		// A document keeps its intake and uploader once it is linked, and then they must count for nothing.
		if triage || d.oneIn(8) {
			d.drawIntake(&document)
		}
		if !triage {
			d.drawLinks(&document)
		}
		if !document.LegalHold && d.oneIn(14) {
			document.DeletedAt = past
		}
		d.Documents = append(d.Documents, document)
	}
}

func (d *drawing) drawIntake(document *firmfile.Document) {
	switch d.random.IntN(6) {
	case 0:
		document.UploadedBy = pick(d, document.UploadedBy, pick(d, d.clients...))
	case 1, 2:
		document.Intake = d.place()
	default:
		grant := pick(d, d.PortalGrants...)
		document.UploadedBy, document.Intake = grant.Actor, d.placeIn(grant.Account)
	}
}

func (d *drawing) drawLinks(document *firmfile.Document) {
	for range pick(d, 1, 1, 1, 2, 2, 3) {
		place := d.place()
		if len(document.Links) > 0 && d.oneIn(2) {
			place = d.placeIn(d.anchorOf(document.Links[0].Place).account)
		}
		if !slices.ContainsFunc(document.Links, func(l firmfile.Link) bool { return l.Place == place }) {
			document.Links = append(document.Links, firmfile.Link{
				Place: place, PortalVisible: d.oneIn(5),
				Role: pick(d, "WORKING", "WORKING", "WORKING", "WORKING", "DELIVERABLE", "EVIDENCE_SHARED", "INVOICE_PDF"),
			})
		}
	}
}

func (d *drawing) drawOverrides() {
	add := func(document, actor, effect string) {
		d.Overrides = append(d.Overrides, firmfile.DocumentOverride{
			Ref: fmt.Sprint("override-", len(d.Overrides)+1), Document: document, Actor: actor, Effect: effect,
			Reason: "Decided for this one document.", Period: d.period(),
		})
	}
	for range 16 {
		document, actor := pick(d, d.Documents...).Ref, pick(d, d.staff...)
		add(document, actor, "ALLOW")
		if d.oneIn(5) {
			add(document, actor, "DENY")
		}
	}
	for _, actor := range slices.Concat(d.staff, d.clients, d.services) {
		if visible := d.Visible(actor, "document"); len(visible) > 0 && d.oneIn(2) {
			add(pick(d, visible...), actor, "DENY")
		}
	}
}
