package authz

import (
	"cmp"
	"iter"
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
	nodes layered[*node]
	// children lists the engagements just beneath each account and engagement.
	children layered[[]ID]
	// accounts has a new entry whenever anything in an account changes.
	accounts layered[*accountState]
}

type accountState struct{ private bool }

type node struct {
	Engagement
	parent   *node
	shielded bool
	onShow   bool
}

// NewTree takes all of a firm's engagements, in any order, and its private accounts.
func NewTree(engagements []Engagement, privateAccounts ...ID) *Tree {
	privacy := make(map[ID]bool, len(privateAccounts))
	for _, account := range privateAccounts {
		privacy[account] = true
	}
	return (&Tree{}).With(engagements, privacy)
}

// With returns the tree with some engagements added or changed, in any order, and with whether some accounts are
// private. It costs what changes and all that lies beneath that. An engagement never moves.
func (t *Tree) With(engagements []Engagement, privacy map[ID]bool) *Tree {
	next := &Tree{t.nodes.opened(), t.children.opened(), t.accounts.opened()}
	for account, private := range privacy {
		next.accounts.recent[account] = &accountState{private}
	}
	changed, added := make(map[ID]Engagement, len(engagements)), map[ID][]ID{}
	for _, e := range engagements {
		if above := cmp.Or(e.Parent, e.Account); t.nodes.get(e.ID) == nil && changed[e.ID].ID == 0 {
			added[above] = append(added[above], e.ID)
		}
		changed[e.ID] = e
		if state := t.accounts.get(e.Account); next.accounts.get(e.Account) == state {
			next.accounts.recent[e.Account] = &accountState{state != nil && state.private}
		}
	}
	for above, ids := range added {
		next.children.recent[above] = slices.Concat(t.children.get(above), ids)
	}
	for account := range privacy {
		for _, id := range next.children.get(account) {
			next.place(id, changed)
		}
	}
	for _, e := range engagements {
		// One whose parent is still to be placed goes with it, and one with no parent in the tree is left out.
		_, waits := changed[e.Parent]
		if _, due := changed[e.ID]; due && !waits && (e.Parent == 0 || next.nodes.get(e.Parent) != nil) {
			next.place(e.ID, changed)
		}
	}
	next.nodes.settle()
	next.children.settle()
	next.accounts.settle()
	return next
}

// place makes the nodes of an engagement and of all beneath it anew, and takes them off those that are changed.
func (t *Tree) place(id ID, changed map[ID]Engagement) {
	e, isChanged := changed[id]
	if delete(changed, id); !isChanged {
		e = t.nodes.get(id).Engagement
	}
	n := &node{Engagement: e, parent: t.nodes.get(e.Parent), shielded: e.Private || t.isPrivate(e.Account), onShow: e.ClientVisible && !e.Private}
	if n.parent != nil {
		n.shielded, n.onShow = n.shielded || n.parent.shielded, n.onShow && n.parent.onShow
	}
	t.nodes.recent[id] = n
	for _, child := range t.children.get(id) {
		t.place(child, changed)
	}
}

func (t *Tree) isPrivate(account ID) bool {
	state := t.accounts.get(account)
	return state != nil && state.private
}

// beneath yields the engagements just beneath an account or an engagement.
func (t *Tree) beneath(place ID) iter.Seq[*node] {
	return func(yield func(*node) bool) {
		for _, id := range t.children.get(place) {
			if !yield(t.nodes.get(id)) {
				return
			}
		}
	}
}

// Children lists those.
func (t *Tree) Children(place ID) (children []ID) {
	for n := range t.beneath(place) {
		children = append(children, n.ID)
	}
	return children
}

// Size is about the number of places held, for caches to weigh the tree by.
func (t *Tree) Size() int { return len(t.nodes.base) + len(t.nodes.recent) + len(t.accounts.base) }

// WithPrivacy returns the tree as it would be with one place's visibility changed.
func (t *Tree) WithPrivacy(at Anchor, private bool) *Tree {
	if at.Engagement != 0 {
		return t.edited(at.Engagement, func(e *Engagement) { e.Private = private })
	}
	return t.With(nil, map[ID]bool{at.Account: private})
}

// WithClientVisible returns the tree as it would be with one engagement shown to clients, or kept from them.
func (t *Tree) WithClientVisible(engagement ID, visible bool) *Tree {
	return t.edited(engagement, func(e *Engagement) { e.ClientVisible = visible })
}

func (t *Tree) edited(engagement ID, change func(*Engagement)) *Tree {
	e, known := t.Engagement(engagement)
	if !known {
		return t
	}
	change(&e)
	return t.With([]Engagement{e}, nil)
}

// Engagements lists them all, in no order.
func (t *Tree) Engagements() (engagements []Engagement) {
	for n := range t.nodes.values {
		engagements = append(engagements, n.Engagement)
	}
	return engagements
}

// Engagement returns what the tree knows of one.
func (t *Tree) Engagement(id ID) (Engagement, bool) {
	if n := t.nodes.get(id); n != nil {
		return n.Engagement, true
	}
	return Engagement{}, false
}

// Anchor returns the anchor at an engagement, if the firm has it.
func (t *Tree) Anchor(engagement ID) (Anchor, bool) {
	n := t.nodes.get(engagement)
	if n == nil {
		return Anchor{}, false
	}
	return n.anchor(), true
}

// Shielded reports whether the place, an ancestor or its account is private. An unknown engagement is.
func (t *Tree) Shielded(at Anchor) bool {
	if at.Engagement == 0 {
		return t.isPrivate(at.Account)
	}
	n := t.nodes.get(at.Engagement)
	return n == nil || n.shielded
}

// OnShow reports whether the engagement and its ancestors are all client-visible, and none is private.
func (t *Tree) OnShow(engagement ID) bool {
	n := t.nodes.get(engagement)
	return n != nil && n.onShow
}

// Lineage returns the engagement and then its ancestors.
func (t *Tree) Lineage(engagement ID) []ID {
	var ids []ID
	for n := t.nodes.get(engagement); n != nil; n = n.parent {
		ids = append(ids, n.ID)
	}
	return ids
}

// Beneath reports whether a place is another, or lies within it.
func (t *Tree) Beneath(at, above Anchor) bool {
	if above.Engagement == 0 {
		return at.Account == above.Account
	}
	for n := t.nodes.get(at.Engagement); n != nil; n = n.parent {
		if n.ID == above.Engagement {
			return true
		}
	}
	return false
}

// covers reports whether a binding on one engagement covers another. From zero, which stands for
// the account, it covers whatever has no private engagement at or above it.
func (t *Tree) covers(bound, engagement ID) bool {
	for n := t.nodes.get(engagement); n != nil; n = n.parent {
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

// eachCovered visits the engagements beneath a place, stopping at each private one.
func (t *Tree) eachCovered(place ID, visit func(*node)) {
	for child := range t.beneath(place) {
		if !child.Private {
			visit(child)
			t.eachCovered(child.ID, visit)
		}
	}
}
