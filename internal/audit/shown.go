package audit

import (
	"context"
	"encoding/json"
	"maps"
	"slices"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// ShownReasonCode tells someone no more of their own refusal than they were told at the time.
func ShownReasonCode(v *access.Viewer, e *ent.AuditEvent) authz.Reason {
	if e.Refusal == string(fault.NotFound) && e.PersonID == v.Person {
		return authz.ScopeMismatch
	}
	return authz.Reason(e.ReasonCode)
}

// InOwnFirm reports whether the viewer has an actor in the event's firm, as the platform's readers have not.
func InOwnFirm(v *access.Viewer, e *ent.AuditEvent) bool {
	return v.Snapshot != nil && v.FirmID == e.FirmID
}

// Shown is what the viewer may know of an event beyond who did what to which id.
type Shown struct {
	At      authz.Anchor
	Reason  string
	Changes string
}

// Show gives an event's reason and changes only to those who may read its target.
func Show(ctx context.Context, events []*ent.AuditEvent) (map[authz.ID]Shown, error) {
	v := access.From(ctx)
	inReach := func(e *ent.AuditEvent) bool { return InOwnFirm(v, e) && v.Enabled() }
	var ids []gid.ID
	for _, e := range events {
		if inReach(e) {
			ids = append(ids, gid.Parse(e.Target), gid.Document.ID(e.DocumentID))
		}
	}
	readable, err := readableAmong(ctx, ids)
	if err != nil {
		return nil, err
	}
	all := make(map[authz.ID]Shown, len(events))
	for _, e := range events {
		shown, target := Shown{At: e.Anchor(), Changes: "{}"}, gid.Parse(e.Target)
		seesDocument := e.DocumentID == 0 || readable[gid.Document.ID(e.DocumentID)]
		switch {
		case e.FirmID == PlatformChain:
			shown.Reason, shown.Changes = e.Reason, e.Changes
		case inReach(e) && sawPurged(v, e):
			shown.Reason, shown.Changes = e.Reason, e.Changes
		case inReach(e) && (readable[target] || (target.Kind == gid.DocumentLink && seesDocument && sawRemovedLink(v, e))):
			// A typed reason may name the place, which an administrator can know by id alone.
			if shown.Changes = e.Changes; seesDocument && (e.AccountID == 0 || access.ReadActionOf(target.Kind) != 0 || v.Sees(v.Place(e.Anchor()))) {
				shown.Reason = e.Reason
			}
		case e.Refusal != "" && (e.PersonID == v.Person || (inReach(e) && e.ActorID == v.ActorID())):
			// One's own refusals show through walls, so their anchor would tell a hidden id from an unused one.
			shown.At = authz.Anchor{}
		}
		// A client has an anchor only if they have one account, so its absence would tell of a second behind a wall.
		if target.Kind == gid.Actor && (!inReach(e) || len(v.Perimeter().Walls) > 0) {
			shown.At = authz.Anchor{}
		}
		all[e.ID] = shown
	}
	return all, nil
}

// sawRemovedLink reports whether the event is of a link, since removed, at a place where the viewer reads documents.
func sawRemovedLink(v *access.Viewer, e *ent.AuditEvent) bool {
	return e.Refusal == "" && e.DocumentID != 0 && e.AccountID != 0 && v.SeesLink(authz.Link{Anchor: e.Anchor()})
}

// sawPurged reports whether the event is the purge of a document that was in the viewer's trash. Only the event still knows where that was.
func sawPurged(v *access.Viewer, e *ent.AuditEvent) bool {
	var changes struct {
		Before struct {
			Classification string
			Links          []struct{ At string }
		}
	}
	if e.Action != authz.DocumentPurge.String() || e.Refusal != "" || json.Unmarshal([]byte(e.Changes), &changes) != nil {
		return false
	}
	level, known := authz.ParseClassification(changes.Before.Classification)
	was := &authz.Resource{Type: authz.TypeDocument, Firm: e.FirmID, ID: e.DocumentID, Anchor: e.Anchor(), Classification: level}
	for _, link := range changes.Before.Links {
		at, seen := v.Seen(gid.Parse(link.At))
		known, was.Links = known && seen, append(was.Links, authz.Link{Anchor: at})
	}
	return known && v.Can(authz.DocumentDelete, was)
}

// readableAmong counts a deleted row as readable for those in whose trash it is.
func readableAmong(ctx context.Context, ids []gid.ID) (map[gid.ID]bool, error) {
	ids = slices.DeleteFunc(ids, func(id gid.ID) bool { return id.Row == 0 })
	readable, err := orm.Visible(ctx, ids)
	if err != nil {
		return nil, err
	}
	trashed, err := orm.Visible(access.InTrash(ctx), slices.DeleteFunc(ids, func(id gid.ID) bool { return !orm.HasTrash(id.Kind) || readable[id] }))
	maps.Copy(readable, trashed)
	return readable, err
}
