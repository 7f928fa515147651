package simulate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"privity/internal/authz"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// Remedy is a set of changes that turns the decision round, none of which can be left out.
type Remedy struct {
	Parts []*RemedyPart
	// breadth is a rough measure of how much else the changes would open.
	breadth int
}

// RemedyPart is one change of a remedy.
type RemedyPart struct {
	Sentence string
	// Mutation is the GraphQL that would make the change, and Hypothetical the input that would try it.
	Mutation, Hypothetical string
	change                 Change
	breadth                int
}

const maxRemedies = 8

// Remedies lists, for a denial, the smallest changes that would allow it, least
// privilege first; for an allow, the grants that would all have to go. None lifts a wall.
func (s *Simulation) Remedies(ctx context.Context) ([]*Remedy, error) {
	remedies := []*Remedy{}
	n, err := s.names(ctx)
	if err != nil || s.trace.Decision.Step == authz.StepExists || s.WallStands() || s.world.key != nil || s.question.FieldID != nil {
		return remedies, err
	}
	p := &planner{Simulation: s, names: n, facts: s.world.facts[s.question.ActorID.Row]}
	plans := p.plansToAllow
	if s.trace.Decision.Allowed {
		plans = p.plansToDeny
	}
	// Only this actor's facts matter from here on, and each try copies the world.
	p.base = s.world.fork()
	if err := p.base.loadScreens(ctx); err != nil {
		return nil, err
	}
	p.base.facts = map[authz.ID]*authz.Facts{p.facts.Actor.ID: p.facts}
	if p.base.teams == nil {
		p.base.teams = teamsOf(p.facts)
	}
	seen := map[string]bool{}
	for _, ladder := range plans() {
		remedy, err := p.least(ctx, ladder)
		if err != nil {
			return nil, err
		}
		if remedy != nil && !seen[remedy.Mutation()] {
			seen[remedy.Mutation()], remedies = true, append(remedies, remedy)
		}
	}
	slices.SortStableFunc(remedies, func(a, b *Remedy) int { return cmp.Or(a.breadth-b.breadth, len(a.Parts)-len(b.Parts)) })
	return remedies[:min(len(remedies), maxRemedies)], nil
}

// teamsOf gives the bindings of an actor's teams, as far as their own facts hold them.
func teamsOf(facts *authz.Facts) map[authz.ID][]authz.Binding {
	teams := map[authz.ID][]authz.Binding{}
	for team := range facts.Seats {
		teams[team] = slices.DeleteFunc(slices.Clone(facts.Bindings), func(b authz.Binding) bool { return b.Team != team })
	}
	return teams
}

// Mutation is one GraphQL operation that makes all of the remedy's changes.
func (r *Remedy) Mutation() string {
	var operation strings.Builder
	step := 0
	operation.WriteString("mutation {\n")
	for _, part := range r.Parts {
		for field := range strings.Lines(part.Mutation) {
			step++
			fmt.Fprintf(&operation, "  step%d: %s\n", step, strings.TrimSpace(field))
		}
	}
	return operation.String() + "}"
}

// A plan is changes that may be more than enough; a ladder is plans of one shape, narrowest first.
// A part is nil where its mutation would have to name a row that is only supposed.
type (
	plan   = []*RemedyPart
	ladder = []plan
)

type planner struct {
	*Simulation
	names names
	facts *authz.Facts
	base  *world
}

// least returns the first plan of a ladder that works, less every part that it works without.
func (p *planner) least(ctx context.Context, plans ladder) (*Remedy, error) {
	for _, parts := range plans {
		parts, err := p.possible(ctx, parts)
		if err != nil {
			return nil, err
		}
		works, err := p.flips(ctx, parts)
		for i := 0; works && err == nil && i < len(parts); i++ {
			fewer := slices.Delete(slices.Clone(parts), i, i+1)
			var still bool
			if still, err = p.flips(ctx, fewer); still {
				parts, i = fewer, -1
			}
		}
		if err != nil {
			return nil, err
		}
		if works {
			remedy := &Remedy{Parts: parts}
			for _, part := range parts {
				remedy.breadth += part.breadth
			}
			return remedy, nil
		}
	}
	return nil, nil
}

// possible leaves out the parts that could not be made after those before them, such as revoking
// a binding that has ended with its source. The rest may still be enough.
func (p *planner) possible(ctx context.Context, parts plan) (kept plan, err error) {
	w := p.base.fork()
	for _, part := range parts {
		if part == nil || w.alreadyBound(part.change.AddRole) {
			continue
		}
		err := w.apply(ctx, &part.change)
		if err == nil {
			kept = append(kept, part)
		} else if _, refused := errors.AsType[*fault.Error](err); !refused {
			return nil, err
		}
	}
	return kept, nil
}

// flips runs changes as a hypothetical. Changes that could not be made flip nothing.
func (p *planner) flips(ctx context.Context, parts plan) (bool, error) {
	w := p.base.fork()
	for _, part := range parts {
		if err := w.apply(ctx, &part.change); err != nil {
			if _, refused := errors.AsType[*fault.Error](err); refused {
				err = nil
			}
			return false, err
		}
	}
	r, err := w.about(ctx, p.question.Action, p.question.subject())
	return err == nil && w.snapshot(p.facts.Actor.ID).Can(p.question.Action, r) != p.trace.Decision.Allowed, err
}

func (p *planner) plansToAllow() []ladder {
	always := plan{}
	if p.facts.Actor.Disabled {
		always = append(always, p.enable())
	}
	for _, o := range p.facts.Overrides {
		if o.Document == p.resource.ID && o.Effect == authz.Deny {
			always = append(always, p.revokeOverride(o.ID, o.Effect))
		}
	}
	caps := []plan{nil}
	if p.trace.Needed > p.trace.Clearance {
		caps = []plan{{p.raiseClearance()}}
		if p.resource.Type == authz.TypeDocument {
			caps = append(caps, plan{p.lowerClassification()})
		}
	}
	grants := []ladder{{nil}}
	if p.facts.Actor.Kind == authz.Portal {
		grants = append(grants, p.portalLadders()...)
	} else {
		grants = append(grants, p.staffLadders()...)
	}
	if p.resource.InTriage() && p.resource.Anchor.Account != 0 {
		// Nothing else opens triage to a client or a service.
		for _, grant := range grants {
			var filed ladder
			for _, rung := range grant {
				filed = append(filed, slices.Concat(plan{p.file()}, rung))
			}
			grants = append(grants, filed)
		}
	}
	var ladders []ladder
	for _, grant := range grants {
		for _, capped := range caps {
			var whole ladder
			for _, rung := range grant {
				whole = append(whole, slices.Concat(always, rung, capped))
			}
			ladders = append(ladders, whole)
		}
	}
	return ladders
}

func (p *planner) staffLadders() []ladder {
	var ladders []ladder
	if p.resource.Type == authz.TypeDocument && p.facts.Actor.Kind == authz.Staff {
		ladders = append(ladders, ladder{{p.override(authz.Allow)}})
	}
	var engagements []authz.Anchor
	for at := range p.resource.Anchors {
		if at.Engagement != 0 && !slices.Contains(engagements, at) {
			engagements = append(engagements, at)
		}
	}
	roles := authz.BuiltInRoles()
	slices.SortStableFunc(roles, func(a, b authz.Role) int { return len(a.Actions.List()) - len(b.Actions.List()) })
	viewer, _ := authz.BuiltInRole(authz.RoleViewer)
	onAll := func(role authz.Role) (parts plan) {
		for _, at := range engagements {
			parts = append(parts, p.bind(role, at))
		}
		return parts
	}
	atOne := make([]ladder, len(engagements))
	var atAll, firmWide, both ladder
	for _, role := range roles {
		switch {
		case !role.Actions.Has(p.question.Action):
		case role.Scope == authz.EngagementScope:
			for i, at := range engagements {
				atOne[i] = append(atOne[i], plan{p.bind(role, at)})
			}
			atAll = append(atAll, onAll(role))
		default:
			bound := plan{p.bind(role, authz.Anchor{})}
			firmWide = append(firmWide, bound)
			// A firm role gets into a shielded engagement only beside a binding there.
			for _, beside := range roles {
				if beside.Scope == authz.EngagementScope && beside.Actions.Contains(viewer.Actions) {
					both = append(both, slices.Concat(bound, onAll(beside)))
				}
			}
		}
	}
	return slices.Concat(ladders, atOne, []ladder{atAll, firmWide, both})
}

func (p *planner) portalLadders() []ladder {
	client, _ := authz.BuiltInRole(authz.RoleClient)
	links := p.resource.Links
	if len(links) == 0 {
		links = []authz.Link{{Anchor: p.resource.Anchor, Shared: true}}
	}
	var ladders []ladder
	for _, link := range links {
		if link.Anchor.Account == 0 {
			continue
		}
		var bind, show, parts plan
		if link.Anchor.Engagement != 0 {
			bind = plan{p.bind(client, link.Anchor)}
		}
		for _, id := range p.world.firm.Tree.Lineage(link.Anchor.Engagement) {
			if e, _ := p.world.firm.Tree.Engagement(id); !e.ClientVisible {
				show = append(show, p.show(gid.Engagement.ID(id)))
			}
		}
		if !link.Shared && !isImagined(link.ID) {
			parts = append(parts, p.share(link))
		}
		if p.resource.Version != nil && !isImagined(link.ID) {
			parts = append(parts, p.publish(link))
		}
		if record := cmp.Or(link.Record, p.resource); record.Type == authz.TypeWorkItem && record.Internal {
			parts = append(parts, p.show(gid.Of(record)))
		}
		// Every engagement is opened only where the client's role cannot be bound.
		grant := plan{p.widenPortalGrant(link, false)}
		ladders = append(ladders, ladder{slices.Concat(grant, bind, parts), slices.Concat(plan{p.widenPortalGrant(link, true)}, show, bind, parts)})
		if len(show) > 0 {
			ladders = append(ladders, ladder{slices.Concat(grant, show, parts)})
		}
	}
	return ladders
}

// plansToDeny takes away every grant that gives the action. Where one cannot be taken, a DENY override is left.
func (p *planner) plansToDeny() []ladder {
	var parts plan
	var seen []*authz.Grant
	for _, path := range p.trace.Paths {
		g := path.Grant
		if path.Fit != authz.Grants || slices.Contains(seen, g) || isImagined(g.ID) {
			continue
		}
		seen = append(seen, g)
		if part := p.revoke(g); !slices.ContainsFunc(parts, func(other *RemedyPart) bool { return other.Mutation == part.Mutation }) {
			parts = append(parts, part)
		}
	}
	plans := ladder{parts}
	if p.resource.Type == authz.TypeDocument {
		plans = append(plans, plan{p.override(authz.Deny)})
	}
	return []ladder{plans}
}
