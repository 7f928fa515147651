package firmfile

import (
	"errors"
	"fmt"

	"privity/internal/authz"
	"privity/internal/recordtype"
	"privity/internal/value/lifecycle"
)

type knownRequest struct {
	items    int
	complete bool
}

var _ = refine(declaration{}, func(im *importer, request *recordtype.DocumentRequest, r row) error {
	switch {
	case im.actorKinds[r.id("requested_by")] == authz.Portal:
		return errors.New("a portal actor does not request documents")
	case request.Recipients == nil:
		// Null is every client, and an empty list would be none.
		delete(r, "recipients")
	case len(request.Recipients) == 0:
		return errors.New("recipients cannot be empty; leave it out for all clients")
	}
	im.notePlace(r)
	im.requests[r.id("id")] = &knownRequest{complete: lifecycle.Request(request.State) == lifecycle.RequestComplete}
	return im.requireKinds(authz.Portal, "receiving a request", r.ids("recipients")...)
})

var _ = refine(declaration{}, func(im *importer, item *recordtype.DocumentRequestItem, r row) error {
	request := im.requests[r.id("document_request_id")]
	switch request.items++; {
	case request.items > recordtype.MaxRequestItems:
		return fmt.Errorf("a request has at most %d items", recordtype.MaxRequestItems)
	case request.complete && item.State != string(lifecycle.ItemAccepted):
		return fmt.Errorf("request %q is COMPLETE, so each of its items must be ACCEPTED", item.DocumentRequest)
	}
	im.recordPlaces[r.id("id")] = im.recordPlaces[r.id("document_request_id")]
	return nil
})
