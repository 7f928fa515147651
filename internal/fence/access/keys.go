package access

import (
	"context"
	"time"

	"privity/internal/authz"
	"privity/internal/fence/door"
	"privity/internal/storage/clause"
)

// Key is an API key as it bears on access.
type Key struct {
	Actor, Sponsor authz.ID
	Scopes         authz.ActionSet
	// Ends is when it expires, or was revoked.
	Ends time.Time
}

// Key loads an API key, or nil if the firm had none with that id.
func (m Moment) Key(ctx context.Context, id authz.ID) (found *Key, err error) {
	var k Key
	var scopes []string
	batch := &door.Batch{}
	batch.Each(clause.New("SELECT actor_id, ?, scopes, least(expires_at, revoked_at) FROM ? k WHERE id = ?", m.then("k", "sponsor_id", "bigint"), m.rows("api_keys"), id),
		[]any{&k.Actor, orNone(&k.Sponsor), door.Text(&scopes), &k.Ends}, func() { k.Scopes, found = KnownActions(scopes), &k })
	err = batch.Send(ctx)
	return found, err
}

// Snapshot is the access that the key gives, from the facts of its actor and its sponsor.
func (k *Key) Snapshot(firm authz.Firm, facts map[authz.ID]*authz.Facts, now time.Time) *authz.Snapshot {
	keyed := facts[k.Actor].ByKeyOf(facts[k.Sponsor])
	keyed.Actor.Disabled = keyed.Actor.Disabled || !k.Ends.After(now)
	return authz.NewSnapshot(firm, keyed, now).WithKeyScopes(k.Scopes)
}
