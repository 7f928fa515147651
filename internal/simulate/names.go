package simulate

import (
	"context"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/db"
	"privity/internal/gid"
	"privity/internal/page"
	"privity/internal/text"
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

func loadNames(ctx context.Context, ids []gid.ID) (names, error) {
	n := names{}
	return n, text.First(
		addNames(ctx, n, ids, gid.Actor, db.Client.Actor.Query, func(a *ent.Actor) string { return a.Name }),
		addNames(ctx, n, ids, gid.Team, db.Client.Team.Query, func(t *ent.Team) string { return t.Name }),
		addNames(ctx, n, ids, gid.Firm, db.Client.Firm.Query, func(f *ent.Firm) string { return f.Name }),
		addNames(ctx, n, ids, gid.Account, db.Client.Account.Query, func(a *ent.Account) string { return a.Name }),
		addNames(ctx, n, ids, gid.Engagement, db.Client.Engagement.Query, func(e *ent.Engagement) string { return e.Name }),
		addNames(ctx, n, ids, gid.Document, db.Client.Document.Query, func(d *ent.Document) string { return d.Title }),
		addNames(ctx, n, ids, gid.DocumentVersion, db.Client.DocumentVersion.Query, func(v *ent.DocumentVersion) string { return v.FileName }),
		addNames(ctx, n, ids, gid.Contact, db.Client.Contact.Query, func(r *ent.Contact) string { return r.Name }),
		addNames(ctx, n, ids, gid.EngagementLine, db.Client.EngagementLine.Query, func(r *ent.EngagementLine) string { return r.Description }),
		addNames(ctx, n, ids, gid.WorkItem, db.Client.WorkItem.Query, func(r *ent.WorkItem) string { return r.Title }),
		addNames(ctx, n, ids, gid.Quote, db.Client.Quote.Query, func(r *ent.Quote) string { return r.Title }),
		addNames(ctx, n, ids, gid.Appointment, db.Client.Appointment.Query, func(r *ent.Appointment) string { return r.Title }),
		addNames(ctx, n, ids, gid.Conversation, db.Client.Conversation.Query, func(r *ent.Conversation) string { return r.Title }),
		addNames(ctx, n, ids, gid.Invoice, db.Client.Invoice.Query, func(r *ent.Invoice) string { return r.Description }),
	)
}

func addNames[T page.Row, Q page.Query[T]](ctx context.Context, n names, ids []gid.ID, kind gid.Kind, query func() Q, name func(T) string) error {
	rows, err := db.ByID(ctx, query(), page.IDs(ids, func(id gid.ID) authz.ID { return id.As(kind) }))
	for id, row := range rows {
		n[kind.ID(id)] = name(row)
	}
	return err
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
