package authz

// Asked is one question that was put to the rules, with its answer.
type Asked struct {
	// By is the snapshot that answered, which may be a variant of the watched one.
	By     *Snapshot
	Action Action
	// Needs is what one grant had to list: the action, and under the ceiling more.
	Needs       ActionSet
	EveryAnchor bool
	Resource    *Resource
	Decision    Decision
}

// Watched returns the snapshot with a watcher, which is told of each decision made through it.
func (s *Snapshot) Watched(watch func(Asked)) *Snapshot {
	watched := *s
	watched.watch = watch
	return &watched
}

// Facts is what the snapshot was made from, expired facts included. It must not be changed.
func (s *Snapshot) Facts() *Facts { return &s.facts }

// KeyScopes returns the scopes of the request's API key, if it has one.
func (s *Snapshot) KeyScopes() (ActionSet, bool) {
	if s.keyScopes == nil {
		return ActionSet{}, false
	}
	return *s.keyScopes, true
}

// IsSuperadmin reports whether the platform's override applies to eligible actions.
func (s *Snapshot) IsSuperadmin() bool { return s.superadmin }
