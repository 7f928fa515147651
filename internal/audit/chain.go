package audit

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"privity/internal/authz"
	"privity/internal/fence/door"
	"privity/internal/storage/clause"
	"privity/internal/storage/postgres"
	"privity/internal/telemetry"
	"privity/internal/value/gid"
)

// PlatformChain is the firm id under which the platform's own events are chained.
const PlatformChain authz.ID = 0

// Author is who an event is by.
type Author struct {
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
	data := append([]byte{}, previous...)
	number := func(n int64) { data = binary.BigEndian.AppendUint64(data, uint64(n)) }
	for _, field := range e.fields() {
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
	sum := sha256.Sum256(data)
	return sum[:]
}

// Any number will do that the other advisory locks do not use.
const platformLock = 0x70726976_706c6174

// Lock makes the open transaction the only writer of a firm, or of the platform, until it ends.
// Whoever needs both takes the platform's first.
func Lock(ctx context.Context, chain authz.ID) error {
	if chain == PlatformChain {
		_, err := postgres.From(ctx).Exec(ctx, "SELECT pg_advisory_xact_lock($1)", platformLock)
		return err
	}
	var locked authz.ID
	return door.Get(door.In(ctx, chain), clause.Raw("SELECT id FROM firms WHERE id = $1 FOR NO KEY UPDATE", chain), &locked)
}

// Append adds events to a chain in the open transaction.
func Append(ctx context.Context, chain authz.ID, by Author, events []Event) error {
	if err := Lock(ctx, chain); err != nil {
		return err
	}
	ctx = door.In(ctx, chain)
	var last entry
	var previous []byte
	var now time.Time
	look := &door.Batch{}
	look.Each(clause.Raw(`SELECT clock_timestamp(), coalesce(seq, 0), coalesce(created_at, 'epoch'), hash
		FROM (SELECT) one LEFT JOIN (SELECT * FROM audit_events WHERE firm_id = $1 ORDER BY seq DESC LIMIT 1) head ON true`, chain),
		[]any{&now, &last.seq, &last.at, door.Text(&previous)}, func() {})
	located, err := locate(ctx, chain, events)
	if err != nil {
		return err
	}
	entries := make([]*entry, len(events))
	for i, event := range events {
		if entries[i], err = newEntry(ctx, chain, by, event); err != nil {
			return err
		}
		entries[i].place(look, event, located)
	}
	if err := look.Send(ctx); err != nil {
		return err
	}
	write := &door.Batch{}
	for _, e := range entries {
		// Times rise strictly, so that they order the log: the numbers are not shown, since their gaps tell of hidden events.
		e.seq, e.at = last.seq+1, now
		if !now.After(last.at) {
			e.at = last.at.Add(time.Microsecond)
		}
		previous, last = e.hash(previous), *e
		write.Exec(clause.Raw(insertEntry, append(e.fields(), previous)...))
	}
	return write.Send(ctx)
}

var insertEntry = func() string {
	places := make([]string, len((&entry{}).fields())+1)
	for i := range places {
		places[i] = fmt.Sprintf("$%d", i+1)
	}
	return "INSERT INTO audit_events (" + columns + ", hash) VALUES (" + strings.Join(places, ", ") + ")"
}()

func newEntry(ctx context.Context, chain authz.ID, by Author, event Event) (*entry, error) {
	e := &entry{
		firm: chain, id: gid.New(), correlation: telemetry.CorrelationID(ctx), scope: []authz.ID{}, severity: "INFO", changes: "{}",
		actor: by.Actor, kind: by.Kind, person: by.Person, key: by.Key, platform: string(by.Platform),
		action: event.Operation.Action.String(), operation: event.Operation.Name, target: event.Target.String(), reason: event.Reason,
	}
	if event.Refusal != nil {
		e.severity, e.refusal, e.reasonCode = "WARNING", string(event.Refusal.Code), string(event.Refusal.Reason)
	}
	if event.High || by.BreakGlass {
		e.severity = "HIGH"
	}
	if len(event.Changes) == 0 {
		return e, nil
	}
	changes, err := json.Marshal(event.Changes)
	e.changes = string(changes)
	return e, err
}
