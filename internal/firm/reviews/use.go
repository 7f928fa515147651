package reviews

import (
	"context"
	"maps"
	"slices"
	"time"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/documents"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

// deed is the last time that an actor downloaded a document which is linked to a place or, with no document, changed something there.
type deed struct {
	place, document authz.ID
	at              time.Time
}

// reach is where the deeds of some actors count as uses of one grant.
type reach struct {
	actors []authz.ID
	since  time.Time
	// places is nil for everywhere.
	places   []authz.ID
	document authz.ID
}

// LastUses gives, by item, when the holder of its grant last did something that it reaches. Only what the viewer may read counts.
func LastUses(ctx context.Context, items []*ent.ReviewItem) (map[authz.ID]time.Time, error) {
	reaches, err := reachesOf(ctx, items)
	if err != nil {
		return nil, err
	}
	var actors, places []authz.ID
	everywhere := false
	for _, r := range reaches {
		actors, places = append(actors, r.actors...), append(places, r.places...)
		everywhere = everywhere || r.places == nil && r.document == 0
	}
	deeds, err := deedsOf(ctx, distinct(actors), clause.If(!everywhere, clause.New("spot = ANY (?)", spotsOf(distinct(places)))))
	uses := map[authz.ID]time.Time{}
	for item, r := range reaches {
		for _, actor := range r.actors {
			for _, d := range deeds[actor].within(r) {
				if d.at.After(r.since) && d.at.After(uses[item]) && (r.document == 0 || d.document == r.document) {
					uses[item] = d.at
				}
			}
		}
	}
	return uses, err
}

func distinct(ids []authz.ID) []authz.ID {
	return page.IDs(ids, func(id authz.ID) authz.ID { return id })
}

// An account's own news lies under the negative of its id.
func spotsOf(places []authz.ID) []authz.ID {
	for _, place := range places {
		places = append(places, -place)
	}
	return places
}

func reachesOf(ctx context.Context, items []*ent.ReviewItem) (map[authz.ID]reach, error) {
	v := access.From(ctx)
	grants, err := Grants(ctx, items)
	if err != nil {
		return nil, err
	}
	var teams []authz.ID
	for _, grant := range grants {
		teams = append(teams, HolderOf(grant).As(gid.Team))
	}
	seats, err := orm.Client.TeamMember.Query().Fetch(ctx, clause.And(clause.New("team_id = ANY (?)", distinct(teams)), v.Live(new(true))).Where)
	members := map[gid.ID][]authz.ID{}
	for _, seat := range seats {
		members[gid.Team.ID(seat.TeamID)] = append(members[gid.Team.ID(seat.TeamID)], seat.ActorID)
	}
	reaches := map[authz.ID]reach{}
	for _, item := range items {
		grant := grants[GrantOf(item)]
		r := reach{actors: append(slices.Clip(members[HolderOf(grant)]), HolderOf(grant).As(gid.Actor)), since: item.CreatedAt}
		if override, is := grant.(*ent.DocumentOverride); is {
			r.document = override.DocumentID
		} else if item.AccountID != 0 {
			r.places = v.Firm().Tree.Covered(item.Anchor())
		}
		reaches[item.ID] = r
	}
	return reaches, err
}

// deeds is one actor's, by place.
type deeds map[authz.ID][]deed

func (all deeds) within(r reach) (found []deed) {
	if r.places == nil {
		return slices.Concat(slices.Collect(maps.Values(all))...)
	}
	for _, place := range r.places {
		found = append(found, all[place]...)
	}
	return found
}

// deedsOf reads past the fences, since the audit log is closed to most reviewers, and applies the viewer's own filters itself.
// Of each actor's changes at each place, it weighs only as many as it takes to find the newest that the viewer may know of.
func deedsOf(ctx context.Context, actors []authz.ID, near clause.SQL) (map[authz.ID]deeds, error) {
	v, all := access.From(ctx), map[authz.ID]deeds{}
	var actor authz.ID
	var d deed
	targets, add := []any{&actor, &d.place, &d.document, &d.at}, func() {
		if all[actor] == nil {
			all[actor] = deeds{}
		}
		all[actor][d.place] = append(all[actor][d.place], d)
	}
	var batch door.Batch
	batch.Each(clause.New(`SELECT doer, there, 0::bigint, known FROM (
			SELECT actor_id, place, array_agg(created_at ORDER BY created_at DESC) FROM activities WHERE firm_id = ? AND actor_id = ANY (?) AND ? GROUP BY 1, 2
		) done (doer, there, times), LATERAL (
			SELECT known FROM unnest(times) known WHERE EXISTS (SELECT FROM activities WHERE firm_id = ? AND created_at = known AND place = there AND ? OFFSET 0) LIMIT 1) newest`,
		v.FirmID, actors, clause.And(near), v.FirmID, access.Activities(ctx, v)), targets, add)
	batch.Each(clause.New(`SELECT doer, there, fetched, at FROM (
			SELECT actor_id, document_id, max(created_at) FROM audit_events WHERE firm_id = ? AND actor_id = ANY (?) AND ? GROUP BY 1, 2
		) done (doer, fetched, at), LATERAL (
			SELECT place FROM document_links WHERE firm_id = ? AND document_id = fetched AND ?
			UNION ALL SELECT coalesce(places[1], 0) FROM documents WHERE firm_id = ? AND id = fetched AND triage AND ? OFFSET 0) anchors (there)`,
		v.FirmID, actors, documents.Downloads, v.FirmID, access.Links(ctx, v), v.FirmID, access.Documents(ctx, v)), targets, add)
	return all, batch.Send(ctx)
}
