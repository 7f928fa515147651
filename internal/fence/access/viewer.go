// Package access connects the rules to the database: it loads an actor's
// grants, renders a Reach as SQL, and supplies ent's privacy rules.
package access

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"privity/internal/authz"
	"privity/internal/fence/condition"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// Viewer is who a transaction acts as.
type Viewer struct {
	// Snapshot is nil where there is no actor: for a stranger, the platform or the system.
	*authz.Snapshot
	FirmID authz.ID
	// Name is the actor's own.
	Name     string
	Person   authz.ID
	Platform authz.PlatformRole
	// Key is the API key that signed the request, if one did.
	Key authz.ID
	// Now is the database's clock, so that replicas agree on what has expired.
	Now time.Time
	// Request is what policies were told of the request.
	Request condition.Request
	Hooks   []DecisionHook
	// Reached, if set, is told of each row of client content that is fetched for the viewer.
	Reached func(gid.ID)
	// Err is set if the actor could not be read. Whatever is asked of such a viewer fails with it.
	Err error
}

// Failed is the viewer of a request that has lost the database. It holds nothing,
// and says why, so that an outage passes neither for a refusal nor for an empty list.
func Failed(err error) *Viewer {
	nobody := authz.Facts{Actor: authz.Actor{Disabled: true}}
	return &Viewer{Snapshot: authz.NewSnapshot(authz.Firm{Tree: authz.NewTree(nil)}, nobody, time.Time{}), Err: err}
}

// ActorID is zero where there is no actor.
func (v *Viewer) ActorID() authz.ID {
	if v.Snapshot == nil {
		return 0
	}
	return v.Actor().ID
}

// Require turns a denial into the error that the caller may see.
func (v *Viewer) Require(a authz.Action, r *authz.Resource) error {
	return v.Refusal(a, r, v.Decide(a, r))
}

// RequireAt is Require at a place of which the caller already knows.
func (v *Viewer) RequireAt(at authz.Anchor, actions ...authz.Action) error {
	for _, a := range actions {
		if d := v.Decide(a, v.Place(at)); !d.Allowed {
			return fault.Refused(a, d.Reason)
		}
	}
	return nil
}

// Refusal is Require for a decision already made.
func (v *Viewer) Refusal(a authz.Action, r *authz.Resource, d authz.Decision) error {
	switch {
	case !v.Sees(r):
		return fault.Missing(v.Decide(r.Type.Read(), r).Reason)
	case !d.Allowed:
		return fault.Refused(a, d.Reason)
	}
	return nil
}

// Permitted is Refusal for a change under the ceiling.
func (v *Viewer) Permitted(a authz.Action, r *authz.Resource, authority authz.Authority) error {
	if authority.AboveCeiling && v.Sees(r) {
		return ErrCeiling
	}
	return v.Refusal(a, r, authority.Decision)
}

// ErrCeiling refuses to give or take more than one holds.
var ErrCeiling = fault.Denied("that would give or take away more than the grant that lets you do it lists")

// Seen returns the anchor at an account or engagement, unless it is hidden or unknown, or the id is of another kind.
func (v *Viewer) Seen(id gid.ID) (authz.Anchor, bool) {
	at := authz.Anchor{Account: id.As(gid.Account)}
	if id.Kind == gid.Engagement {
		at, _ = v.Firm().Tree.Anchor(id.Row)
	}
	return at, at.Account != 0 && v.Sees(v.Place(at))
}

// Place is the account or engagement at an anchor of the viewer's firm.
func (v *Viewer) Place(at authz.Anchor) *authz.Resource { return authz.PlaceResource(v.FirmID, at) }

// Slot holds a request's viewer, which changes with each of its transactions.
type Slot struct {
	viewer  atomic.Pointer[Viewer]
	pending atomic.Pointer[func()]
}

// Store sets the viewer.
func (s *Slot) Store(v *Viewer) {
	s.viewer.Store(v)
	s.pending.Store(nil)
}

// Postpone has the viewer read when it is first wanted.
func (s *Slot) Postpone(read func() *Viewer) {
	s.viewer.Store(nil)
	s.pending.Store(new(sync.OnceFunc(func() { s.viewer.Store(read()) })))
}

// Settle gives up a postponed viewer. A reader who comes later must not open a transaction that nobody will end.
func (s *Slot) Settle() { s.pending.Store(nil) }

// Load returns the viewer, or nil.
func (s *Slot) Load() *Viewer {
	if read := s.pending.Load(); read != nil {
		(*read)()
	}
	return s.viewer.Load()
}

type slotKey struct{}

// WithSlot gives the context an empty slot.
func WithSlot(ctx context.Context) (context.Context, *Slot) {
	slot := &Slot{}
	return context.WithValue(ctx, slotKey{}, slot), slot
}

// From returns the context's viewer; without one, a viewer who is nobody.
func From(ctx context.Context) *Viewer {
	if slot, ok := ctx.Value(slotKey{}).(*Slot); ok {
		if v := slot.Load(); v != nil {
			return v
		}
	}
	return &Viewer{}
}

// Having makes the context's viewer one who has some engagements that are about to be stored, and their own bindings on them.
func Having(ctx context.Context, engagements []authz.Engagement, bindings []authz.Binding) *Viewer {
	later := *From(ctx)
	later.Snapshot = later.Having(engagements, bindings, later.Now)
	if slot, ok := ctx.Value(slotKey{}).(*Slot); ok {
		slot.Store(&later)
	}
	return &later
}
