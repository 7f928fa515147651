package recordtype

import (
	"time"

	"privity/internal/authz"
)

// DocumentRequest asks the clients at a place, or only its Recipients, for some items.
type DocumentRequest struct {
	Ref string `json:"ref" is:"ref"`
	Place
	Title       string    `json:"title" is:"title"`
	Note        string    `json:"note,omitzero" is:"reason"`
	DueAt       time.Time `json:"dueAt,omitzero"`
	State       string    `json:"state,omitzero" oneOf:"OPEN COMPLETE CANCELLED"`
	RequestedBy string    `json:"requestedBy,omitzero" names:"actor" column:"requested_by"`
	Recipients  []string  `json:"recipients,omitzero" names:"actor" column:"recipients"`
	CreatedAt   time.Time `json:"createdAt,omitzero"`
	Edits       []Edit    `json:"edits,omitzero"`
}

// DocumentRequests declares DocumentRequest.
var DocumentRequests = declare[DocumentRequest](Type{
	Read: authz.DocumentRequestRead, Order: 90, Label: "title", ClientVisible: "client_visible", Recipients: "recipients", Owners: []string{"requested_by"},
})
