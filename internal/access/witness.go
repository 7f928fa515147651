package access

import (
	"cmp"
	"context"
	"errors"
	"sync"

	"privity/internal/authz"
	"privity/internal/fault"
)

// Witness is told of the decisions behind each mutation, download and check, before any of it takes
// effect. By returning an error it refuses what the rules allowed; it can allow nothing.
type Witness interface {
	Witness(ctx context.Context, v *Viewer, decisions []authz.Asked) error
}

// Witnessed returns a viewer whose decisions are noted, and the function that puts them to the viewer's witnesses.
func (v *Viewer) Witnessed() (*Viewer, func(context.Context) error) {
	if v.Snapshot == nil || len(v.Witnesses) == 0 {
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
		for _, witness := range v.Witnesses {
			err = cmp.Or(err, witness.Witness(ctx, v, decisions))
		}
		return err
	}
}

// ErrOverruled is a witness's refusal.
var ErrOverruled = &fault.Error{Code: fault.Forbidden, Message: "the firm's policy engine refuses it", Reason: authz.PolicyConstraintDenied}

// Check answers for the viewer's access to a resource, telling nothing of what is hidden.
func (v *Viewer) Check(ctx context.Context, a authz.Action, r *authz.Resource) (authz.Decision, error) {
	watched, confirm := v.Witnessed()
	decision := watched.Snapshot.Check(a, r)
	switch err := confirm(ctx); {
	case !errors.Is(err, ErrOverruled):
		return decision, err
	case decision.Allowed:
		return authz.Decision{Reason: ErrOverruled.Reason, Step: authz.StepConstraint}, nil
	}
	return decision, nil
}
