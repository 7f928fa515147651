package authz

import (
	"cmp"
	"slices"
)

// CrossesAccounts reports whether linking a document into an account takes it to
// a second one. Only links that the actor can see count, or the answer would tell of the others.
func (s *Snapshot) CrossesAccounts(document *Resource, account ID) bool {
	if document.InTriage() {
		return document.Anchor.Account != 0 && document.Anchor.Account != account
	}
	for _, link := range document.Links {
		if link.Anchor.Account == account && s.SeesLink(link) {
			return false
		}
	}
	return true
}

// SeesLink reports whether a link of a document that the actor may read would, alone, let them.
func (s *Snapshot) SeesLink(link Link) bool {
	return s.grantedThrough(ask(DocumentRead), link).fit == Grants
}

// ShowToClients decides on making something that sits at a place client-visible. That changes access, which break-glass never does.
func (s *Snapshot) ShowToClients(at Anchor) Decision {
	d := s.Decide(EngagementUpdate, PlaceResource(s.firm.ID, at))
	if d.Allowed && d.Grant.BreakGlass {
		return Decision{Reason: PermissionDenied, Step: StepGrant}
	}
	return d
}

// SharesThrough reports whether the actor may publish and withdraw versions on a link.
func (s *Snapshot) SharesThrough(link Link) bool {
	return s.SeesLink(link) && s.Can(DocumentShare, PlaceResource(s.firm.ID, link.Anchor))
}

// Attaches reports whether the actor may bring in a document with this as its one link, though they may not upload there.
func (s *Snapshot) Attaches(link Link) bool {
	return link.Shared && link.Record != nil && s.Can(InvoiceAttach, link.Record.For(InvoiceAttach))
}

// IsNamedToClients reports whether a binding of the actor's tells an engagement's clients that the actor acts for them.
// Unless someone has said, a firm that shares by default names those who were themselves put in charge.
func (s *Snapshot) IsNamedToClients(at Anchor, binding ID, said *bool, shareByDefault bool) bool {
	return s.actor.Kind == Staff && s.Can(EngagementRead, PlaceResource(s.firm.ID, at)) && slices.ContainsFunc(s.placed[at.Account], func(g *Grant) bool {
		named := shareByDefault && g.Team == 0 && g.Actions.Has(EngagementUpdate)
		return g.ID == binding && g.widens() && s.firm.Tree.covers(g.At.Engagement, at.Engagement) && *cmp.Or(said, &named)
	})
}

// AsShown returns a resource as it is decided on where it is shown: a deleted one, in the trash of those who could delete it.
func (s *Snapshot) AsShown(r *Resource) *Resource {
	if r.Deleted && s.Can(r.Type.Delete(), r.Restored()) {
		shown := r.Restored()
		shown.Trashed = true
		return shown
	}
	return r
}
