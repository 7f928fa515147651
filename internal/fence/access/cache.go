package access

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/maypok86/otter/v2"

	"privity/internal/authz"
	"privity/internal/fence/condition"
	"privity/internal/fence/door"
	"privity/internal/storage/postgres"
)

// ActorVersion is what every request reads afresh: the firm's settings and the
// versions under which its cached grants still hold.
type ActorVersion struct {
	// Firm has no Tree and no Fields yet.
	Firm  authz.Firm
	Actor authz.ID
	// Sponsor is set for a service that acts by a key.
	Sponsor authz.ID
	Grants  GrantVersions
	// TreeVersion rises with any change to the firm's places, and VisibilityVersion with any but a new place.
	TreeVersion, VisibilityVersion int64
}

// GrantVersions rise with the facts of a whole firm, of one actor, and of their key's sponsor.
type GrantVersions struct{ Rules, Own, Sponsor int64 }

// Cache keeps engagement trees and actors' snapshots between requests.
type Cache struct {
	trees     *treeCache
	snapshots *otter.Cache[sponsored, *cachedSnapshot]
}

type sponsored struct{ actor, sponsor authz.ID }

type cachedSnapshot struct {
	versions GrantVersions
	kept     *authz.Kept
	identity postgres.Identity
	policies Policies
	fields   *authz.Fields
	// fitted is the last version of the tree that it was found to fit.
	fitted atomic.Int64
}

// The caches are weighed in engagements and in facts, of a few hundred bytes each.
const (
	maxCachedEngagements = 1_000_000
	maxCachedFacts       = 250_000
)

// NewCache makes an empty, bounded cache.
func NewCache() *Cache {
	return &Cache{newTreeCache(), otter.Must(&otter.Options[sponsored, *cachedSnapshot]{
		MaximumWeight: maxCachedFacts,
		Weigher: func(_ sponsored, s *cachedSnapshot) uint32 {
			return weight(s.kept.Size() + len(s.policies) + len(s.fields.Defined)/8)
		},
	})}
}

func weight(size int) uint32 { return uint32(min(size, 1<<30)) + 8 }

// Enter returns the actor's snapshot for a request, and confines the open transaction to it.
func (c *Cache) Enter(ctx context.Context, s ActorVersion, request condition.Request) (snapshot *authz.Snapshot, err error) {
	conn, now, key := postgres.From(ctx), request.Time, sponsored{s.Actor, s.Sponsor}
	if s.Firm.Tree, err = c.trees.at(door.In(ctx, s.Firm.ID), s.Firm.ID, s.TreeVersion); err != nil {
		return nil, err
	}
	cached, current := c.snapshots.GetIfPresent(key)
	current = current && cached.versions == s.Grants
	if !current || !cached.kept.ValidAt(now) || (cached.fitted.Load() != s.TreeVersion && !cached.kept.Fits(s.Firm.Tree)) {
		var facts authz.Facts
		var policies Policies
		if current {
			facts, policies, s.Firm.Fields = cached.kept.Facts(), cached.policies, cached.fields
		} else if facts, policies, err = load(door.In(ctx, s.Firm.ID), s); err != nil {
			return nil, err
		} else if s.Firm.Fields, err = (Moment{Firm: s.Firm.ID}).Fields(door.In(ctx, s.Firm.ID)); err != nil {
			return nil, err
		}
		snapshot = authz.NewSnapshot(s.Firm, facts, now)
		cached = &cachedSnapshot{versions: s.Grants, kept: snapshot.Keep(), identity: postgres.ActorIdentity(snapshot), policies: policies, fields: s.Firm.Fields}
		cached.fitted.Store(s.TreeVersion)
		if !conn.Mode().IsBulk() { // It holds no lock, so what it has read may be newer than its versions.
			c.snapshots.Set(key, cached)
		}
	} else {
		snapshot = cached.kept.Under(s.Firm.Tree)
		cached.fitted.Store(s.TreeVersion)
	}
	conn.Assume(cached.identity)
	return cached.policies.Apply(snapshot, request), nil
}

func load(ctx context.Context, s ActorVersion) (authz.Facts, Policies, error) {
	present := Moment{Firm: s.Firm.ID}
	facts, err := present.Facts(ctx, slices.DeleteFunc([]authz.ID{s.Actor, s.Sponsor}, func(id authz.ID) bool { return id == 0 }))
	if err != nil {
		return authz.Facts{}, nil, err
	}
	own := facts[s.Actor]
	if own == nil {
		return authz.Facts{}, nil, fmt.Errorf("actor %d is not in firm %d", s.Actor, s.Firm.ID)
	}
	own.Sponsor = facts[s.Sponsor]
	policies, err := present.Policies(ctx)
	return *own, policies, err
}

// InAbsence is what another actor of the viewer's firm holds for something that acts in their name. Policies take that for a key with no address.
func (v *Viewer) InAbsence(ctx context.Context, actor authz.ID) (*authz.Snapshot, error) {
	facts, policies, err := load(ctx, ActorVersion{Firm: v.Firm(), Actor: actor})
	if err != nil {
		return nil, err
	}
	return policies.Apply(authz.NewSnapshot(v.Firm(), facts, v.Now), condition.Request{Time: v.Now, APIKey: true}).Unattended(v.Now), nil
}
