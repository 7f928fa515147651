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
)

var (
	live           = new(true)
	errAboveOwnCap = &fault.Error{Code: fault.Forbidden, Message: "that concerns a clearance above your own", Reason: authz.ClassificationCap}
	errBeyondReach = fault.Denied("that would open more than you could give access to yourself")
	errOwnSponsor  = fault.Denied("a key confers nothing on its own sponsor")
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
// Behind a service's key stands its sponsor.
func IsOwnPerson(ctx context.Context, actor *ent.Actor) (bool, error) {
	v := access.From(ctx)
	person := v.Person
	if v.Snapshot != nil && v.Sponsor() != 0 {
		sponsor, err := db.One(access.Unfenced(ctx), db.Client.Actor.Query(), v.Sponsor())
		if err != nil {
			return false, err
		}
		person = sponsor.PersonID
	}
	if actor.ID == v.ActorID() || actor.PersonID != 0 || actor.Email == nil {
		return actor.ID == v.ActorID() || (actor.PersonID != 0 && actor.PersonID == person), nil
	}
	if token := session.From(ctx).Token; token != nil && token.Email == *actor.Email {
		return true, nil
	}
	return db.Client.Actor.Query().
		Where(clause.New("firm_id = ? AND person_id = ? AND email = ?", actor.FirmID, person, *actor.Email).Where).
		Exist(access.Unfenced(ctx))
}

// IsOwnActor is IsOwnPerson for an actor that a visible row names, whether or not the caller may see them.
func IsOwnActor(ctx context.Context, id authz.ID) (bool, error) {
	if id == 0 {
		return false, nil
	}
	actor, err := db.One(access.Unfenced(ctx), db.Client.Actor.Query(), id)
	if err != nil {
		return false, err
	}
	return IsOwnPerson(ctx, actor)
}

func factsOf(ctx context.Context, actor authz.ID) (*authz.Facts, error) {
	facts, err := access.From(ctx).Present().Facts(ctx, []authz.ID{actor})
	return facts[actor], err
}
