// Package facts reads a firm's access facts, both as Privity decides from them and flattened for the peers.
package facts

import (
	"context"
	"time"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/storage/postgres"
	"privity/internal/value/gid"
)

// Firm is who may read what, short of the documents.
type Firm struct {
	ID          authz.ID
	Tree        *authz.Tree
	Engagements map[authz.ID]authz.Engagement
	Actors      map[authz.ID]*Actor
	ownerURL    string
}

// Load reads a firm whose reach is FIRM, with adminReach on.
func Load(ctx context.Context, ownerURL string, id authz.ID) (*Firm, error) {
	f := &Firm{ID: id, Engagements: map[authz.ID]authz.Engagement{}, Actors: map[authz.ID]*Actor{}, ownerURL: ownerURL}
	return f, f.read(ctx, func(ctx context.Context, now access.Moment) error {
		tree, err := now.Tree(ctx)
		if err != nil {
			return err
		}
		f.Tree = tree
		for _, e := range tree.Engagements() {
			f.Engagements[e.ID] = e
		}
		all, err := now.Facts(ctx, nil)
		for actor, facts := range all {
			f.Actors[actor] = f.flatten(facts, time.Now())
		}
		return err
	})
}

// Documents loads what decisions on these documents need.
func (f *Firm) Documents(ctx context.Context, ids []authz.ID) (found map[authz.ID]*authz.Resource, err error) {
	err = f.read(ctx, func(ctx context.Context, now access.Moment) error {
		found, err = now.Resources(ctx, gid.Document, ids)
		return err
	})
	return found, err
}

func (f *Firm) read(ctx context.Context, work func(context.Context, access.Moment) error) error {
	pool, err := postgres.Open(ctx, postgres.Options{URL: f.ownerURL, StatementTimeout: 5 * time.Minute})
	if err != nil {
		return err
	}
	defer pool.Close()
	ctx, conn := pool.Attach(ctx)
	if err := conn.Begin(ctx, postgres.Read, 0); err != nil {
		return err
	}
	defer conn.Rollback(ctx)
	return work(ctx, access.Moment{Firm: f.ID})
}

// Covering lists the engagements whose bindings cover this one.
func (f *Firm) Covering(engagement authz.ID) (covering []authz.ID) {
	for _, id := range f.Tree.Lineage(engagement) {
		if covering = append(covering, id); f.Engagements[id].Private {
			break
		}
	}
	return covering
}

// Scope lists an anchor's place and then those above it, on any of which a wall would bar it.
func (f *Firm) Scope(at authz.Anchor) []authz.ID {
	return append(f.Tree.Lineage(at.Engagement), at.Account)
}

// Open reports whether ordinary firm roles reach the anchor.
func (f *Firm) Open(at authz.Anchor) bool {
	return at.Engagement == 0 || !f.Tree.Shielded(at)
}

// Breadth is how far a firm role must carry to reach the document.
func (f *Firm) Breadth(document *authz.Resource) Breadth {
	breadth := OpenPlaces
	for at := range document.Anchors {
		if f.Open(at) {
			return OpenPlaces
		}
		breadth = Everywhere
	}
	return breadth
}
