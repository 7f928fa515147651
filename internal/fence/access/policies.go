package access

import (
	"context"
	"slices"

	"privity/internal/authz"
	"privity/internal/fence/condition"
	"privity/internal/fence/door"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

// GlobalPolicies is the firm id under which the platform's policies are stored.
const GlobalPolicies authz.ID = 0

// Policies is the policies that bear on a firm, with their conditions still to be evaluated.
type Policies []storedPolicy

type storedPolicy struct {
	authz.Policy
	denyWhen string
}

// Policies loads the firm's policies and the global ones.
func (m Moment) Policies(ctx context.Context) (Policies, error) {
	var all Policies
	var p storedPolicy
	var keys []string
	const columns = "SELECT id, name, engagement_id, firm_id = 0, shadows_global, actions, deny_when FROM ? p"
	batch := &door.Batch{}
	batch.Each(clause.New(columns+" UNION ALL "+columns+" ORDER BY name, id", m.unrevoked("policies"), Moment{GlobalPolicies, m.Past}.unrevoked("policies")),
		[]any{&p.ID, door.Text(&p.Name), orNone(&p.Engagement), &p.Global, &p.ShadowsGlobal, door.Text(&keys), door.Text(&p.denyWhen)}, func() {
			p.Actions = KnownActions(keys).Denying()
			all = append(all, p)
		})
	err := batch.Send(ctx)
	return all, err
}

// Apply evaluates the conditions for an actor's request. They know nothing of any resource, so once is enough for every row.
func (all Policies) Apply(s *authz.Snapshot, request condition.Request) *authz.Snapshot {
	if len(all) == 0 {
		return s
	}
	actor := condition.Actor{ID: gid.Actor.ID(s.Actor().ID).String(), Kind: string(s.Actor().Kind), Clearance: s.Actor().Clearance.String(), Roles: s.FirmRoles()}
	for _, team := range s.Teams() {
		actor.Teams = append(actor.Teams, gid.Team.ID(team).String())
	}
	slices.Sort(actor.Teams)
	input := condition.NewInput(actor, request)
	evaluated := make([]authz.Policy, len(all))
	for i, p := range all {
		p.Denies, p.Failed = input.Denies(p.denyWhen)
		evaluated[i] = p.Policy
	}
	return s.WithPolicies(evaluated)
}

// unbarred is the condition that policies leave a place alone.
func unbarred(bar authz.Bar, place string) clause.SQL {
	if bar.Everywhere {
		return anyOf(place+" = ANY (?)", bar.Engagements)
	}
	return noneOf(place+" = ANY (?)", bar.Engagements)
}

// allUnbarred is unbarred for every anchor of a document.
func allUnbarred(bar authz.Bar) clause.SQL {
	if bar.Everywhere {
		return anyOf("places <> '{}' AND places <@ ?", bar.Engagements)
	}
	return noneOf("places && ?", bar.Engagements)
}

// WithoutPolicies is the viewer as the rules alone would have them. Policies are governed
// by this one, so that no policy can hide itself from those who could remove it.
func (v *Viewer) WithoutPolicies() *Viewer {
	bare := *v
	bare.Snapshot = v.WithPolicies(nil)
	return &bare
}

// VisiblePolicies shows those who write policies the firm's, and those of the engagements that they see.
func VisiblePolicies(ctx context.Context, v *Viewer) clause.SQL {
	return clause.And(holds(v.CanInFirm(authz.PolicyWrite)),
		clause.Or(clause.New("engagement_id IS NULL"), Anchored(authz.EngagementRead)(ctx, v.WithoutPolicies())))
}
