package session

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"regexp"
	"time"

	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// KeyLifetime is how long a request is known by its idempotency key.
const KeyLifetime = 24 * time.Hour

// Once is a change that is not to be made twice. Neither its key nor its request is stored, and of its results only the ids.
type Once struct {
	firm                authz.ID
	field               string
	digest, fingerprint []byte
	// Done is set if it has been made before, with these results.
	Done    bool
	Results []gid.ID
}

var idempotencyKey = regexp.MustCompile(`^[ -~]{1,255}$`)

// Once looks up one field of a request under its key, after waiting for any other attempt at it. Keys are each caller's own.
func (s *Session) Once(ctx context.Context, op audit.Operation, key, field string, request []byte) (*Once, error) {
	if !idempotencyKey.MatchString(key) {
		return nil, fault.Invalid("Idempotency-Key", "an Idempotency-Key has from 1 to 255 printable ASCII characters")
	}
	by := s.author(op)
	digest, mac := sha256.Sum256(fmt.Appendf(nil, "%d %d %s", by.Person, by.Actor, key)), hmac.New(sha256.New, []byte(key))
	mac.Write(request)
	o := &Once{firm: s.chain(op), field: field, digest: digest[:], fingerprint: mac.Sum(nil)}
	access.LockSum(ctx, authz.ID(binary.BigEndian.Uint64(o.digest)>>1))
	var batch door.Batch
	var sameField, sameRequest, reused bool
	var results []string
	batch.Each(clause.New("SELECT field = ?, fingerprint = ?, results FROM idempotency_keys WHERE firm_id = ? AND digest = ? AND created_at > ?",
		field, o.fingerprint, o.firm, o.digest, s.principal.Now.Add(-KeyLifetime)), []any{&sameField, &sameRequest, door.Text(&results)}, func() {
		if reused = reused || !sameRequest; sameField {
			o.Done = true
			for _, id := range results {
				o.Results = append(o.Results, gid.Parse(id))
			}
		}
	})
	if err := batch.Send(door.In(ctx, o.firm)); err != nil || !reused {
		return o, err
	}
	return nil, fault.Conflict.Errorf("you have used that Idempotency-Key for another request")
}

// Keep stores the results with the change. Each new key also clears away a few that have lapsed.
func (o *Once) Keep(ctx context.Context, results []gid.ID) {
	now, ids := access.From(ctx).Now, make([]string, len(results))
	for i, id := range results {
		ids[i] = id.String()
	}
	ctx = door.In(ctx, o.firm)
	door.WriteWithNext(ctx, clause.New(`INSERT INTO idempotency_keys VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (firm_id, digest, field)
		DO UPDATE SET fingerprint = excluded.fingerprint, results = excluded.results, created_at = excluded.created_at`, o.firm, o.digest, o.field, o.fingerprint, ids, now))
	door.WriteWithNext(ctx, clause.New(`DELETE FROM idempotency_keys WHERE ctid = ANY (ARRAY(
		SELECT ctid FROM idempotency_keys WHERE firm_id = ? AND created_at < ? ORDER BY created_at LIMIT 4 FOR UPDATE SKIP LOCKED))`, o.firm, now.Add(-KeyLifetime)))
}
