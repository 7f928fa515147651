package opa_test

import (
	"math/rand/v2"
	"slices"
	"time"

	. "privity/internal/authz"
)

const (
	firm ID = iota + 1
	me
	someone
	firstDocument
	team            ID = 15
	firstAccount       = 20
	firstEngagement    = 30
)

var (
	now     = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	actions = slices.Collect(Actions())
)

// draw makes a small firm, so that its facts often meet, and one actor in it.
type draw struct {
	*rand.Rand
	engagements []Engagement
	// focus is the actions that most roles, policies and questions are about.
	focus []Action
}

func pick[T any](d *draw, values ...T) T { return values[d.IntN(len(values))] }

func (d *draw) oneIn(n int) bool { return d.IntN(n) == 0 }

func several[T any](d *draw, most int, one func() T) (all []T) {
	for range d.IntN(most + 1) {
		all = append(all, one())
	}
	return all
}

func (d *draw) action() Action {
	if d.oneIn(4) {
		return pick(d, actions...)
	}
	return pick(d, d.focus...)
}

func (d *draw) deadline() time.Time {
	return pick(d, time.Time{}, time.Time{}, time.Time{}, time.Time{}, now.AddDate(900, 0, 0), now.Add(time.Microsecond), now)
}

func (d *draw) account() ID  { return firstAccount + ID(d.IntN(2)) }
func (d *draw) document() ID { return firstDocument + ID(d.IntN(8)) }
func (d *draw) version() int { return 1 + d.IntN(2) }
func (d *draw) actor() ID    { return pick(d, me, someone) }

func (d *draw) anchor() Anchor {
	if e := pick(d, d.engagements...); !d.oneIn(4) {
		return Anchor{Account: e.Account, Engagement: e.ID}
	}
	return Anchor{Account: d.account()}
}

func (d *draw) binding(kind ActorKind) Binding {
	b := Binding{Role: pick(d, BuiltInRoles()...), Expires: d.deadline(), BreakGlass: d.oneIn(8)}
	switch {
	case kind == Portal && !d.oneIn(6):
		b.Role, _ = BuiltInRole(RoleClient)
	case kind == Service && d.oneIn(2):
		b.Role, _ = BuiltInRole(RoleContributor)
	case d.oneIn(4):
		b.Role = Role{Name: "custom", ID: 9, Scope: pick(d, FirmScope, EngagementScope), ForServices: d.oneIn(2), Actions: SetOf(several(d, 30, d.action)...)}
		if d.oneIn(3) {
			b.Role.Actions = b.Role.Actions.Union(SetOf(FirmReachUnshielded))
		}
	}
	b.Role.Stops = d.deadline()
	if b.Role.Scope == EngagementScope {
		if b.Engagement = pick(d, d.engagements...).ID; d.oneIn(3) {
			b.Team, b.Seat = team, pick(d, SeatLead, SeatMember, SeatViewer)
		}
	}
	if b.Role.ID != 0 && d.oneIn(2) {
		given := SetOf(several(d, 6, d.action)...)
		if !d.oneIn(3) {
			b.Role.Actions = b.Role.Actions.Union(given)
		}
		b.Upgrade = &Upgrade{Given: Role{Actions: given}, Stops: pick(d, now, d.deadline())}
	}
	return b
}

func (d *draw) wall() Wall { return Wall{ID: 1, Target: d.anchor(), Expires: d.deadline()} }

func (d *draw) override() Override {
	return Override{ID: 1, Document: d.document(), Effect: pick(d, Allow, Deny), Expires: d.deadline()}
}

func (d *draw) sponsor(of ActorKind) *Facts {
	if of != Service || d.oneIn(4) {
		return nil
	}
	everything := Role{Name: "everything", ID: 8, Scope: FirmScope, Actions: SetOf(actions...)}
	return &Facts{
		Actor:    Actor{ID: someone, Kind: Staff, Clearance: Classification(1 + d.IntN(3)), Disabled: d.oneIn(10)},
		Bindings: []Binding{{Role: everything}}, Walls: several(d, 1, d.wall), Overrides: several(d, 4, d.override),
	}
}

func (d *draw) policy() Policy {
	p := Policy{Name: pick(d, "a", "a", "b"), Global: d.oneIn(4), Denies: d.oneIn(2), Actions: SetOf(several(d, 3, d.action)...)}
	if !p.Global {
		p.Engagement, p.ShadowsGlobal = pick(d, 0, d.anchor().Engagement, d.anchor().Engagement), d.oneIn(3)
	}
	return p
}

func newDraw(seed uint64) (*draw, *Snapshot) {
	d := &draw{Rand: rand.New(rand.NewPCG(seed, 1))}
	d.focus = []Action{DocumentRead, DocumentRead, DocumentDownload, DocumentDelete, DocumentTriage, AccountRead, EngagementRead, WorkItemUpdate}
	for range 4 {
		d.focus = append(d.focus, pick(d, actions...))
	}
	for i := range ID(6) {
		e := Engagement{ID: firstEngagement + i, Account: d.account(), Private: d.oneIn(4), ClientVisible: !d.oneIn(4)}
		if i > 0 && !d.oneIn(3) {
			parent := pick(d, d.engagements...)
			e.Parent, e.Account = parent.ID, parent.Account
		}
		d.engagements = append(d.engagements, e)
	}
	kind := pick(d, Staff, Staff, Staff, Staff, Portal, Portal, Portal, Service, Service)
	s := NewSnapshot(
		Firm{ID: firm, Reach: pick(d, ReachFirm, ReachAssigned), AdminReach: d.oneIn(2), Suspended: d.oneIn(60), Tree: NewTree(d.engagements, several(d, 1, d.account)...)},
		Facts{
			Actor:    Actor{ID: me, Kind: kind, Clearance: Classification(1 + d.IntN(3)), Disabled: d.oneIn(60)},
			Bindings: several(d, 6, func() Binding { return d.binding(kind) }),
			PortalGrants: several(d, 3, func() PortalGrant {
				return PortalGrant{
					Account: d.account(), AllEngagements: d.oneIn(2), AccountRecords: !d.oneIn(3), Expires: d.deadline(),
					Scopes: several(d, 50, func() PortalScope { return pick(d, PortalScopes...) }),
				}
			}),
			Walls: several(d, 1, d.wall), Overrides: several(d, 2, d.override), Sponsor: d.sponsor(kind),
			CreatedAccounts: several(d, 1, d.account),
			Seats:           map[ID]Seating{pick(d, team, team+1): {Role: pick(d, SeatLead, SeatMember), Expires: d.deadline(), Stops: d.deadline()}},
		}, now)
	if d.oneIn(2) {
		s = s.WithPolicies(several(d, 6, d.policy))
	}
	if d.oneIn(8) {
		s = s.WithKeyScopes(SetOf(several(d, 20, d.action)...))
	}
	if d.oneIn(8) {
		s = s.AsSuperadmin()
	}
	return d, s
}

func (d *draw) resource(t ResourceType, at Anchor) *Resource {
	r := &Resource{Type: t, Firm: firm, ID: d.document(), Anchor: at, Deleted: d.oneIn(60)}
	switch t {
	case TypeFirm:
		return FirmResource(firm)
	case TypeAccount:
		r.Anchor.Engagement = 0
	case TypeEngagement:
	case TypeDocument:
		r.Classification, r.UploadedBy, r.Pending = Classification(d.IntN(4)), pick(d, 0, me, someone), d.oneIn(30)
		r.RequestedBy = pick(d, 0, me, me, someone)
		r.Anchor, r.Links = pick(d, at, at, Anchor{}), several(d, 3, d.link)
		if d.oneIn(2) {
			r.Version = &Version{Number: d.version(), UploadedBy: d.actor()}
		}
	default:
		r.Internal, r.Owners, r.Members = d.oneIn(4), several(d, 1, d.actor), several(d, 2, d.actor)
		if d.oneIn(4) {
			r.Recipients = append([]ID{}, several(d, 2, d.actor)...)
		}
		if (t == TypeConversation || t.External()) && d.oneIn(3) {
			r.Anchor = Anchor{}
		}
	}
	return r
}

func (d *draw) link() Link {
	link := Link{Anchor: d.anchor(), Shared: d.oneIn(2), Published: several(d, 2, d.version)}
	if d.oneIn(3) {
		link.Record = d.resource(pick(d, LinkKinds[1:]...), link.Anchor)
	}
	return link
}

// ask makes decisions of every form, and returns them as a witness would get them.
func (d *draw) ask(s *Snapshot, count int) (asked []Asked) {
	s = s.Watched(func(q Asked) { asked = append(asked, q) })
	s.Leads(team)
	for len(asked) < count {
		a := d.action()
		if len(a.Spec().On) == 0 {
			continue
		}
		r := d.resource(pick(d, a.Spec().On...), d.anchor())
		switch d.IntN(100) {
		case 0:
			r = &Resource{}
		case 1:
			r.Firm++
		case 2:
			r.Anchor = Anchor{Account: firstAccount, Engagement: 99}
		}
		switch {
		case d.oneIn(10):
			s.DecideEverywhere(a, r)
		case d.oneIn(10) && r.Anchor.Account != 0:
			s.DecideWithin(a, r, SetOf(several(d, 3, d.action)...))
		default:
			s.Decide(a, r)
		}
	}
	return asked
}
