package audit

import (
	"context"
	"slices"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/page"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

// locate finds the targets that events have not placed, and whatever else their callers named.
// No wall stands in the platform's log, so its events name no place.
func locate(ctx context.Context, chain, author authz.ID, events []Event) (map[gid.ID]*authz.Resource, error) {
	if chain == PlatformChain {
		return nil, nil
	}
	var ids []gid.ID
	for _, event := range events {
		if ids = append(ids, event.Operation.Supplied...); event.About == nil && event.At.Account == 0 {
			ids = append(ids, event.Target)
		}
	}
	return access.Moment{Firm: chain}.Locate(ctx, ids, author)
}

// The places $2, and all that is above them.
const scopeAbove = `SELECT ARRAY(
	SELECT unnest($2::bigint[]) UNION SELECT unnest(scope) FROM engagements WHERE firm_id = $1 AND id = ANY ($2) ORDER BY 1)`

// place gives an entry its anchor and its scope: the places, and the clients, a wall over any of which hides it.
// Of a document's anchors the first stands for all.
func (e *entry) place(batch *door.Batch, tree *authz.Tree, event Event, located map[gid.ID]*authz.Resource) {
	about, at := event.About, event.At
	if about == nil && at.Account == 0 {
		about = located[event.Target]
	}
	var anchors []authz.Anchor
	if at.Account != 0 {
		anchors = append(anchors, at)
	}
	if about != nil {
		if anchors = slices.AppendSeq(anchors, about.Anchors); about.Type == authz.TypeDocument {
			e.document = about.ID
		}
	}
	if len(anchors) > 0 {
		e.account, e.engagement = anchors[0].Account, anchors[0].Engagement
	}
	for _, id := range event.Operation.Supplied {
		if r := located[id]; r != nil {
			anchors = slices.AppendSeq(anchors, r.Anchors)
		}
	}
	e.scope = append(e.scope, namedActors(event)...)
	known := true
	for _, at := range anchors {
		var lineage []authz.ID
		if tree != nil {
			lineage = tree.Lineage(at.Engagement)
		}
		known = known && (at.Engagement == 0 || lineage != nil)
		e.scope = append(append(e.scope, lineage...), at.Place(), at.Account)
	}
	slices.Sort(e.scope)
	if e.scope = slices.Compact(e.scope); !known {
		batch.Each(clause.Raw(scopeAbove, e.firm, e.scope), []any{&e.scope}, func() {})
	}
}

func namedActors(event Event) []authz.ID {
	ids := append([]gid.ID{event.Target}, event.Operation.Supplied...)
	for _, value := range event.Changes {
		if id, ok := value.(gid.ID); ok {
			ids = append(ids, id)
		}
	}
	actors := page.IDs(ids, func(id gid.ID) authz.ID { return id.As(gid.Actor) })
	slices.Sort(actors)
	return actors
}
