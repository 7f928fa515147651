package authz

import "slices"

// Fit is how near a grant comes to supplying an action at an anchor, worst first.
type Fit uint8

// The fits. The best one found gives the reason of a denial.
const (
	OutOfReach Fit = iota
	LacksAction
	RecordUnreadable
	IsDisabled
	LinkNotShared
	Grants
)

func (f Fit) reason() Reason {
	return [...]Reason{MembershipMissing, PermissionDenied, PermissionDenied, RoleDisabled, NotShared, ""}[f]
}

type match struct {
	fit   Fit
	grant *Grant
}

func (m match) or(other match) match {
	if other.fit > m.fit || (other.fit == Grants && m.fit == Grants && compareGrants(other.grant, m.grant) < 0) {
		return other
	}
	return m
}

// settles reports whether nothing could be a better match, so that only a trace need look further.
func (m match) settles(q *query) bool {
	return m.fit == Grants && q.trace == nil && !m.grant.BreakGlass && m.grant.Expires.IsZero()
}

var (
	selfGrant     = &Grant{Source: FromSelf}
	memberGrant   = &Grant{Source: FromMembership}
	uploaderGrant = &Grant{Source: FromOwnUpload, Actions: readAndDownload}
)

// granted is the step that looks for a grant with the action and the reach.
func (s *Snapshot) granted(q query, r *Resource) match {
	switch {
	case slices.Contains(q.action.Spec().Kinds, s.actor.Kind):
		return match{Grants, selfGrant}
	case r.Type == TypeTeam && q.action == TeamLead && s.seats[r.ID] == SeatLead:
		return match{Grants, memberGrant}
	case r.Type == TypeTeam:
		return match{}
	case r.isChannel():
		return s.grantedInChannel(q, r)
	case r.Type != TypeDocument:
		shared := !r.Internal && (r.Recipients == nil || slices.Contains(r.Recipients, s.actor.ID))
		return s.grantedAt(q, Link{Anchor: r.Anchor, Shared: shared})
	}
	var found match
	if r.InTriage() {
		found = s.grantedInTriage(q, r)
	} else {
		found = s.grantedByLinks(q, r)
	}
	if override := s.allowed[r.ID]; override != nil && override.Actions.Contains(q.needs) {
		q.trace.consider(Link{}, override, Grants)
		return found.or(match{Grants, override})
	}
	return found
}

// A channel is its members' to read. To do more there, a member must hold the action somewhere.
func (s *grantIndex) grantedInChannel(q query, r *Resource) match {
	if s.actor.Kind != Staff || !slices.Contains(r.Members, s.actor.ID) {
		return match{}
	}
	fit := LacksAction
	if q.action.Spec().Reads || s.held.Contains(q.needs) {
		fit = Grants
	}
	q.trace.consider(Link{}, memberGrant, fit)
	return match{fit, memberGrant}
}

func (s *Snapshot) grantedThrough(q query, link Link) match {
	q.recordUnreadable = link.Record != nil && !s.judge(ask(link.Record.Type.Read()), link.Record).Allowed
	return s.grantedAt(q, link)
}

func (s *Snapshot) grantedByLinks(q query, r *Resource) match {
	best, worst := match{}, match{fit: Grants}
	for _, link := range r.Links {
		link.Shared = link.Shows(r.Version) && !r.Internal
		found := s.grantedThrough(q, link)
		if best = best.or(found); !q.everyAnchor && best.settles(&q) {
			break
		}
		if found.fit < worst.fit {
			worst = found
		}
	}
	if q.everyAnchor && best.fit == Grants && worst.fit != Grants {
		// Any finer reason would tell of a link that the actor may not see.
		return match{fit: LacksAction}
	}
	return best
}

func (s *grantIndex) grantedInTriage(q query, r *Resource) match {
	intake := Link{Anchor: r.Anchor, Shared: true}
	if r.UploadedBy == s.actor.ID && readAndDownload.Contains(q.needs) {
		if s.actor.Kind == Portal {
			intake.Shared = !r.Internal && (r.Version == nil || r.Version.UploadedBy == s.actor.ID)
			return s.grantedAt(q, intake)
		}
		q.trace.consider(intake, uploaderGrant, Grants)
		return match{Grants, uploaderGrant}
	}
	if r.RequestedBy != s.actor.ID || s.actor.Kind == Portal || !readAndDownload.Contains(q.needs) {
		q.needs = q.needs.Union(SetOf(DocumentTriage))
	}
	return s.grantedAt(q, intake)
}

// grantedAt finds the grant that best fits one anchor.
func (s *grantIndex) grantedAt(q query, link Link) match {
	var best match
	exposure := s.firm.Tree.exposure(link.Anchor)
	for _, placed := range [...]bool{false, true} {
		grants := s.firmGrants
		if placed {
			grants = s.placed[link.Anchor.Account]
		}
		for _, g := range grants {
			fit := Grants
			switch {
			case !s.reachesAnchor(g, q.action, link.Anchor, exposure):
				fit = OutOfReach
			case !g.Actions.Contains(q.needs) || (g.Source == FromEngagementRole && link.Anchor.Engagement == 0 && q.action != AccountRead):
				fit = LacksAction
			case q.recordUnreadable:
				fit = RecordUnreadable
			case g.Disabled:
				fit = IsDisabled
			case s.actor.Kind == Portal && !link.Shared:
				fit = LinkNotShared
			}
			q.trace.consider(link, g, fit)
			if fit >= IsDisabled || !g.Disabled {
				best = best.or(match{fit, g})
			}
			if best.settles(&q) {
				return best
			}
		}
	}
	return best
}

// reachesAnchor is the table of how far a role reaches. A placed grant is only
// asked about anchors of its own account.
func (s *grantIndex) reachesAnchor(g *Grant, a Action, at Anchor, exposure Exposure) bool {
	switch g.Source {
	case FromFirmRole:
		if s.wideReach(g)&exposure != 0 {
			return true
		}
		if at.Engagement == 0 {
			return s.serves(at.Account)
		}
		return a.Spec().Engagement == "" && s.isOn(at)
	case FromEngagementRole:
		if at.Engagement == 0 {
			return a.Spec().Type == TypeAccount
		}
		return s.firm.Tree.covers(g.At.Engagement, at.Engagement)
	case FromPortalGrant:
		if at.Engagement == 0 {
			return g.AccountRecords || a == AccountRead
		}
		return (g.AllEngagements && s.firm.Tree.OnShow(at.Engagement)) || s.isOn(at)
	default:
		return false
	}
}

// reachings widen the reach of the firm role that lists them, and are no deed of their own.
var reachings = SetOf(FirmReachAll, FirmReachUnshielded)

// wideReach is the classes of anchor that a firm role reaches wholesale.
func (s *grantIndex) wideReach(g *Grant) Exposure {
	classes := Unanchored
	if s.firm.Reach == ReachFirm || g.Actions.Has(FirmReachUnshielded) {
		classes |= AtAccount | AtUnshielded
	}
	if g.Actions.Has(FirmReachAll) {
		classes |= AtAccount
		if s.firm.AdminReach {
			classes |= AtUnshielded | AtShielded
		}
	}
	return classes
}

// widens reports whether a binding lends reach to the actor's other grants.
// Break-glass does not, or it could be used to change access through them.
func (g *Grant) widens() bool { return g.Source == FromEngagementRole && !g.Disabled && !g.BreakGlass }

func (s *grantIndex) serves(account ID) bool {
	return s.created[account] || slices.ContainsFunc(s.placed[account], (*Grant).widens)
}

// isOn reports whether a binding of the actor covers the engagement.
func (s *grantIndex) isOn(at Anchor) bool {
	for _, g := range s.placed[at.Account] {
		if g.widens() && s.firm.Tree.covers(g.At.Engagement, at.Engagement) {
			return true
		}
	}
	return false
}
