package authz

import (
	"slices"
	"time"
)

// Kept is a snapshot put aside between requests. It holds no tree, so it keeps no old one
// alive, and it serves under any later tree in which the accounts that bear on it are unchanged.
type Kept struct {
	index    *grantIndex
	accounts map[ID]*accountState
}

// Keep puts aside a snapshot as NewSnapshot made it.
func (s *Snapshot) Keep() *Kept {
	k := &Kept{index: s.under(nil), accounts: map[ID]*accountState{}}
	for of := s; of != nil; of = of.sponsor {
		for account := range of.placed {
			k.accounts[account] = s.firm.Tree.accounts.get(account)
		}
		for account := range of.created {
			k.accounts[account] = s.firm.Tree.accounts.get(account)
		}
	}
	return k
}

// Fits reports whether a tree is the same as the snapshot's wherever the actor has a tie. Elsewhere its reaches go by class.
func (k *Kept) Fits(tree *Tree) bool {
	for account, state := range k.accounts {
		if tree.accounts.get(account) != state {
			return false
		}
	}
	return true
}

// Under returns the snapshot with a tree that it fits.
func (k *Kept) Under(tree *Tree) *Snapshot { return &Snapshot{grantIndex: k.index.under(tree)} }

// Facts is what the snapshot was made from, and serves to make another.
func (k *Kept) Facts() Facts { return k.index.facts }

// ValidAt reports whether no fact has expired between the snapshot's making and now.
func (k *Kept) ValidAt(now time.Time) bool { return !passed(k.index.validUntil, now) }

// Size counts the facts held, for caches to weigh it by.
func (k *Kept) Size() int { return k.index.size }

func (s *grantIndex) under(tree *Tree) *grantIndex {
	moved := *s
	if moved.firm.Tree = tree; s.sponsor != nil {
		moved.sponsor = &Snapshot{grantIndex: s.sponsor.under(tree)}
	}
	return &moved
}

// Having returns the snapshot as it will be once some new engagements, and bindings of the actor's on them, are stored.
func (s *Snapshot) Having(engagements []Engagement, bindings []Binding, now time.Time) *Snapshot {
	firm, facts, later := s.firm, s.facts, *s
	firm.Tree, facts.Bindings = firm.Tree.With(engagements, nil), slices.Concat(facts.Bindings, bindings)
	later.grantIndex = NewSnapshot(firm, facts, now).grantIndex
	return &later
}
