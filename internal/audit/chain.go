package audit

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"time"

	"privity/internal/authz"
	"privity/internal/fence/access"
)

// PlatformChain is the firm id under which the platform's own events are chained.
const PlatformChain authz.ID = 0

// Author is who an event is by.
type Author struct {
	// Name is the actor's. It goes into the news, and never into the log.
	Name               string
	Actor, Person, Key authz.ID
	// Kind is an actor's kind, or PERSON, OPERATOR or SYSTEM.
	Kind       string
	Platform   authz.PlatformRole
	BreakGlass bool
}

// entry is an event as it is stored and hashed.
type entry struct {
	firm, id, actor, person, key, account, engagement, document authz.ID

	seq   int64
	at    time.Time
	scope []authz.ID

	correlation, kind, platform, action, operation, target, changes, reason, refusal, reasonCode, severity string
}

const columns = `firm_id, id, seq, created_at, correlation_id, actor_id, actor_kind, person_id, platform_role, api_key_id,
	account_id, engagement_id, document_id, scope, action, operation, target, changes, reason, refusal, reason_code, severity`

// fields follows columns. Its order is the stored format of the hash.
func (e *entry) fields() []any {
	return []any{
		&e.firm, &e.id, &e.seq, &e.at, &e.correlation, &e.actor, &e.kind, &e.person, &e.platform, &e.key,
		&e.account, &e.engagement, &e.document, &e.scope, &e.action, &e.operation, &e.target, &e.changes, &e.reason, &e.refusal, &e.reasonCode, &e.severity,
	}
}

func (e *entry) hash(previous []byte) []byte {
	sum := sha256.Sum256(appendHashed(slices.Clone(previous), e.fields()))
	return sum[:]
}

// sealed counts the first fields, up to the time, whose bytes the database's seal_events supplies.
const sealed = 4

func appendHashed(data []byte, fields []any) []byte {
	number := func(n int64) { data = binary.BigEndian.AppendUint64(data, uint64(n)) }
	for _, field := range fields {
		switch value := field.(type) {
		case *authz.ID:
			number(int64(*value))
		case *int64:
			number(*value)
		case *time.Time:
			number(value.UnixMicro())
		case *string:
			number(int64(len(*value)))
			data = append(data, *value...)
		case *[]authz.ID:
			number(int64(len(*value)))
			for _, id := range *value {
				number(int64(id))
			}
		}
	}
	return data
}

// seal_events has the same number, which is no firm's.
const platformLock = 0x70726976_706c6174

// LockPlatform makes the open transaction the platform's only writer until it ends. Whoever needs a firm's lock too takes this first.
func LockPlatform(ctx context.Context) { access.LockFirm(ctx, platformLock, true) }
