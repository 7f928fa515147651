package authz

import (
	"maps"
	"slices"
)

// MaxDepth is how deep engagements nest.
const MaxDepth = 8

// Engagement is what the rules need to know of one.
type Engagement struct {
	ID      ID
	Account ID
	Parent  ID
	Private bool
	// ClientVisible lets a portal grant for all engagements reach it.
	ClientVisible bool
}

// Tree is a firm's engagements, and which of its accounts are private. It never changes, so snapshots share it.
type Tree struct {
	nodes           map[ID]*node
	ofAccount       map[ID][]*node
	privateAccounts map[ID]bool
}

type node struct {
	Engagement
	parent   *node
	children []*node
	shielded bool
	onShow   bool
}

// NewTree takes all of a firm's engagements, in any order, and its private accounts.
func NewTree(engagements []Engagement, privateAccounts ...ID) *Tree {
	t := &Tree{nodes: make(map[ID]*node, len(engagements)), ofAccount: map[ID][]*node{}}
	for _, account := range privateAccounts {
		put(&t.privateAccounts, account, true)
	}
	nodes := make([]node, len(engagements))
	for i, e := range engagements {
		nodes[i].Engagement = e
		t.nodes[e.ID] = &nodes[i]
		t.ofAccount[e.Account] = append(t.ofAccount[e.Account], &nodes[i])
	}
	for i := range nodes {
		if n := &nodes[i]; t.nodes[n.Parent] != nil {
			n.parent = t.nodes[n.Parent]
			n.parent.children = append(n.parent.children, n)
		}
	}
	for i := range nodes {
		n := &nodes[i]
		n.shielded, n.onShow = t.privateAccounts[n.Account], true
		for above := n; above != nil; above = above.parent {
			n.shielded = n.shielded || above.Private
			n.onShow = n.onShow && above.ClientVisible && !above.Private
		}
	}
	return t
}

// Size counts the places held, for caches to weigh the tree by.
func (t *Tree) Size() int { return len(t.nodes) + len(t.privateAccounts) }

// WithPrivacy returns the tree as it would be with one place's visibility changed.
func (t *Tree) WithPrivacy(at Anchor, private bool) *Tree {
	if at.Engagement != 0 {
		return t.with(at.Engagement, func(e *Engagement) { e.Private = private })
	}
	accounts := slices.DeleteFunc(slices.Collect(maps.Keys(t.privateAccounts)), func(id ID) bool { return id == at.Account })
	if private {
		accounts = append(accounts, at.Account)
	}
	return NewTree(t.Engagements(), accounts...)
}

// WithClientVisible returns the tree as it would be with one engagement shown to clients, or kept from them.
func (t *Tree) WithClientVisible(engagement ID, visible bool) *Tree {
	return t.with(engagement, func(e *Engagement) { e.ClientVisible = visible })
}

func (t *Tree) with(engagement ID, change func(*Engagement)) *Tree {
	engagements := t.Engagements()
	for i := range engagements {
		if engagements[i].ID == engagement {
			change(&engagements[i])
		}
	}
	return NewTree(engagements, slices.Collect(maps.Keys(t.privateAccounts))...)
}

// Engagements lists them all, in no order.
func (t *Tree) Engagements() []Engagement {
	engagements := make([]Engagement, 0, len(t.nodes))
	for _, n := range t.nodes {
		engagements = append(engagements, n.Engagement)
	}
	return engagements
}

// Engagement returns what the tree knows of one.
func (t *Tree) Engagement(id ID) (Engagement, bool) {
	if n := t.nodes[id]; n != nil {
		return n.Engagement, true
	}
	return Engagement{}, false
}

// Anchor returns the anchor at an engagement, if the firm has it.
func (t *Tree) Anchor(engagement ID) (Anchor, bool) {
	n := t.nodes[engagement]
	if n == nil {
		return Anchor{}, false
	}
	return n.anchor(), true
}

// Shielded reports whether the place, an ancestor or its account is private. An unknown engagement is.
func (t *Tree) Shielded(at Anchor) bool {
	if at.Engagement == 0 {
		return t.privateAccounts[at.Account]
	}
	n := t.nodes[at.Engagement]
	return n == nil || n.shielded
}

// OnShow reports whether the engagement and its ancestors are all client-visible, and none is private.
func (t *Tree) OnShow(engagement ID) bool {
	n := t.nodes[engagement]
	return n != nil && n.onShow
}

// Lineage returns the engagement and then its ancestors.
func (t *Tree) Lineage(engagement ID) []ID {
	var ids []ID
	for n := t.nodes[engagement]; n != nil; n = n.parent {
		ids = append(ids, n.ID)
	}
	return ids
}

// covers reports whether a binding on one engagement covers another. From zero, which stands for
// the account, it covers whatever has no private engagement at or above it.
func (t *Tree) covers(bound, engagement ID) bool {
	for n := t.nodes[engagement]; n != nil; n = n.parent {
		if n.ID == bound {
			return true
		}
		if n.Private {
			return false
		}
	}
	return bound == 0
}

// exposure sorts an anchor into the classes that firm roles tell apart.
func (t *Tree) exposure(at Anchor) Exposure {
	switch {
	case at.Account == 0:
		return Unanchored
	case t.Shielded(at):
		return AtShielded
	case at.Engagement == 0:
		return AtAccount
	}
	return AtUnshielded
}

func (n *node) anchor() Anchor { return Anchor{Account: n.Account, Engagement: n.ID} }

// eachCovered visits what a binding on n covers.
func (n *node) eachCovered(visit func(*node)) {
	visit(n)
	for _, child := range n.children {
		if !child.Private {
			child.eachCovered(visit)
		}
	}
}
