package authz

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

// AsShown returns a resource as it is decided on where it is shown: a deleted document, in the trash of those who could delete it.
func (s *Snapshot) AsShown(r *Resource) *Resource {
	if r.Deleted && s.Can(DocumentDelete, r.Restored()) {
		shown := r.Restored()
		shown.Trashed = true
		return shown
	}
	return r
}
