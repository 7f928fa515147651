package spreadsheets

import (
	"context"
	"fmt"
	"strings"
	"time"

	"privity/ent"
	"privity/internal/access"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/clause"
	"privity/internal/db"
	"privity/internal/gid"
	"privity/internal/governance"
	"privity/internal/page"
	"privity/internal/sheet"
	"privity/internal/text"
)

func writeAudit(ctx context.Context, out *sheet.Writer) error {
	v := access.From(ctx)
	names := func(e *ent.AuditEvent) []gid.ID {
		return []gid.ID{gid.Actor.ID(e.ActorID), gid.Document.ID(e.DocumentID)}
	}
	return writeAll(ctx, out, db.Client.AuditEvent.Query, clause.True, names, func(e *ent.AuditEvent, known labels) [][]string {
		_, seesDocument := known[gid.Document.ID(e.DocumentID)]
		actor := gid.Actor.ID(e.ActorID)
		return [][]string{{
			moment(&e.CreatedAt), e.CorrelationID, actor.String(), known[actor].name, e.ActorKind, e.Operation, e.Action, e.Target,
			gid.Account.ID(e.AccountID).String(), gid.Engagement.ID(e.EngagementID).String(), e.Changes,
			audit.ShownReason(v, e, seesDocument), e.Refusal, string(audit.ShownReasonCode(v, e)), e.Severity,
		}}
	})
}

// holding is one line of the access review.
type holding struct {
	actor, through, where, grantor gid.ID
	what                           string
	since                          time.Time
	until                          *time.Time
}

func writeHoldings[T page.Row, Q page.Query[T]](ctx context.Context, out *sheet.Writer, query func() Q, holdings func(T) []holding) error {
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
				where = "the whole firm"
			}
			lines = append(lines, []string{
				known[h.actor].name, h.actor.String(), known[h.actor].kind, h.what, known[h.through].name, where, h.where.String(),
				moment(&h.since), moment(h.until), known[h.grantor].name,
			})
		}
		return lines
	})
}

// writeAccessReview lists what is held now: roles, a team's for each of its members, portal grants and overrides.
func writeAccessReview(ctx context.Context, out *sheet.Writer) error {
	seats := map[authz.ID][]*ent.TeamMember{}
	err := inBatches(ctx, db.Client.TeamMember.Query, clause.New("revoked_at IS NULL"), func(members []*ent.TeamMember) error {
		for _, m := range members {
			seats[m.TeamID] = append(seats[m.TeamID], m)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return text.First(
		writeHoldings(ctx, out, db.Client.Binding.Query, func(b *ent.Binding) []holding { return roleHoldings(b, seats[b.TeamID]) }),
		writeHoldings(ctx, out, db.Client.PortalGrant.Query, func(g *ent.PortalGrant) []holding {
			return []holding{{
				actor: gid.Actor.ID(g.ActorID), where: gid.Account.ID(g.AccountID), grantor: gid.Actor.ID(g.GrantedBy),
				what: strings.Join(governance.ScopeNames(g.Scopes), " "), since: g.CreatedAt, until: g.ExpiresAt,
			}}
		}),
		writeHoldings(ctx, out, db.Client.DocumentOverride.Query, func(o *ent.DocumentOverride) []holding {
			return []holding{{
				actor: gid.Actor.ID(o.ActorID), where: gid.Document.ID(o.DocumentID), grantor: gid.Actor.ID(o.GrantedBy),
				what: string(o.Effect) + " override", since: o.CreatedAt, until: o.ExpiresAt,
			}}
		}))
}

func roleHoldings(b *ent.Binding, seats []*ent.TeamMember) (all []holding) {
	h := holding{gid.Actor.ID(b.ActorID), gid.Team.ID(b.TeamID), gid.Engagement.ID(b.EngagementID), gid.Actor.ID(b.GrantedBy), b.Role, b.CreatedAt, b.ExpiresAt}
	if b.RoleVersion != nil {
		h.what += fmt.Sprintf(" v%d", *b.RoleVersion)
	}
	if b.BreakGlass {
		h.what += " (break-glass)"
	}
	if b.TeamID == 0 {
		return []holding{h}
	}
	for _, seat := range seats {
		member := h
		if member.actor = gid.Actor.ID(seat.ActorID); seat.Role == authz.SeatViewer {
			member.what += " (reading only)"
		}
		if seat.CreatedAt.After(h.since) {
			member.since = seat.CreatedAt
		}
		all = append(all, member)
	}
	return all
}
