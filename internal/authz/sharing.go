package authz

// CrossesAccounts reports whether linking a document into an account takes it to
// a second one. Only links that the actor can see count, or the answer would tell of the others.
func (s *Snapshot) CrossesAccounts(document *Resource, account ID) bool {
	if document.InTriage() {
		return document.Anchor.Account != 0 && document.Anchor.Account != account
	}
	for _, link := range document.Links {
		if link.Anchor.Account == account && s.grantedAt(ask(DocumentRead), link).fit == Grants {
			return false
		}
	}
	return true
}
