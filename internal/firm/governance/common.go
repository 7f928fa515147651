// Package governance changes who holds what: actors, keys, roles, bindings, teams, portal grants and walls.
//
// Each function runs inside session.Mutate, which rolls back its writes and its events if it fails.
package governance

import (
	"context"
	"time"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

var (
	live                 = new(true)
	errAboveOwnCap error = &fault.Error{Code: fault.Forbidden, Message: "that concerns a clearance above your own", Reason: authz.ClassificationCap}
	errBeyondReach       = fault.Denied("that would open more than you could give access to yourself")
	errOwnSponsor        = fault.Denied("a key confers nothing on its own sponsor")
)

// CheckExpiry refuses an expiry that has passed.
func CheckExpiry(ctx context.Context, expires *time.Time) error {
	if expires != nil && !expires.After(access.From(ctx).Now) {
		return fault.Invalid("expiresAt", "expiresAt is in the past")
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
	return orm.One(ctx, orm.Client.Actor.Query(), id.As(gid.Actor))
}

// IsOwnPerson reports whether an actor is the caller in any guise: their person, or at their address, as through a second issuer.
// Behind a service's key stands its sponsor. The caller need not be able to see the actor.
func IsOwnPerson(ctx context.Context, actor authz.ID) (own bool, err error) {
	v := access.From(ctx)
	if actor == 0 || actor == v.ActorID() {
		return actor != 0, nil
	}
	err = door.Get(ctx, clause.New(`SELECT coalesce(a.person_id = ?, false) OR (NOT a.replaced AND ?)
		FROM actors a WHERE a.firm_id = request_firm() AND a.id = ?`,
		ownPerson(v), isOwnAddress(ctx, "a.email"), actor), &own)
	return own, err
}

// ownPerson is zero, which no row has, for a caller who is no person yet.
func ownPerson(v *access.Viewer) clause.SQL {
	if v.Snapshot != nil && v.Sponsor() != 0 {
		return clause.New("(SELECT coalesce(person_id, 0) FROM actors WHERE firm_id = request_firm() AND id = ?)", v.Sponsor())
	}
	return clause.New("?::bigint", v.Person)
}

// isOwnAddress is the condition that the caller could claim an invitation to the address in a column.
func isOwnAddress(ctx context.Context, column string) clause.SQL {
	var verified string
	if token := session.From(ctx).Token; token != nil {
		verified = token.Email
	}
	return clause.New("coalesce("+column+" = ? OR EXISTS (SELECT FROM actors mine WHERE mine.firm_id = request_firm() AND mine.person_id = ? AND mine.email = "+column+"), false)",
		verified, ownPerson(access.From(ctx)))
}

func factsOf(ctx context.Context, actor authz.ID) (*authz.Facts, error) {
	facts, err := access.From(ctx).Present().Facts(ctx, []authz.ID{actor})
	return facts[actor], err
}
