package randomfirm

import (
	"fmt"
	"slices"

	"privity/internal/recordtype"
)

// drawRequests draws some requests that nobody has answered, and one for half of the clients' uploads.
func (d *drawing) drawRequests() {
	for range recordCount / 2 {
		grant := pick(d, d.PortalGrants...)
		d.drawRequest(d.placeNear(grant), pick(d, d.staff...), grant.Actor)
	}
	for i := range d.Documents {
		document := &d.Documents[i]
		if document.Intake == (recordtype.Place{}) || !slices.Contains(d.clients, document.UploadedBy) || d.oneIn(2) {
			continue
		}
		// Best is someone who sees the document only for having asked for it. Once it is filed, that must count for nothing.
		requesters := shuffled(d, slices.Concat(d.staff, d.services))
		requester := max(0, slices.IndexFunc(requesters, func(actor string) bool {
			s := d.subject(actor)
			return s.at(actionNamed("document.read"), d.anchorOf(document.Intake), "") == granted && d.Denial(actor, "document.read", "document", document.Ref) != ""
		}))
		document.RequestedBy = pick(d, requesters[requester], requesters[requester], requesters[0])
		document.RequestItem = d.drawRequest(document.Intake, document.RequestedBy, document.UploadedBy)
	}
}

// drawRequest returns the ref of the request's last item.
func (d *drawing) drawRequest(place recordtype.Place, requester, client string) (item string) {
	ref := fmt.Sprint("request-", len(d.Requests)+1)
	d.Requests = append(d.Requests, recordtype.DocumentRequest{
		Ref: ref, Place: place, Title: "Papers " + ref, RequestedBy: requester, State: pick(d, "", "OPEN", "CANCELLED"), CreatedAt: d.day(4),
		Recipients: pick(d, nil, []string{client}, shuffled(d, d.clients)[:2]),
	})
	for n := range pick(d, 1, 1, 2) {
		item = fmt.Sprint(ref, ".", n+1)
		d.RequestItems = append(d.RequestItems, recordtype.DocumentRequestItem{Ref: item, DocumentRequest: ref, Name: "Paper", State: pick(d, "", "RECEIVED", "ACCEPTED")})
	}
	return item
}
