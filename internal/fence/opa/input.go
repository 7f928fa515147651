// Package opa puts Privity's decisions to an OPA server, which holds the rules a second time.
package opa

import (
	"time"

	"privity/internal/authz"
	"privity/internal/value/gid"
)

// Object is a JSON object.
type Object = map[string]any

// inputVersion changes only if a field goes or changes its meaning.
const inputVersion = 1

// describer spells facts as the contract in docs/integrations.md does, and gathers the
// places and actions that they mention. It never looks at a decision.
type describer struct {
	firm                           authz.Firm
	tree                           *authz.Tree
	accounts, engagements, actions Object
}

// Input is what OPA is told in order to answer one actor's questions.
func Input(s *authz.Snapshot, now time.Time, questions []authz.Asked) Object {
	firm, facts := s.Firm(), s.Facts()
	d := describer{firm, firm.Tree, Object{}, Object{}, Object{}}
	d.action(authz.FirmReachAll)
	d.action(authz.FirmReachUnshielded)
	d.action(authz.DocumentTriage)
	var keyScopes []string
	if scopes, keyed := s.KeyScopes(); keyed {
		keyScopes = scopes.Keys()
	}
	seats := Object{}
	seatsEnd := Object{}
	for team, seat := range facts.Seats {
		key := gid.Team.ID(team).String()
		seats[key], seatsEnd[key] = seat.Role, deadline(authz.Earliest(seat.Expires, seat.Stops))
	}
	var sponsor Object
	if theirs := facts.Sponsor; theirs != nil {
		sponsor = Object{
			"could_issue": !s.Unsponsored(), "clearance": theirs.Actor.Clearance.String(),
			"walls": each(theirs.Walls, d.wall), "overrides": each(theirs.Overrides, override),
		}
	}
	return Object{
		"version": inputVersion, "seats": seats, "seats_end": seatsEnd, "sponsor": sponsor, "now": now.UnixMicro(),
		"accounts": d.accounts, "engagements": d.engagements, "actions": d.actions,
		"firm": Object{"id": gid.Firm.ID(firm.ID), "reach": firm.Reach, "admin_reach": firm.AdminReach, "suspended": firm.Suspended},
		"actor": Object{
			"id": gid.Actor.ID(facts.Actor.ID), "kind": facts.Actor.Kind, "clearance": facts.Actor.Clearance.String(),
			"disabled": facts.Actor.Disabled, "superadmin": s.IsSuperadmin(), "key_scopes": keyScopes,
		},
		"questions":        each(questions, d.question),
		"bindings":         each(facts.Bindings, d.binding),
		"created_accounts": each(facts.CreatedAccounts, gid.Account.ID),
		"portal_grants": each(facts.PortalGrants, func(g authz.PortalGrant) Object {
			return Object{
				"account": gid.Account.ID(g.Account), "scopes": g.Scopes, "all_engagements": g.AllEngagements,
				"account_records": g.AccountRecords, "expires": deadline(g.Expires),
			}
		}),
		"walls": each(facts.Walls, d.wall), "overrides": each(facts.Overrides, override),
		"policies": each(s.Policies(), func(p authz.Policy) Object {
			return Object{
				"name": p.Name, "global": p.Global, "shadows_global": p.ShadowsGlobal, "engagement": d.engagement(p.Engagement),
				"actions": p.Actions.Keys(), "condition_holds": p.Denies,
			}
		}),
	}
}

func (d describer) wall(w authz.Wall) Object {
	return Object{"at": d.anchor(w.Target), "expires": deadline(w.Expires)}
}

func override(o authz.Override) Object {
	return Object{"document": gid.Document.ID(o.Document), "effect": o.Effect, "expires": deadline(o.Expires)}
}

func (d describer) question(q authz.Asked) Object {
	return Object{"action": d.action(q.Action), "needs": each(q.Needs.List(), d.action), "every_anchor": q.EveryAnchor, "resource": d.resource(q.Resource)}
}

func (d describer) binding(b authz.Binding) Object {
	at, _ := d.tree.Anchor(b.Engagement)
	var upgrade Object
	if u := b.Upgrade; u != nil {
		upgrade = Object{"given_actions": u.Given.Actions.Keys(), "stops": deadline(u.Stops)}
	}
	return Object{
		"upgrade": upgrade, "at": d.anchor(at), "team": gid.Team.Optional(b.Team), "seat": orNull(b.Seat), "break_glass": b.BreakGlass, "expires": deadline(b.Expires),
		"role": Object{
			"name": b.Role.Name, "scope": b.Role.Scope, "actions": b.Role.Actions.Keys(), "for_services": b.Role.ForServices,
			"client": b.Role.IsClient(), "stops": deadline(b.Role.Stops),
		},
	}
}

func (d describer) resource(r *authz.Resource) Object {
	if r == nil {
		return nil
	}
	d.action(r.Type.Read())
	described := Object{
		"type": orNull(r.Type), "id": gid.Kind(r.Type).Optional(r.ID), "firm": gid.Firm.Optional(r.Firm), "anchor": d.anchor(r.Anchor),
		"classification": r.Classification.String(), "deleted": r.Deleted, "pending": r.Pending, "uploaded_by": gid.Actor.Optional(r.UploadedBy),
		"requested_by": gid.Actor.Optional(r.RequestedBy), "internal": r.Internal, "owners": each(r.Owners, gid.Actor.ID), "members": each(r.Members, gid.Actor.ID), "recipients": nil, "version": nil,
		"links": each(r.Links, func(l authz.Link) Object {
			return Object{"anchor": d.anchor(l.Anchor), "shared": l.Shared, "published": append([]int{}, l.Published...), "record": d.resource(l.Record)}
		}),
	}
	if r.Recipients != nil {
		described["recipients"] = each(r.Recipients, gid.Actor.ID)
	}
	if r.Version != nil {
		described["version"] = Object{"number": r.Version.Number, "uploaded_by": gid.Actor.Optional(r.Version.UploadedBy)}
	}
	return described
}

func (d describer) anchor(at authz.Anchor) Object {
	if at.Account != 0 {
		d.accounts[gid.Account.ID(at.Account).String()] = Object{"private": d.tree.Shielded(authz.Anchor{Account: at.Account})}
	}
	return Object{"account": gid.Account.Optional(at.Account), "engagement": d.engagement(at.Engagement)}
}

func (d describer) engagement(id authz.ID) *gid.ID {
	key := gid.Engagement.ID(id).String()
	if e, known := d.tree.Engagement(id); known && d.engagements[key] == nil {
		d.engagement(e.Parent)
		d.engagements[key] = Object{
			"account": gid.Account.ID(e.Account), "private": e.Private, "client_visible": e.ClientVisible,
			"lineage": each(d.tree.Lineage(id), gid.Engagement.ID),
		}
	}
	return gid.Engagement.Optional(id)
}

func (d describer) action(a authz.Action) *string {
	if spec := a.Spec(); a != 0 && d.actions[spec.Key] == nil {
		d.actions[spec.Key] = Object{
			"type": spec.Type, "type_read": orNull(spec.Type.Read().String()), "reads": spec.Reads, "changes_access": spec.ChangesAccess,
			"clearance": d.firm.Needs(a).String(), "override_eligible": spec.OverrideEligible, "own_unless": d.action(spec.OwnUnless),
			"in_engagement_roles": spec.Engagement != "", "portal_scopes": spec.Portal, "held_by_kinds": append([]authz.ActorKind{}, spec.Kinds...),
		}
	}
	return orNull(a.String())
}

// deadline is in microseconds, since Rego's nanoseconds end in the year 2262.
func deadline(t time.Time) *int64 {
	if t.IsZero() {
		return nil
	}
	return new(t.UnixMicro())
}

func orNull[T ~string](value T) *T {
	if value == "" {
		return nil
	}
	return &value
}

func each[T, U any](values []T, describe func(T) U) []U {
	described := make([]U, len(values))
	for i, value := range values {
		described[i] = describe(value)
	}
	return described
}
