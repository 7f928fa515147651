package identity

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
)

// KeyPrefix tells an API key from a token, and lets secret scanners find one.
const KeyPrefix = "pvk_"

// Key is an API key as presented. It names its firm, so looking it up crosses no other.
type Key struct {
	Firm, ID authz.ID
	// Hash is all that is stored. The secret is random, so a fast hash is enough.
	Hash []byte
}

var errBadKey = fault.Unauthenticated.Errorf("the API key is not valid, has expired or was revoked")

// NewKey makes a key's secret text, and the hash to store.
func NewKey(firm, id authz.ID) (secret string, hash []byte) {
	var random [32]byte
	_, _ = rand.Read(random[:]) // It never fails.
	secret = KeyPrefix + strconv.FormatInt(int64(firm), 36) + "_" + strconv.FormatInt(int64(id), 36) + "_" + hex.EncodeToString(random[:])
	sum := sha256.Sum256([]byte(secret))
	return secret, sum[:]
}

// ParseKey reads a key's text. Only ResolveKey says whether it is good.
func ParseKey(secret string) (*Key, error) {
	parts := strings.Split(secret, "_")
	if len(parts) != 4 {
		return nil, errBadKey
	}
	firm, firmErr := strconv.ParseInt(parts[1], 36, 64)
	id, idErr := strconv.ParseInt(parts[2], 36, 64)
	if firmErr != nil || idErr != nil {
		return nil, errBadKey
	}
	sum := sha256.Sum256([]byte(secret))
	return &Key{authz.ID(firm), authz.ID(id), sum[:]}, nil
}

// A key's last use is written no more often than this.
const keyUseGrain = time.Minute

// ResolveKey looks up a key's actor in the open transaction.
func ResolveKey(ctx context.Context, key *Key) (*Principal, error) {
	p := &Principal{Platform: authz.PlatformUser, Key: key.ID}
	m := Membership{}
	var hash []byte
	var scopes []string
	var used time.Time
	err := door.Get(door.In(ctx, key.Firm), clause.Raw(`
		SELECT clock_timestamp(), k.secret_hash, k.scopes, k.expires_at, coalesce(k.last_used_at, 'epoch'), coalesce(a.person_id, 0),
			coalesce(k.sponsor_id, 0), a.id, a.name, a.kind, a.disabled, f.id, f.ref, f.name, f.reach, f.admin_reach, f.suspended, `+versionColumns+`
		FROM api_keys k JOIN actors a ON a.firm_id = k.firm_id AND a.id = k.actor_id JOIN firms f ON f.id = k.firm_id
		WHERE k.firm_id = $1 AND k.id = $2 AND k.revoked_at IS NULL`, key.Firm, key.ID),
		&p.Now, door.Text(&hash), door.Text(&scopes), &p.Expires, &used, &p.Person, &m.Sponsor, &m.Actor, door.Text(&m.Name), &m.Kind, &m.Disabled, &m.Firm.ID, door.Text(&m.FirmRef), door.Text(&m.FirmName),
		&m.Firm.Reach, &m.Firm.AdminReach, &m.Firm.Suspended,
		&m.Grants.Rules, &m.Grants.Own, &m.Grants.Sponsor, &m.TreeVersion, &m.VisibilityVersion)
	if err != nil && !errors.Is(err, pgx.ErrNoRows) {
		return nil, err
	}
	if err != nil || subtle.ConstantTimeCompare(hash, key.Hash) != 1 || !p.Expires.After(p.Now) {
		return nil, errBadKey
	}
	p.Actors, p.KeyScopes, p.KeyUseUnrecorded = []Membership{m}, access.KnownActions(scopes), p.Now.Sub(used) > keyUseGrain
	return p, nil
}

// RecordKeyUse notes, in a write transaction, that the key was just used.
func RecordKeyUse(ctx context.Context, key *Key) error {
	_, err := door.Exec(door.In(ctx, key.Firm),
		clause.Raw("UPDATE api_keys SET last_used_at = clock_timestamp() WHERE firm_id = $1 AND id = $2", key.Firm, key.ID))
	return err
}
