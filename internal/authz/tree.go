package authz

// MaxDepth is how deep engagements nest.
const MaxDepth = 8

// Engagement is what the rules need to know of one.
type Engagement struct {
	ID      ID
	Account ID
	Parent  ID
	Private bool
}

// Tree is a firm's engagements. It never changes, so snapshots share it.
type Tree struct {
	nodes     map[ID]*node
	ofAccount map[ID][]*node
}

type node struct {
	Engagement
	parent   *node
	children []*node
	shielded bool
}

// NewTree takes all of a firm's engagements, in any order.
func NewTree(engagements []Engagement) *Tree {
	t := &Tree{nodes: make(map[ID]*node, len(engagements)), ofAccount: map[ID][]*node{}}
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
		for n := &nodes[i]; n != nil && !nodes[i].shielded; n = n.parent {
			nodes[i].shielded = n.Private
		}
	}
	return t
}

// WithPrivacy returns the tree as it would be with one engagement's visibility changed.
func (t *Tree) WithPrivacy(engagement ID, private bool) *Tree {
	engagements := make([]Engagement, 0, len(t.nodes))
	for _, n := range t.nodes {
		e := n.Engagement
		if e.ID == engagement {
			e.Private = private
		}
		engagements = append(engagements, e)
	}
	return NewTree(engagements)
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

// Shielded reports whether the engagement or an ancestor is private. An unknown one is.
func (t *Tree) Shielded(engagement ID) bool {
	n := t.nodes[engagement]
	return n == nil || n.shielded
}

// Lineage returns the engagement and then its ancestors.
func (t *Tree) Lineage(engagement ID) []ID {
	var ids []ID
	for n := t.nodes[engagement]; n != nil; n = n.parent {
		ids = append(ids, n.ID)
	}
	return ids
}

// covers reports whether a binding on one engagement covers another.
func (t *Tree) covers(bound, engagement ID) bool {
	for n := t.nodes[engagement]; n != nil; n = n.parent {
		if n.ID == bound {
			return true
		}
		if n.Private {
			break
		}
	}
	return false
}

// exposure sorts an anchor into the classes that firm roles tell apart.
func (t *Tree) exposure(at Anchor) Exposure {
	switch {
	case at.Account == 0:
		return Unanchored
	case at.Engagement == 0:
		return AtAccount
	case t.Shielded(at.Engagement):
		return AtShielded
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
