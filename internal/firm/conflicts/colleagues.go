package conflicts

import (
	"cmp"
	"context"
	"slices"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/storage/clause"
)

const maxToAsk = 10

// colleagues is the enabled staff other than the caller, loaded when a check first has a hidden match.
type colleagues struct {
	loaded bool
	// staff is oldest first, so that the same people are named each time.
	staff []*authz.Snapshot
}

func (c *colleagues) load(ctx context.Context) error {
	if c.loaded {
		return nil
	}
	v := access.From(ctx)
	var ids []authz.ID
	err := door.Get(ctx, clause.New("SELECT ARRAY(SELECT id FROM actors WHERE firm_id = ? AND kind = 'STAFF' AND NOT disabled AND id <> ? ORDER BY created_at, id)", v.FirmID, v.ActorID()), &ids)
	if err != nil || len(ids) == 0 {
		return err
	}
	facts, err := v.Present().Facts(ctx, ids)
	if err != nil {
		return err
	}
	for _, id := range ids {
		c.staff = append(c.staff, authz.NewSnapshot(v.Firm(), *facts[id], v.Now).Unattended(v.Now))
	}
	c.loaded = true
	return nil
}

// whoRead picks a few who between them read some hits. Those who run checks themselves come first, so that as
// little as can be is told of who is on a matter; then those in charge of it, and then whoever can look into it.
func (c *colleagues) whoRead(ctx context.Context, hits []*hit) ([]*ent.Actor, error) {
	if err := c.load(ctx); err != nil {
		return nil, err
	}
	slices.SortFunc(hits, func(a, b *hit) int { return cmp.Compare(a.id.Row, b.id.Row) })
	var chosen []*authz.Snapshot
	unread := map[authz.Anchor]bool{}
	for _, h := range hits {
		r := h.resource(access.From(ctx).FirmID)
		if len(chosen) == maxToAsk || unread[h.at] || slices.ContainsFunc(chosen, func(s *authz.Snapshot) bool { return s.Sees(r) }) {
			continue
		}
		best := c.first(
			func(s *authz.Snapshot) bool { return s.CanInFirm(authz.ConflictCheck) && s.Sees(r) },
			func(s *authz.Snapshot) bool { return s.Runs(h.at) && s.Sees(r) },
			func(s *authz.Snapshot) bool { return s.Sees(r) },
			func(s *authz.Snapshot) bool { return s.CanInFirm(authz.RoleAssign) && !s.Walled(r) })
		if unread[h.at] = best == nil || !best.Sees(r); best != nil && !slices.Contains(chosen, best) {
			chosen = append(chosen, best)
		}
	}
	ids := page.IDs(chosen, func(s *authz.Snapshot) authz.ID { return s.Actor().ID })
	actors, err := orm.Client.Actor.Query().Fetch(ctx, clause.New("id = ANY (?)", ids).Where, ent.Asc("created_at", "id"))
	return append([]*ent.Actor{}, actors...), err
}

func (c *colleagues) first(tests ...func(*authz.Snapshot) bool) *authz.Snapshot {
	for _, test := range tests {
		if i := slices.IndexFunc(c.staff, test); i >= 0 {
			return c.staff[i]
		}
	}
	return nil
}
