package access

import (
	"context"

	"entgo.io/ent/privacy"

	"privity/internal/authz"
	"privity/internal/store"
)

// Unfenced lifts ent privacy and the row policies for statements under the
// returned context. They still cannot leave the transaction's firm.
//
// It is for reading the facts that a decision is made from, and for writes
// that follow from a decision already made. Nothing read through it may reach
// a caller undecided. Lint lists the files that may call it.
func Unfenced(ctx context.Context) context.Context {
	return store.PastRowSecurity(privacy.DecisionContext(ctx, privacy.Allow))
}

// UnfencedIn is Unfenced inside a given firm, for those who have no actor there: the platform, jobs and the operator.
func UnfencedIn(ctx context.Context, firm authz.ID) context.Context {
	return store.InFirm(Unfenced(ctx), firm)
}

// ReadingBack lifts the row policies but not ent privacy, for an update that
// puts a row out of the caller's sight: ent reads the row back, and would not find it.
func ReadingBack(ctx context.Context) context.Context { return store.PastRowSecurity(ctx) }

// IsFenced reports whether ent's privacy judges the statements of a context.
func IsFenced(ctx context.Context) bool {
	_, decided := privacy.DecisionFromContext(ctx)
	return !decided
}
