package facts

import (
	"slices"
	"time"

	"privity/internal/authz"
)

// Breadth is how far an actor's firm roles carry an action.
type Breadth int16

// The breadths, narrowest first.
const (
	Nowhere Breadth = iota
	OpenPlaces
	Everywhere
)

// Reach is where an actor's roles give an action.
type Reach struct {
	Breadth Breadth
	// Bound lists engagements, without the descendants that the bindings cover.
	Bound []authz.ID
}

// Actor is what bears on document.read for one actor. Teams, role versions and expiries are
// already resolved, which spares the peers that work.
type Actor struct {
	authz.Actor
	Snapshot *authz.Snapshot

	// Read is for linked documents and Triage for the rest. A client's Read holds their
	// engagement_client bindings within Accounts.
	Read, Triage Reach
	// Accounts are those whose documents a client may list; WholeAccounts, those with allEngagements.
	Accounts, WholeAccounts []authz.ID
	// Walls are places. IntakeWalls are their accounts, for staff.
	Walls, IntakeWalls []authz.ID
	Allowed, Denied    []authz.ID
}

// IsClient reports whether the actor comes through the portal.
func (a *Actor) IsClient() bool { return a.Kind == authz.Portal }

func (f *Firm) flatten(facts *authz.Facts, now time.Time) *Actor {
	tenant := authz.Firm{ID: f.ID, Reach: authz.ReachFirm, AdminReach: true, Tree: f.Tree}
	a := &Actor{Actor: facts.Actor, Snapshot: authz.NewSnapshot(tenant, *facts, now)}
	live := func(expires time.Time) bool { return expires.IsZero() || expires.After(now) }
	for _, g := range facts.PortalGrants {
		if live(g.Expires) && slices.Contains(g.Scopes, authz.ScopeDocumentList) {
			if a.Accounts = append(a.Accounts, g.Account); g.AllEngagements {
				a.WholeAccounts = append(a.WholeAccounts, g.Account)
			}
		}
	}
	for _, g := range a.Snapshot.Grants() {
		switch {
		case a.IsClient():
			if g.At.Engagement != 0 && slices.Contains(a.Accounts, g.At.Account) {
				a.Read.add(g)
			}
		case g.Actions.Has(authz.DocumentRead):
			if a.Read.add(g); g.Actions.Has(authz.DocumentTriage) {
				a.Triage.add(g)
			}
		}
	}
	for _, w := range facts.Walls {
		if live(w.Expires) {
			if a.Walls = append(a.Walls, w.Target.Place()); !a.IsClient() {
				a.IntakeWalls = append(a.IntakeWalls, w.Target.Account)
			}
		}
	}
	for _, o := range facts.Overrides {
		if live(o.Expires) && o.Effect == authz.Allow {
			a.Allowed = append(a.Allowed, o.Document)
		} else if live(o.Expires) {
			a.Denied = append(a.Denied, o.Document)
		}
	}
	return a
}

func (r *Reach) add(g *authz.Grant) {
	switch {
	case g.At.Engagement != 0:
		r.Bound = append(r.Bound, g.At.Engagement)
	case g.Actions.Has(authz.FirmReachAll):
		r.Breadth = Everywhere
	default:
		r.Breadth = max(r.Breadth, OpenPlaces)
	}
}
