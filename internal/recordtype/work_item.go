package recordtype

import (
	"time"

	"privity/internal/authz"
)

// WorkItem is a piece of work.
type WorkItem struct {
	Ref string `json:"ref" is:"ref"`
	Place
	Title         string    `json:"title" is:"title"`
	Notes         string    `json:"notes,omitzero" is:"notes"`
	State         string    `json:"state,omitzero" oneOf:"OPEN IN_PROGRESS SUBMITTED APPROVED DONE CANCELLED"`
	DueAt         time.Time `json:"dueAt,omitzero"`
	ClientVisible *bool     `json:"clientVisible,omitzero"`
	NeedsApproval *bool     `json:"needsApproval,omitzero"`
	Owner         string    `json:"owner,omitzero" names:"actor"`
	Assignee      string    `json:"assignee,omitzero" names:"actor"`
	ApprovedBy    string    `json:"approvedBy,omitzero" names:"actor" column:"approved_by"`
	CreatedAt     time.Time `json:"createdAt,omitzero"`
	DeletedAt     time.Time `json:"deletedAt,omitzero"`
	Edits         []Edit    `json:"edits,omitzero"`
}

// WorkItems declares WorkItem.
var WorkItems = declare[WorkItem](Type{
	Read: authz.WorkItemRead, Delete: authz.WorkItemDelete, Order: 30, Label: "title", ClientVisible: "client_visible", Owners: []string{"owner_id", "assignee_id"},
})
