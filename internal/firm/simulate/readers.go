package simulate

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

// Readers answers who can see some places or documents, for someone who manages them and may not use the simulator.
// So it goes only by the links that they see, and by the grants that are held where they see or above what they ask about.
type Readers struct {
	user  *access.Viewer
	facts map[authz.ID]*authz.Facts
}

// LoadReaders reads the facts that bear on any of them.
func LoadReaders(ctx context.Context, about ...*authz.Resource) (*Readers, error) {
	v := access.From(ctx)
	facts, _, err := v.Present().FactsOf(ctx, access.Wanted{AboutAny: about})
	// Most actors are other accounts' clients.
	maps.DeleteFunc(facts, func(_ authz.ID, f *authz.Facts) bool { return f.Actor.Kind == authz.Portal && len(f.PortalGrants) == 0 })
	return &Readers{v, facts}, err
}

// Of lists the readers of one or, for a place, those of a document that is shared there. Each edge's detail is the *TracedGrant that lets them.
func (k *Readers) Of(ctx context.Context, about *authz.Resource, ofDocuments bool) page.Source[*ent.Actor] {
	audit.Record(ctx, audit.Event{Operation: audit.Operation{Name: "readers", Action: about.Type.Read()}, Target: gid.Of(about), About: about})
	seen := k.user.AsSeen(about)
	if ofDocuments {
		seen = sharedAt(about)
	}
	return k.list(k.grants(k.user.Firm(), seen))
}

func sharedAt(place *authz.Resource) *authz.Resource {
	return &authz.Resource{Type: authz.TypeDocument, Firm: place.Firm, Classification: authz.Standard, Links: []authz.Link{place.LinkTo(true)}}
}

func (k *Readers) grants(firm authz.Firm, r *authz.Resource) map[authz.ID]*authz.Grant {
	known := map[authz.Anchor]bool{}
	hidden := func(at authz.Anchor) bool {
		if _, asked := known[at]; !asked {
			known[at] = firm.Tree.Touches(r, at) || k.user.Sees(k.user.Place(at))
		}
		return !known[at]
	}
	grants := map[authz.ID]*authz.Grant{}
	for actor, facts := range k.facts {
		if d := authz.NewSnapshot(firm, *facts.Outside(firm.Tree, hidden), k.user.Now).Decide(r.Type.Read(), r); d.Allowed {
			grants[actor] = d.Grant
		}
	}
	return grants
}

func (k *Readers) list(grants map[authz.ID]*authz.Grant) page.Source[*ent.Actor] {
	list := page.From(orm.Client.Actor.Query, clause.New("id = ANY (?)", append([]authz.ID{}, slices.Collect(maps.Keys(grants))...)))
	traces := once(func(ctx context.Context) (map[authz.ID]*TracedGrant, error) { return tracedAsSeen(ctx, grants) })
	list.Detail = func(ctx context.Context, actor *ent.Actor) (any, error) {
		all, err := traces(ctx)
		return all[actor.ID], err
	}
	return list
}

var kindsOfGrant = map[authz.Source]string{
	authz.FromFirmRole: "a firm role", authz.FromEngagementRole: "a role on it, or on an engagement above it",
	authz.FromPortalGrant: "a portal grant", authz.FromOverride: "an ALLOW override",
}

// tracedAsSeen says only what kind of grant it is, of one that the user may not see.
func tracedAsSeen(ctx context.Context, grants map[authz.ID]*authz.Grant) (map[authz.ID]*TracedGrant, error) {
	var rows, named []gid.ID
	for _, g := range grants {
		rows, named = append(rows, grantKinds[g.Source].ID(g.ID)), append(named, grantIDs(g)...)
	}
	visible, err := orm.Visible(ctx, rows)
	n, namesErr := loadNames(ctx, named)
	traces := map[authz.ID]*TracedGrant{}
	for actor, g := range grants {
		if traces[actor] = traced(n, g); g.ID != 0 && !visible[grantKinds[g.Source].ID(g.ID)] {
			traces[actor] = &TracedGrant{Source: g.Source, Sentence: kindsOfGrant[g.Source]}
		}
	}
	return traces, cmp.Or(err, namesErr)
}
