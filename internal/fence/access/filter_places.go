package access

import (
	"privity/internal/authz"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

// IfSeen is the condition of a filter by place. A hidden place matches nothing, as an unknown one does.
func (v *Viewer) IfSeen(kind gid.Kind, id *gid.ID, test string) clause.SQL {
	if id == nil {
		return clause.True
	}
	if _, seen := v.Seen(*id); !seen || id.Kind != kind {
		return clause.False
	}
	return clause.New(test, id.Row)
}

// RecordFilter narrows a list of client records by place.
type RecordFilter struct{ AccountID, EngagementID *gid.ID }

// Placed renders a filter; a nil one matches everything.
func (v *Viewer) Placed(f *RecordFilter) clause.SQL {
	if f == nil {
		return clause.True
	}
	return clause.And(v.IfSeen(gid.Account, f.AccountID, "account_id = ?"), v.IfSeen(gid.Engagement, f.EngagementID, "coalesce(engagement_id, account_id) = ?"))
}

// Within is Placed for one anchor.
func (v *Viewer) Within(at authz.Anchor, f *RecordFilter) bool {
	matches := func(id *gid.ID, want gid.ID) bool {
		if id == nil {
			return true
		}
		_, seen := v.Seen(*id)
		return seen && *id == want
	}
	return matches(f.AccountID, gid.Account.ID(at.Account)) && matches(f.EngagementID, gid.Engagement.ID(at.Engagement))
}
