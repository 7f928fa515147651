package access

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/maypok86/otter/v2"

	"privity/internal/authz"
	"privity/internal/fence/door"
	"privity/internal/storage/clause"
	"privity/internal/storage/postgres"
)

// A request that began before a change must still find the tree as it then was. The versions share nearly all of it.
const keptTreeVersions = 16

type treeCache struct {
	firms *otter.Cache[authz.ID, *firmTrees]
}

type firmTrees struct {
	// loading lets one request read a version for all that need it.
	loading sync.Mutex
	// versions is in order, and is replaced whole.
	versions atomic.Pointer[[]treeVersion]
}

type treeVersion struct {
	number int64
	tree   *authz.Tree
}

func newTreeCache() *treeCache {
	return &treeCache{otter.Must(&otter.Options[authz.ID, *firmTrees]{
		MaximumWeight: maxCachedEngagements,
		Weigher:       func(_ authz.ID, f *firmTrees) uint32 { return weight(f.upTo(math.MaxInt64).size()) },
	})}
}

func (v treeVersion) size() int {
	if v.tree == nil {
		return 0
	}
	return v.tree.Size()
}

// upTo is the newest kept version that is no later than a number. Without one, its tree is nil.
func (f *firmTrees) upTo(number int64) treeVersion {
	if versions := f.versions.Load(); versions != nil {
		for _, v := range slices.Backward(*versions) {
			if v.number <= number {
				return v
			}
		}
	}
	return treeVersion{}
}

// at returns a firm's tree at the version that the open transaction has read.
func (c *treeCache) at(ctx context.Context, firm authz.ID, number int64) (tree *authz.Tree, err error) {
	f, known := c.firms.GetIfPresent(firm)
	if !known {
		f, _ = c.firms.SetIfAbsent(firm, &firmTrees{})
	}
	if v := f.upTo(number); v.tree != nil && v.number == number {
		return v.tree, nil
	}
	f.loading.Lock()
	defer f.loading.Unlock()
	earlier := f.upTo(number)
	if earlier.tree != nil && earlier.number == number {
		return earlier.tree, nil
	}
	if earlier.tree != nil {
		tree, err = advance(ctx, firm, earlier, number)
	}
	if tree == nil && err == nil {
		tree, err = Moment{Firm: firm}.Tree(ctx)
	}
	// Bulk work holds no lock, so what it has read may be newer than its version.
	if err != nil || postgres.From(ctx).Mode().IsBulk() {
		return tree, err
	}
	versions := append(slices.Clone(*cmp.Or(f.versions.Load(), &[]treeVersion{})), treeVersion{number, tree})
	slices.SortFunc(versions, func(a, b treeVersion) int { return cmp.Compare(a.number, b.number) })
	f.versions.Store(new(versions[max(0, len(versions)-keptTreeVersions):]))
	c.firms.Set(firm, f) // It is weighed again.
	return tree, nil
}

// advance reads only the places that have changed since an earlier version. It returns nil if the log does not lead from that one.
func advance(ctx context.Context, firm authz.ID, from treeVersion, to int64) (*authz.Tree, error) {
	var batch door.Batch
	var previous, number int64
	reached, unbroken := from.number, true
	since := clause.New("FROM tree_changes WHERE firm_id = ? AND version > ? AND version <= ?", firm, from.number, to)
	batch.Each(clause.New("SELECT previous, version ? ORDER BY version", since), []any{&previous, &number}, func() {
		reached, unbroken = number, unbroken && previous == reached
	})
	changed := clause.New("id = ANY (ARRAY(SELECT unnest(places) ?))", since)
	places := Moment{Firm: firm}.queuePlaces(&batch, changed, changed)
	if err := batch.Send(ctx); err != nil || !unbroken || reached != to {
		return nil, err
	}
	return from.tree.With(places.engagements, places.privacy), nil
}

type loadedPlaces struct {
	engagements []authz.Engagement
	privacy     map[authz.ID]bool
}

func (m Moment) queuePlaces(batch *door.Batch, engagements, accounts clause.SQL) *loadedPlaces {
	places := &loadedPlaces{privacy: map[authz.ID]bool{}}
	var e authz.Engagement
	batch.Each(clause.New("SELECT id, account_id, parent_id, ? = 'PRIVATE', ? FROM ? e WHERE ?",
		m.then("e", "visibility", "text"), m.then("e", "client_visible", "boolean"), m.rows("engagements"), engagements),
		[]any{&e.ID, &e.Account, orNone(&e.Parent), &e.Private, &e.ClientVisible}, func() { places.engagements = append(places.engagements, e) })
	batch.Each(clause.New("SELECT id, ? = 'PRIVATE' FROM ? a WHERE ?", m.then("a", "visibility", "text"), m.rows("accounts"), accounts),
		[]any{&e.Account, &e.Private}, func() { places.privacy[e.Account] = e.Private })
	return places
}

// Tree loads the firm's places as the rules know them.
func (m Moment) Tree(ctx context.Context) (*authz.Tree, error) {
	var batch door.Batch
	places := m.queuePlaces(&batch, clause.True, clause.New("? = 'PRIVATE'", m.then("a", "visibility", "text")))
	err := batch.Send(ctx)
	return authz.NewTree(nil).With(places.engagements, places.privacy), err
}
