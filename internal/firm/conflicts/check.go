package conflicts

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// The limits of a check. The hourly one keeps it from being used to list the firm.
const (
	maxNames     = 50
	namesPerHour = 300
	maxShown     = 200
)

const operation = "conflictCheck"

// Match is something that a name matches or, with no row, all of the hidden things that it does.
type Match struct {
	Asked     string
	Row       page.Row
	Closeness *Closeness
	Ask       []*ent.Actor

	name string
}

// hit is a stored name, of which nothing but its place has been read.
type hit struct {
	evidence
	id gid.ID
	at authz.Anchor
}

func (h *hit) resource(firm authz.ID) *authz.Resource {
	return &authz.Resource{Type: authz.ResourceType(h.id.Kind), Firm: firm, ID: h.id.Row, Anchor: h.at}
}

// Check matches names across the whole firm.
func Check(ctx context.Context, names []string) ([]*Match, error) {
	probes, err := admit(ctx, names)
	if err != nil {
		return nil, err
	}
	v, colleagues := access.From(ctx), &colleagues{}
	matches := []*Match{}
	for i, p := range probes {
		hits, err := p.find(ctx)
		if err != nil {
			return nil, err
		}
		var seen, hidden []*hit
		for _, h := range hits {
			if v.Sees(h.resource(v.FirmID)) {
				seen = append(seen, h)
			} else {
				hidden = append(hidden, h)
			}
		}
		shown, err := p.show(ctx, names[i], seen)
		if matches = append(matches, shown...); err == nil && len(hidden) > 0 {
			var ask []*ent.Actor
			ask, err = colleagues.whoRead(ctx, hidden)
			matches = append(matches, &Match{Asked: names[i], Ask: ask})
		}
		if err != nil {
			return nil, err
		}
	}
	return matches, nil
}

// admit reads the names, and counts them against the caller's hour. The event has only their number.
func admit(ctx context.Context, names []string) (probes []*probe, err error) {
	if len(names) == 0 {
		return nil, fault.Invalid("names", "give at least one name")
	}
	if len(names) > maxNames {
		return nil, fault.LimitExceeded.Errorf("a check takes at most %d names", maxNames)
	}
	for _, name := range names {
		if err := text.Name.Require("names", name); err != nil {
			return nil, err
		}
		p, err := newProbe(name)
		if err != nil {
			return nil, err
		}
		probes = append(probes, p)
	}
	event := audit.Event{Target: gid.Firm.ID(access.From(ctx).FirmID), Operation: audit.Operation{Name: operation, Action: authz.ConflictCheck}}
	return probes, audit.RecordWithin(ctx, event, len(names), namesPerHour)
}

func (p *probe) find(ctx context.Context) (hits []*hit, err error) {
	keys := slices.Sorted(maps.Keys(p.keys))
	found := map[authz.ID]*hit{}
	var row hit
	var position int
	var batch door.Batch
	batch.Each(clause.New(`SELECT position, kind, id, account_id, coalesce(engagement_id, 0) FROM unnest(?::text[]) WITH ORDINALITY asked (key, position),
		LATERAL (SELECT kind, id, account_id, engagement_id FROM match_keys WHERE firm_id = ? AND key = asked.key COLLATE "C" OFFSET 0) stored`, keys, access.From(ctx).FirmID),
		[]any{&position, &row.id.Kind, &row.id.Row, &row.at.Account, &row.at.Engagement}, func() {
			if found[row.id.Row] == nil {
				found[row.id.Row] = new(row)
			}
			h := found[row.id.Row]
			h.evidence = h.and(p.keys[keys[position-1]])
		})
	err = batch.Send(ctx)
	for _, h := range found {
		if p.matches(h.evidence) {
			hits = append(hits, h)
		}
	}
	return hits, err
}

// show fetches the hits that the viewer may read, through the fences.
func (p *probe) show(ctx context.Context, asked string, hits []*hit) (matches []*Match, err error) {
	if len(hits) > maxShown {
		return nil, fault.LimitExceeded.Errorf("%.60q matches more than %d names that you may read; give more of it", asked, maxShown)
	}
	ids := make([]gid.ID, len(hits))
	for i, h := range hits {
		ids[i] = h.id
	}
	rows, err := orm.Rows(ctx, ids)
	if err != nil {
		return nil, err
	}
	for _, h := range hits {
		if rows[h.id] == nil {
			return nil, fmt.Errorf("conflicts: the rules show %s, and the fences do not", h.id)
		}
		match := &Match{Asked: asked, Row: rows[h.id], Ask: []*ent.Actor{}, name: nameOf(rows[h.id])}
		match.Closeness = new(p.closeness(h.evidence, match.name))
		matches = append(matches, match)
	}
	slices.SortFunc(matches, func(a, b *Match) int {
		return cmp.Or(slices.Index(nearestFirst, *a.Closeness)-slices.Index(nearestFirst, *b.Closeness), cmp.Compare(a.name, b.name), a.Row.Created().Compare(b.Row.Created()))
	})
	return matches, nil
}

func nameOf(row page.Row) string {
	switch row := row.(type) {
	case *ent.Account:
		return row.Name
	case *ent.Contact:
		return row.Name
	case *ent.Party:
		return row.Name
	}
	return ""
}
