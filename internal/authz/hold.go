package authz

// Hold keeps documents from being deleted, purged or replaced. It is on one document, or else at a place.
type Hold struct {
	ID       ID
	Document ID
	At       Anchor
}

// Bears reports whether a hold is on a document, or at or above any anchor of a document or a place.
func (h Hold) Bears(r *Resource, tree *Tree) bool {
	if h.Document != 0 {
		return r.Type == TypeDocument && r.ID == h.Document
	}
	return tree.Touches(r, h.At)
}

// Touches reports whether any anchor of a resource is a place, or lies within it.
func (t *Tree) Touches(r *Resource, place Anchor) bool {
	for at := range r.Anchors {
		if t.Beneath(at, place) {
			return true
		}
	}
	return false
}

// AsSeen is a document with only the links that the actor sees. With none of those left it has no anchor.
func (s *Snapshot) AsSeen(r *Resource) *Resource {
	if len(r.Links) == 0 {
		return r
	}
	seen := *r
	seen.Links, seen.Anchor = nil, Anchor{}
	for _, link := range r.Links {
		if s.SeesLink(link) {
			seen.Links = append(seen.Links, link)
		}
	}
	return &seen
}
