package lists

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/governance"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/gid"
)

const accessReview = "access-review"

// holding is one line of the access review.
type holding struct {
	actor, through, where, grantor gid.ID
	what                           string
	since                          time.Time
	until                          *time.Time
}

func writeHoldings[T page.Row, Q page.Query[T]](ctx context.Context, out sheet.Writer, query func() Q, holdings func(T) []holding) error {
	names := func(row T) (ids []gid.ID) {
		for _, h := range holdings(row) {
			ids = append(ids, h.actor, h.through, h.where, h.grantor)
		}
		return ids
	}
	return writeAll(ctx, out, query, access.From(ctx).Live(new(true)), names, func(row T, known labels) (lines [][]string) {
		for _, h := range holdings(row) {
			where := known[h.where].name
			if h.where.Row == 0 {
				where = wholeFirm
			}
			lines = append(lines, []string{
				known[h.actor].name, h.actor.String(), known[h.actor].kind, h.what, known[h.through].name, where, h.where.String(),
				moment(&h.since), moment(h.until), known[h.grantor].name, known[h.actor].email,
			})
		}
		return lines
	})
}

const partialNote = "PARTIAL: access that is hidden from you is left out; a review is whole only for a fully cleared administrator who reaches everything"

// writeAccessReview lists what holds now: roles, a team's for each of its members, portal grants, overrides and walls.
func writeAccessReview(ctx context.Context, out sheet.Writer) error {
	r, err := beginReview(ctx)
	if err != nil {
		return err
	}
	err = cmp.Or(
		writeHoldings(ctx, out, orm.Client.Binding.Query, r.roles), writeHoldings(ctx, out, orm.Client.PortalGrant.Query, r.portalGrant),
		writeHoldings(ctx, out, orm.Client.DocumentOverride.Query, r.override), writeHoldings(ctx, out, orm.Client.Wall.Query, r.wall))
	if err != nil || r.viewer.SeesAllAccess() {
		return err
	}
	return out.Write("", "", "", partialNote, "", "", "", "", "", "", "")
}

// review asks the rules which of the rows that its exporter sees give anything.
type review struct {
	viewer    *access.Viewer
	seats     map[authz.ID][]*ent.TeamMember
	actors    map[authz.ID]*authz.Snapshot
	grants    map[heldGrant]*authz.Grant
	documents map[authz.ID]*authz.Resource
}

type heldGrant struct{ actor, grant authz.ID }

func beginReview(ctx context.Context) (*review, error) {
	v := access.From(ctx)
	r := &review{viewer: v, seats: map[authz.ID][]*ent.TeamMember{}, actors: map[authz.ID]*authz.Snapshot{}, grants: map[heldGrant]*authz.Grant{}}
	facts, err := v.Present().Facts(ctx, nil)
	if err != nil {
		return nil, err
	}
	var overridden []authz.ID
	for actor, theirs := range facts {
		// A line that a hidden wall had removed would tell of that wall.
		theirs.Walls = slices.DeleteFunc(theirs.Walls, func(w authz.Wall) bool { return !v.Can(authz.WallManage, v.Place(w.Target)) })
		s := authz.NewSnapshot(v.Firm(), *theirs, v.Now)
		r.actors[actor] = s
		for _, g := range s.Grants() {
			if s.Gives(g) {
				r.grants[heldGrant{actor, g.ID}] = g
			}
		}
		overridden = append(overridden, page.IDs(theirs.Overrides, func(o authz.Override) authz.ID { return o.Document })...)
	}
	if r.documents, err = v.Present().Resources(ctx, gid.Document, overridden); err != nil {
		return nil, err
	}
	return r, inBatches(ctx, orm.Client.TeamMember.Query, v.Live(new(true)), func(members []*ent.TeamMember) error {
		for _, m := range members {
			r.seats[m.TeamID] = append(r.seats[m.TeamID], m)
		}
		return nil
	})
}

func (r *review) roles(b *ent.Binding) (all []holding) {
	seats := r.seats[b.TeamID]
	if b.TeamID == 0 {
		seats = []*ent.TeamMember{{ActorID: b.ActorID}}
	}
	for _, seat := range seats {
		g := r.grants[heldGrant{seat.ActorID, b.ID}]
		if g == nil {
			continue
		}
		h := holding{gid.Actor.ID(seat.ActorID), gid.Team.ID(b.TeamID), gid.Engagement.ID(b.EngagementID), gid.Actor.ID(b.GrantedBy), b.Role, b.CreatedAt, nil}
		if b.RoleVersion != nil {
			h.what += fmt.Sprintf(" v%d", *b.RoleVersion)
		}
		if b.BreakGlass {
			h.what += " (break-glass)"
		}
		if seat.Role == authz.SeatViewer {
			h.what += " (reading only)"
		}
		if seat.CreatedAt.After(h.since) {
			h.since = seat.CreatedAt
		}
		if !g.Expires.IsZero() {
			h.until = &g.Expires
		}
		all = append(all, h)
	}
	return all
}

func (r *review) portalGrant(g *ent.PortalGrant) []holding {
	if r.grants[heldGrant{g.ActorID, g.ID}] == nil {
		return nil
	}
	what := strings.Join(governance.ScopeNames(g.Scopes), " ") + portalLimits(g.AllEngagements, g.AccountRecords)
	return []holding{{actor: gid.Actor.ID(g.ActorID), where: gid.Account.ID(g.AccountID), grantor: gid.Actor.ID(g.GrantedBy), what: what, since: g.CreatedAt, until: g.ExpiresAt}}
}

func portalLimits(allEngagements, accountRecords bool) (limits string) {
	if !allEngagements {
		limits += " (only where bound)"
	}
	if !accountRecords {
		limits += " (no account records)"
	}
	return limits
}

func (r *review) override(o *ent.DocumentOverride) []holding {
	if s := r.actors[o.ActorID]; !s.Enabled() || (o.Effect == authz.Allow && !s.Can(authz.DocumentRead, r.documents[o.DocumentID])) {
		return nil
	}
	return []holding{{
		actor: gid.Actor.ID(o.ActorID), where: gid.Document.ID(o.DocumentID), grantor: gid.Actor.ID(o.GrantedBy),
		what: string(o.Effect) + " override", since: o.CreatedAt, until: o.ExpiresAt,
	}}
}

func (r *review) wall(w *ent.Wall) []holding {
	return []holding{{actor: gid.Actor.ID(w.ActorID), where: gid.Place(w.Anchor()), grantor: gid.Actor.ID(w.GrantedBy), what: "WALL", since: w.CreatedAt, until: w.ExpiresAt}}
}
