package access

import (
	"context"
	"slices"

	"privity/internal/authz"
	"privity/internal/recordtype"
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
type RecordFilter struct {
	AccountID, EngagementID *gid.ID
	WithChildren            bool
}

// Placed renders a filter; a nil one matches everything.
func (v *Viewer) Placed(f *RecordFilter) clause.SQL { return v.PlacedBy(f, "engagement_id") }

// PlacedBy is Placed where another column names the engagement.
func (v *Viewer) PlacedBy(f *RecordFilter, column string) clause.SQL {
	if f == nil {
		return clause.True
	}
	return clause.And(v.IfSeen(gid.Account, f.AccountID, "account_id = ?"), v.AtEngagement(f.EngagementID, f.WithChildren, column))
}

// AtEngagement is the condition of a filter by an engagement, and perhaps by those beneath it.
func (v *Viewer) AtEngagement(id *gid.ID, withChildren bool, column string) clause.SQL {
	itself := v.IfSeen(gid.Engagement, id, column+" = ?")
	if id == nil || itself.IsFalse() || !withChildren {
		return itself
	}
	return clause.New(column+" = ANY (?)", v.seenFrom(id.Row))
}

// seenFrom lists an engagement and those beneath it. It stops at a hidden one, or what lies under that would tell where it is.
func (v *Viewer) seenFrom(engagement authz.ID) []authz.ID {
	seen := []authz.ID{engagement}
	for i := 0; i < len(seen); i++ {
		for _, child := range v.Firm().Tree.Children(seen[i]) {
			if _, sees := v.Seen(gid.Engagement.ID(child)); sees {
				seen = append(seen, child)
			}
		}
	}
	return seen
}

// Within is Placed for one anchor.
func (v *Viewer) Within(at authz.Anchor, f *RecordFilter) bool {
	return !v.Placed(f).IsFalse() && (f.AccountID == nil || f.AccountID.Row == at.Account) &&
		(f.EngagementID == nil || f.EngagementID.Row == at.Engagement || f.WithChildren && slices.Contains(v.seenFrom(f.EngagementID.Row), at.Engagement))
}

// Assignments lists the engagements on which the viewer, or a team of theirs, holds a role, and their accounts.
func (v *Viewer) Assignments() (engagements, accounts []authz.ID) {
	engagements, accounts = []authz.ID{}, []authz.ID{}
	for _, g := range v.Grants() {
		if _, seen := v.Seen(gid.Engagement.ID(g.At.Engagement)); seen && !g.Disabled {
			engagements, accounts = append(engagements, g.At.Engagement), append(accounts, g.At.Account)
		}
	}
	return engagements, accounts
}

// Near is a condition that an index can follow to all the rows of a kind that the viewer may read, and to few
// others. It is empty where they read whole classes of place. It makes lists quick, not safe.
func (v *Viewer) Near(kind gid.Kind) clause.SQL {
	read := ReadActionOf(kind)
	if kind == gid.Folder {
		read = authz.DocumentRead
	}
	if read == 0 || v.Reach(read).Granted.Classes != 0 {
		return clause.SQL{}
	}
	places := append([]authz.ID{}, v.Reach(read).Granted.IDs...)
	near := clause.New("(engagement_id = ANY (?) OR account_id = ANY (?) AND engagement_id IS NULL)", places, places)
	switch t := recordtype.Of(kind); {
	case kind == gid.Account || kind == gid.Engagement:
		return clause.New("id = ANY (?)", places)
	case t != nil && t.Unanchored:
		whole := gid.Kind(t.DecidedAs())
		return clause.New(t.Whole+" = ANY (ARRAY(SELECT id FROM "+recordtype.TableOf(whole)+" WHERE firm_id = ? AND ?))", v.FirmID, v.Near(whole))
	case t != nil && t.Members != "" && v.Reach(read).Channels:
		return clause.New("(? OR account_id IS NULL)", near)
	}
	return near
}

// At is the condition that a record sits at exactly one anchor.
func At(at authz.Anchor) clause.SQL {
	if at.Engagement != 0 {
		return clause.New("engagement_id = ?", at.Engagement)
	}
	return clause.New("account_id = ? AND engagement_id IS NULL", at.Account)
}

// IfActorSeen is the condition of a filter by actor. A hidden one matches nothing, as an unknown one does.
func (v *Viewer) IfActorSeen(ctx context.Context, column string, id gid.ID) clause.SQL {
	return clause.New("("+column+" = ? AND EXISTS (SELECT FROM actors WHERE firm_id = ? AND id = ? AND ?))", id.As(gid.Actor), v.FirmID, id.As(gid.Actor), Actors(ctx, v))
}

// EngagementsOf lists the engagements that a filter by one takes in.
func (v *Viewer) EngagementsOf(f *RecordFilter) []authz.ID {
	if _, seen := v.Seen(*f.EngagementID); seen && f.WithChildren {
		return v.seenFrom(f.EngagementID.Row)
	}
	return []authz.ID{f.EngagementID.Row}
}
