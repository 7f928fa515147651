package simulate

import (
	"context"
	"slices"

	"privity/internal/authz"
	"privity/internal/fence/orm"
	"privity/internal/value/gid"
)

// names holds the names of the rows that the user may read. It is loaded through all three fences.
type names map[gid.ID]string

func (n names) named(id gid.ID) *Named {
	if id.Row == 0 {
		return nil
	}
	named := &Named{ID: &id}
	if name, ok := n[id]; ok {
		named.Name = &name
	}
	return named
}

// say is a name in a sentence.
func (n names) say(id gid.ID) string {
	if name, ok := n[id]; ok {
		return "“" + name + "”"
	}
	return id.String()
}

func loadNames(ctx context.Context, ids []gid.ID) (names, error) { return orm.Labels(ctx, ids) }

// Name gives some rows by name where the user may read them, and else by id alone.
func Name(ctx context.Context, ids []gid.ID) ([]*Named, error) {
	n, err := loadNames(ctx, slices.Clone(ids))
	named := []*Named{}
	for _, id := range ids {
		named = append(named, n.named(id))
	}
	return named, err
}

func (s *Simulation) loadNames(ctx context.Context) (names, error) {
	ids := []gid.ID{s.question.ActorID, s.resourceID()}
	for at := range s.resource.Anchors {
		ids = append(ids, gid.Account.ID(at.Account))
		for _, engagement := range s.world.firm.Tree.Lineage(at.Engagement) {
			ids = append(ids, gid.Engagement.ID(engagement))
		}
	}
	for _, link := range s.resource.Links {
		if link.Record != nil {
			ids = append(ids, gid.Kind(link.Record.Type).ID(link.Record.ID))
		}
	}
	for _, path := range s.trace.Paths {
		ids = append(ids, grantIDs(path.Grant)...)
	}
	for _, wall := range s.world.facts[s.question.ActorID.Row].Walls {
		ids = append(ids, gid.Place(wall.Target))
	}
	return loadNames(ctx, ids)
}

func grantIDs(g *authz.Grant) []gid.ID { return []gid.ID{gid.Place(g.At), gid.Team.ID(g.Team)} }

var grantKinds = map[authz.Source]gid.Kind{
	authz.FromFirmRole: gid.Binding, authz.FromEngagementRole: gid.Binding,
	authz.FromPortalGrant: gid.PortalGrant, authz.FromOverride: gid.DocumentOverride,
}

func stored(kind gid.Kind, id authz.ID) *gid.ID {
	if isImagined(id) {
		return nil
	}
	return kind.Optional(id)
}

func traced(n names, g *authz.Grant) *TracedGrant {
	if g == nil {
		return nil
	}
	t := &TracedGrant{
		Source: g.Source, ID: stored(grantKinds[g.Source], g.ID), BreakGlass: g.BreakGlass,
		Team: n.named(gid.Team.ID(g.Team)), At: n.named(gid.Place(g.At)), Sentence: grantPhrase(n, g),
	}
	if g.Role != nil {
		t.Role = &g.Role.Name
		if g.Role.Version != 0 {
			t.RoleVersion = &g.Role.Version
		}
	}
	if !g.Expires.IsZero() {
		t.ExpiresAt = &g.Expires
	}
	return t
}
