// Package governance changes who holds what: actors, keys, roles, bindings, teams, portal grants and walls.
//
// Each function runs inside session.Mutate, which rolls back its writes and its events if it fails.
package governance

import (
	"context"
	"time"

	"privity/ent"
	"privity/internal/access"
	"privity/internal/authz"
	"privity/internal/clause"
	"privity/internal/db"
	"privity/internal/fault"
	"privity/internal/gid"
	"privity/internal/session"
	"privity/internal/store"
)

var (
	live           = new(true)
	errAboveOwnCap = &fault.Error{Code: fault.Forbidden, Message: "that concerns a clearance above your own", Reason: authz.ClassificationCap}
)

// CheckExpiry refuses an expiry that has passed.
func CheckExpiry(ctx context.Context, expires *time.Time) error {
	if expires != nil && !expires.After(access.From(ctx).Now) {
		return fault.BadInput.Errorf("expiresAt is in the past")
	}
	return nil
}

// CutTo shortens an expiry to the life of the grant that allowed it.
func CutTo(expires *time.Time, grant *authz.Grant) *time.Time {
	if outlasts(expires, grant) {
		return &grant.Expires
	}
	return expires
}

func outlasts(expires *time.Time, grant *authz.Grant) bool {
	return !grant.Expires.IsZero() && (expires == nil || expires.After(grant.Expires))
}

// FindActor returns an actor that the viewer may see.
func FindActor(ctx context.Context, id gid.ID) (*ent.Actor, error) {
	return db.One(ctx, db.Client.Actor.Query(), id.As(gid.Actor))
}

// IsOwnPerson reports whether an actor is the caller in any guise, or an invitation that they could claim.
func IsOwnPerson(ctx context.Context, actor *ent.Actor) (bool, error) {
	v := access.From(ctx)
	if actor.ID == v.ActorID() || actor.PersonID != 0 || actor.Email == nil {
		return actor.ID == v.ActorID() || (actor.PersonID != 0 && actor.PersonID == v.Person), nil
	}
	if token := session.From(ctx).Token; token != nil && token.Email == *actor.Email {
		return true, nil
	}
	return db.Client.Actor.Query().
		Where(clause.New("firm_id = ? AND person_id = ? AND email = ?", actor.FirmID, v.Person, *actor.Email).Where).
		Exist(access.Unfenced(ctx))
}

func factsOf(ctx context.Context, actor authz.ID) (*authz.Facts, error) {
	facts, err := access.From(ctx).Present().Facts(ctx, []authz.ID{actor})
	return facts[actor], err
}

// KeepingAnOwner makes a change, unless it would take the firm's last lasting owner.
// The firm's lock is held, so two such changes cannot each count on the other's owner.
func KeepingAnOwner(ctx context.Context, firm authz.ID, change func() error) error {
	hasOwner := func() (has bool, err error) {
		err = store.From(ctx).Get(access.UnfencedIn(ctx, firm), `SELECT EXISTS (
			SELECT FROM bindings b JOIN actors a ON a.firm_id = b.firm_id AND a.id = b.actor_id
			WHERE b.firm_id = $1 AND b.engagement_id IS NULL AND b.role = $2 AND b.role_id IS NULL
				AND b.revoked_at IS NULL AND b.expires_at IS NULL AND b.derived_from IS NULL AND NOT a.disabled AND a.person_id IS NOT NULL)`,
			[]any{firm, authz.RoleOwner}, &has)
		return has, err
	}
	had, err := hasOwner()
	if err != nil {
		return err
	}
	if err := change(); err != nil {
		return err
	}
	has, err := hasOwner()
	if err == nil && had && !has {
		return fault.Conflict.Errorf("the firm must keep one enabled owner who has signed in and whose role does not expire")
	}
	return err
}
