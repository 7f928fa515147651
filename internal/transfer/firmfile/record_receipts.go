package firmfile

import (
	"fmt"
	"time"

	"privity/internal/authz"
	"privity/internal/recordtype"
	"privity/internal/value/gid"
)

// UploadReceipt is an uploader's own record of what they sent. It has no Document once that is purged.
type UploadReceipt struct {
	Ref string `json:"ref" is:"ref"`
	recordtype.Place
	Document     string    `json:"document,omitzero" names:"document"`
	UploadedBy   string    `json:"uploadedBy" names:"actor" column:"uploaded_by"`
	FileName     string    `json:"fileName" is:"title"`
	Size         int64     `json:"size"`
	Sha256       string    `json:"sha256" is:"sha256"`
	Conversation string    `json:"conversation,omitzero" names:"conversation"`
	RequestItem  string    `json:"requestItem,omitzero" names:"documentRequestItem"`
	Invoice      string    `json:"invoice,omitzero" names:"invoice"`
	WithdrawnAt  time.Time `json:"withdrawnAt,omitzero"`
	CreatedAt    time.Time `json:"createdAt,omitzero"`
}

var uploadReceipts = declare(declaration{name: "uploadReceipt", table: "upload_receipts"}, func(im *importer, receipt *UploadReceipt, r row) error {
	if err := im.checkSentTo(r, "account or engagement", r.place()); err != nil {
		return err
	}
	if receipt.Document == "" {
		// An id that names nothing, since a null would tell the uploader of the purge.
		r["document_id"] = gid.New()
	}
	return im.claim(claim{rule: "the document already has a receipt", holder: r.id("document_id")})
})

// checkSentTo refuses an upload that arrived at another place than that of the record which it was sent to.
func (im *importer) checkSentTo(r row, field string, arrived authz.ID) error {
	for _, to := range [...]struct{ name, column string }{{"conversation", "conversation_id"}, {"requestItem", "request_item_id"}, {"invoice", "invoice_id"}} {
		record := r.id(to.column)
		if at, anchored := im.recordPlaces[record]; record != 0 && (!anchored || at.id() != arrived) {
			return fmt.Errorf("its %s must be the place of its %s", field, to.name)
		}
	}
	return nil
}
