package authz_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	. "privity/internal/authz"
	"privity/internal/testkit/want"
)

func TestATreeChangedStepByStepIsTheTreeBuiltAtOnce(t *testing.T) {
	const accounts, firstAccount, firstEngagement = 6, 100, 1000
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		var all []Engagement
		private := map[ID]bool{}
		facts := Facts{Actor: Actor{ID: me, Kind: Staff, Clearance: Restricted}}
		viewer, _ := BuiltInRole(RoleViewer)
		// What a tree says of every place, and what it lets an actor with a few bindings and a wall read.
		told := func(s *Snapshot) (lines []string) {
			for _, e := range all {
				at, known := s.Firm().Tree.Anchor(e.ID)
				lines = append(lines, fmt.Sprint(e.ID, known, s.Firm().Tree.Shielded(at), s.Firm().Tree.OnShow(e.ID), s.Firm().Tree.Lineage(e.ID), s.Sees(PlaceResource(firm, at))))
			}
			p := s.Perimeter()
			return append(lines, fmt.Sprint(slices.Sorted(slices.Values(p.Places.IDs)), slices.Sorted(slices.Values(p.Walls))))
		}
		under := func(tree *Tree) *Snapshot { return NewSnapshot(Firm{ID: firm, Tree: tree}, facts, now) }
		stepped, fitted := NewTree(nil), 0
		for step := range 120 {
			var changed []Engagement
			privacy := map[ID]bool{}
			for range 1 + random.IntN(3) {
				e := Engagement{ID: ID(firstEngagement + len(all)), Account: ID(firstAccount + random.IntN(accounts)), Private: random.IntN(5) == 0, ClientVisible: random.IntN(4) > 0}
				switch roll := random.IntN(8); {
				case roll == 0:
					privacy[e.Account] = e.ClientVisible
					continue
				case len(all) > 0 && roll < 3:
					old := &all[random.IntN(len(all))]
					old.Private, old.ClientVisible = e.Private, e.ClientVisible
					changed = append(changed, *old)
					continue
				case len(all) > 0 && roll < 6:
					parent := all[random.IntN(len(all))]
					e.Account, e.Parent = parent.Account, parent.ID
				}
				all, changed = append(all, e), append(changed, e)
			}
			for i := range changed {
				changed[i] = all[changed[i].ID-firstEngagement]
			}
			random.Shuffle(len(changed), func(i, j int) { changed[i], changed[j] = changed[j], changed[i] })
			maps.Copy(private, privacy)
			maps.DeleteFunc(private, func(_ ID, is bool) bool { return !is })

			earlier := under(stepped)
			before, kept := told(earlier), earlier.Keep()
			stepped = stepped.With(changed, privacy)
			whole := told(under(NewTree(all, slices.Collect(maps.Keys(private))...)))
			want.Equal(t, fmt.Sprint("seed ", seed, ", step ", step), told(under(stepped)), whole)
			want.Equal(t, "the tree that was changed", told(earlier), before)
			if kept.Fits(stepped) {
				fitted++
				want.Equal(t, "a kept snapshot that fits", told(kept.Under(stepped)), whole)
			}
			if step%40 == 10 {
				facts.Bindings = append(facts.Bindings, Binding{ID: ID(10_000 + step), Actor: me, Role: viewer, Engagement: all[random.IntN(len(all))].ID})
			} else if step == 60 {
				facts.Walls = append(facts.Walls, Wall{ID: 20_000, Target: Anchor{Account: all[0].Account, Engagement: all[0].ID}})
			}
		}
		want.True(t, "some kept snapshots fitted, and some did not", fitted > 15 && fitted < 110)
	}
}
