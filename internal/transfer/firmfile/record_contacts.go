package firmfile

import (
	"privity/internal/authz"
	"privity/internal/recordtype"
)

var contacts = refine(declaration{}, func(im *importer, contact *recordtype.Contact, r row) error {
	if contact.Actor == "" {
		return nil
	}
	return im.requireKind(r, authz.Portal, "being a contact's actor")
})
