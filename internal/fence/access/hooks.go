package access

import (
	"cmp"
	"context"
	"errors"
	"sync"

	"privity/internal/authz"
	"privity/internal/value/fault"
)

// DecisionHook is told of the decisions behind each mutation, download and check, before any of it takes
// effect. By returning an error it refuses what the rules allowed; it can allow nothing.
type DecisionHook func(ctx context.Context, v *Viewer, decisions []authz.Asked) error

// Hooked returns a viewer whose decisions are noted, and the function that puts them to the viewer's hooks.
func (v *Viewer) Hooked() (*Viewer, func(context.Context) error) {
	if v.Snapshot == nil || len(v.Hooks) == 0 {
		return v, func(context.Context) error { return nil }
	}
	var mu sync.Mutex
	var decisions []authz.Asked
	watched := *v
	watched.Snapshot = v.Watched(func(asked authz.Asked) {
		// The resource is copied because a mutation may go on to change it.
		asked.Resource = new(*asked.Resource)
		mu.Lock()
		defer mu.Unlock()
		decisions = append(decisions, asked)
	})
	return &watched, func(ctx context.Context) (err error) {
		mu.Lock()
		defer mu.Unlock()
		for _, hook := range v.Hooks {
			err = cmp.Or(err, hook(ctx, v, decisions))
		}
		return err
	}
}

// ErrOverruled is a hook's refusal.
var ErrOverruled error = &fault.Error{Code: fault.Forbidden, Message: "the firm's policy engine refuses it", Reason: authz.PolicyConstraintDenied}

// Check answers for the viewer's access to a resource, telling nothing of what is hidden.
func (v *Viewer) Check(ctx context.Context, a authz.Action, r *authz.Resource) (authz.Decision, error) {
	watched, confirm := v.Hooked()
	decision := watched.Snapshot.Check(a, r)
	switch err := confirm(ctx); {
	case !errors.Is(err, ErrOverruled):
		return decision, err
	case decision.Allowed:
		return authz.Decision{Reason: authz.PolicyConstraintDenied, Step: authz.StepConstraint}, nil
	}
	return decision, nil
}
