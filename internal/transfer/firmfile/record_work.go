package firmfile

import (
	"errors"

	"privity/internal/authz"
	"privity/internal/recordtype"
	"privity/internal/value/money"
)

var _ = refine(declaration{}, func(im *importer, line *recordtype.EngagementLine, r row) error {
	im.anchorAtEngagement(r)
	return money.CheckPrice(line.Quantity, line.UnitPrice)
})

var _ = refine(declaration{}, func(im *importer, item *recordtype.WorkItem, r row) error {
	im.notePlace(r)
	if item.ApprovedBy != "" && item.State != "APPROVED" {
		return errors.New("approvedBy is only for work that is APPROVED")
	}
	if item.State == "DONE" && r["needs_approval"] == true {
		return errors.New("only work with needsApproval false can be DONE")
	}
	// A service owns the work items that it creates.
	for _, column := range []string{"owner_id", "assignee_id", "approved_by"} {
		if im.actorKinds[r.id(column)] == authz.Portal {
			return errors.New("a portal actor does not own, do or approve work")
		}
	}
	return nil
})
