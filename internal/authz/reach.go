package authz

import (
	"maps"
	"slices"
)

// Exposure is a set of the classes of anchor that firm roles tell apart.
type Exposure int16

// The classes of anchor. A private account is AtShielded. The numbers are stored.
const (
	AtAccount Exposure = 1 << iota
	AtUnshielded
	AtShielded
	Unanchored

	Everywhere = AtAccount | AtUnshielded | AtShielded | Unanchored
)

// Places is a set of anchors: whole classes, and single accounts and engagements outside them.
type Places struct {
	Classes Exposure
	IDs     []ID
}

// Empty reports whether the set holds no anchor.
func (p Places) Empty() bool { return p.Classes == 0 && len(p.IDs) == 0 }

// Reach describes the rows on which an action is allowed. The zero Reach holds none.
type Reach struct {
	Firm  ID
	Actor ID
	// Granted is where a grant supplies the action.
	Granted Places
	// Walls lists the accounts and engagements beneath which nothing is allowed.
	Walls []ID

	// Barred is where policies deny the action.
	Barred Bar
	// SharedOnly limits Granted to what is shared with the actor, all of which lies in Accounts.
	SharedOnly bool
	Accounts   []ID
	// Channels is set if the actor's channels are within reach.
	Channels bool

	// The rest concerns documents.

	// Linked holds, for each kind of link, where such a link grants the action.
	Linked [len(LinkKinds)]Places
	// LinksBarred is, for each kind of link, where policies deny reading its record.
	LinksBarred [len(LinkKinds)]Bar
	// EveryAnchor asks that all of a document's links be in Granted.
	EveryAnchor bool
	// Triage and OwnUploads hold the intakes at which anyone's unlinked
	// documents, and the actor's own, are allowed.
	Triage     Places
	OwnUploads Places
	// Requested holds those at which the ones that the actor asked a client for are.
	Requested Places
	// IntakeWalls lists the accounts whose own intake is barred.
	IntakeWalls []ID
	Allowed     []ID
	Denied      []ID
	Clearance   Classification
}

// Reach returns the list filter that agrees with Decide. The result must not be changed.
func (s *Snapshot) Reach(a Action) *Reach {
	if !s.Enabled() || !s.keyAllows(a) || s.firm.Needs(a) > s.actor.Clearance {
		return &Reach{Firm: s.firm.ID, Actor: s.actor.ID}
	}
	r := remember(s.grantIndex, a, func() *Reach { return s.reach(a) })
	if s.keyScopes == nil && s.policies == nil {
		return r
	}
	narrowed := *r
	narrowed.Barred = s.bar(a)
	narrowed.Channels = r.Channels && !narrowed.Barred.Everywhere
	for kind, record := range LinkKinds {
		switch {
		case record == "" || a.Spec().Type != TypeDocument:
		case s.keyAllows(record.Read()):
			narrowed.LinksBarred[kind] = s.bar(record.Read())
		default:
			narrowed.Linked[kind] = Places{}
		}
	}
	return &narrowed
}

func remember[K comparable, V any](s *grantIndex, key K, compute func() V) V {
	known, ok := s.reaches.Load(key)
	if !ok {
		known, _ = s.reaches.LoadOrStore(key, compute())
	}
	return known.(V) // Each key type has one value type.
}

func (s *grantIndex) reach(a Action) *Reach {
	q := ask(a)
	r := &Reach{
		Firm: s.firm.ID, Actor: s.actor.ID, Granted: s.places(q), Walls: s.wallTargets(),
		SharedOnly: s.actor.Kind == Portal, EveryAnchor: q.everyAnchor, Clearance: s.actor.Clearance,
		Channels: s.actor.Kind == Staff && a == ConversationRead,
	}
	r.Granted.Classes &^= Unanchored
	if a.Spec().Type != TypeDocument {
		return r
	}
	r.Linked[ToPlace] = r.Granted
	for kind, record := range LinkKinds[1:] {
		r.Linked[kind+1] = s.placesOfBoth(q, ask(record.Read()))
	}
	if readAndDownload.Has(a) {
		r.Allowed = slices.Sorted(maps.Keys(s.allowed))
		r.OwnUploads, r.Requested = Places{Classes: Everywhere}, r.Granted
		if s.actor.Kind == Portal {
			r.OwnUploads, r.Requested = r.Granted, Places{}
		}
	}
	if r.SharedOnly {
		r.Accounts = slices.Sorted(maps.Keys(s.placed))
	}
	q.needs = q.needs.Union(SetOf(DocumentTriage))
	r.Triage = s.places(q)
	r.IntakeWalls = s.intakeWalls()
	r.Denied = slices.Sorted(maps.Keys(s.denied))
	return r
}

// places puts the question that Decide asks of one anchor to every anchor that could pass.
func (s *grantIndex) places(q query) Places {
	return remember(s, q, func() Places { return s.findPlaces(q) })
}

func (s *grantIndex) findPlaces(q query) Places {
	var p Places
	if !s.held.Contains(q.needs) {
		return p
	}
	for _, g := range s.firmGrants {
		if !g.Disabled && g.Actions.Contains(q.needs) {
			p.Classes |= s.wideReach(g)
		}
	}
	p.IDs = s.nearby(p.Classes, func(at Anchor) bool { return s.grantedAt(q, Link{Anchor: at, Shared: true}).fit == Grants })
	return p
}

// placesOfBoth is where two questions each pass, by the same grant or by different ones.
func (s *grantIndex) placesOfBoth(a, b query) Places {
	first, second := s.places(a), s.places(b)
	both := Places{Classes: first.Classes & second.Classes &^ Unanchored}
	for _, id := range slices.Concat(first.IDs, second.IDs) {
		at, isEngagement := s.firm.Tree.Anchor(id)
		if !isEngagement {
			at = Anchor{Account: id}
		}
		if exposure := s.firm.Tree.exposure(at); first.holds(id, exposure) && second.holds(id, exposure) {
			both.IDs = append(both.IDs, id)
		}
	}
	slices.Sort(both.IDs)
	if both.IDs = slices.Compact(both.IDs); slices.Equal(both.IDs, first.IDs) {
		both.IDs = first.IDs // One copy serves.
	}
	return both
}

func (p Places) holds(id ID, exposure Exposure) bool {
	_, listed := slices.BinarySearch(p.IDs, id)
	return listed || p.Classes&exposure != 0
}

// nearby lists the anchors outside some classes that the actor has any tie to and that keep accepts.
func (s *grantIndex) nearby(outside Exposure, keep func(Anchor) bool) []ID {
	var ids []ID
	tree := s.firm.Tree
	try := func(at Anchor) {
		if tree.exposure(at)&outside == 0 && keep(at) {
			ids = append(ids, at.Place())
		}
	}
	for account := range s.created {
		try(Anchor{Account: account})
	}
	for account, grants := range s.placed {
		try(Anchor{Account: account})
		for _, g := range grants {
			if g.Source == FromEngagementRole {
				try(g.At)
			}
			if g.Source == FromEngagementRole || g.AllEngagements {
				tree.eachCovered(g.At.Place(), func(n *node) { try(n.anchor()) })
			}
		}
	}
	slices.Sort(ids)
	return slices.Clip(slices.Compact(ids))
}

func (s *grantIndex) wallTargets() []ID {
	var ids []ID
	for _, w := range s.walls {
		ids = append(ids, w.Target.Place())
	}
	return ids
}

func (s *grantIndex) intakeWalls() []ID {
	var ids []ID
	if s.actor.Kind != Portal {
		for _, w := range s.walls {
			ids = append(ids, w.Target.Account)
		}
	}
	return ids
}
