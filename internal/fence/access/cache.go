package access

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/maypok86/otter/v2"

	"privity/internal/authz"
	"privity/internal/fence/condition"
	"privity/internal/storage/postgres"
)

// ActorVersion is what every request reads afresh: the firm's settings and the
// versions under which its cached grants still hold.
type ActorVersion struct {
	// Firm has no Tree yet.
	Firm  authz.Firm
	Actor authz.ID
	// Sponsor is set for a service that acts by a key.
	Sponsor       authz.ID
	AccessVersion int64
	TreeVersion   int64
}

// Cache keeps engagement trees and actors' snapshots between requests.
type Cache struct {
	trees     *otter.Cache[authz.ID, cachedTree]
	snapshots *otter.Cache[sponsored, *cachedSnapshot]
}

type sponsored struct{ actor, sponsor authz.ID }

type cachedTree struct {
	version int64
	tree    *authz.Tree
}

type cachedSnapshot struct {
	version  int64
	snapshot *authz.Snapshot
	identity postgres.Identity
	policies Policies
}

// The caches are weighed in engagements and in facts, of a few hundred bytes each.
const (
	maxCachedEngagements = 250_000
	maxCachedFacts       = 250_000
)

// NewCache makes an empty, bounded cache.
func NewCache() *Cache {
	return &Cache{
		trees: otter.Must(&otter.Options[authz.ID, cachedTree]{
			MaximumWeight: maxCachedEngagements,
			Weigher:       func(_ authz.ID, t cachedTree) uint32 { return weight(t.tree.Size()) },
		}),
		snapshots: otter.Must(&otter.Options[sponsored, *cachedSnapshot]{
			MaximumWeight: maxCachedFacts,
			Weigher:       func(_ sponsored, s *cachedSnapshot) uint32 { return weight(s.snapshot.Size() + len(s.policies)) },
		}),
	}
}

func weight(size int) uint32 { return uint32(min(size, 1<<30)) + 8 }

// Enter returns the actor's snapshot for a request, and confines the open transaction to it.
func (c *Cache) Enter(ctx context.Context, s ActorVersion, request condition.Request) (*authz.Snapshot, error) {
	conn, now, key := postgres.From(ctx), request.Time, sponsored{s.Actor, s.Sponsor}
	cached, ok := c.snapshots.GetIfPresent(key)
	if !ok || cached.version != s.AccessVersion || !cached.snapshot.ValidAt(now) {
		conn.Assume(postgres.FirmIdentity(s.Firm.ID))
		snapshot, err := c.load(ctx, s, now)
		if err != nil {
			return nil, err
		}
		policies, err := Moment{Firm: s.Firm.ID}.Policies(ctx)
		if err != nil {
			return nil, err
		}
		cached = &cachedSnapshot{s.AccessVersion, snapshot, postgres.ActorIdentity(snapshot), policies}
		c.snapshots.Set(key, cached)
	}
	conn.Assume(cached.identity)
	return cached.policies.Apply(cached.snapshot, request), nil
}

func (c *Cache) load(ctx context.Context, s ActorVersion, now time.Time) (*authz.Snapshot, error) {
	present := Moment{Firm: s.Firm.ID}
	known, ok := c.trees.GetIfPresent(s.Firm.ID)
	if !ok || known.version != s.TreeVersion {
		tree, err := present.Tree(ctx)
		if err != nil {
			return nil, err
		}
		known = cachedTree{s.TreeVersion, tree}
		c.trees.Set(s.Firm.ID, known)
	}
	s.Firm.Tree = known.tree
	facts, err := present.Facts(ctx, slices.DeleteFunc([]authz.ID{s.Actor, s.Sponsor}, func(id authz.ID) bool { return id == 0 }))
	if err != nil {
		return nil, err
	}
	own := facts[s.Actor]
	if own == nil {
		return nil, fmt.Errorf("actor %d is not in firm %d", s.Actor, s.Firm.ID)
	}
	own.Sponsor = facts[s.Sponsor]
	return authz.NewSnapshot(s.Firm, *own, now), nil
}
