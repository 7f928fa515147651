package recordtype

import (
	"time"

	"privity/internal/authz"
)

// DocumentRequestItem is one thing that a request asks for.
type DocumentRequestItem struct {
	Ref             string    `json:"ref" is:"ref"`
	DocumentRequest string    `json:"documentRequest" names:"documentRequest"`
	Name            string    `json:"name" is:"title"`
	State           string    `json:"state,omitzero" oneOf:"WAITING RECEIVED ACCEPTED"`
	Note            string    `json:"note,omitzero" is:"reason"`
	AskedAgainAt    time.Time `json:"askedAgainAt,omitzero"`
	CreatedAt       time.Time `json:"createdAt,omitzero"`
}

// DocumentRequestItems declares DocumentRequestItem.
var DocumentRequestItems = declare[DocumentRequestItem](Type{Read: authz.DocumentRequestRead, Order: 91, Label: "name", Whole: "document_request_id", Unanchored: true})
