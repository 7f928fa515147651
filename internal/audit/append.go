package audit

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"privity/internal/authz"
	"privity/internal/fence/door"
	"privity/internal/storage/clause"
	"privity/internal/storage/postgres"
	"privity/internal/telemetry"
	"privity/internal/value/gid"
)

// Entries are events that are ready for their chain.
type Entries struct {
	chain   authz.ID
	entries []*entry
	news    []activity
	// quotas follow the insert, and fail it for an actor who is past one.
	quotas []clause.SQL
}

// Prepare does all that need not wait for the chain's turn. The tree, if there is one, spares it a statement.
func Prepare(ctx context.Context, chain authz.ID, tree *authz.Tree, by Author, events []Event) (Entries, error) {
	ctx = door.In(ctx, chain)
	located, err := locate(ctx, chain, by.Actor, events)
	if err != nil {
		return Entries{}, err
	}
	var look door.Batch
	var told []activity
	var quotas []clause.SQL
	entries := make([]*entry, len(events))
	for i, event := range events {
		if entries[i], err = newEntry(ctx, chain, by, event); err != nil {
			return Entries{}, err
		}
		entries[i].place(&look, tree, event, located)
		told = append(told, entries[i].activities(by, event)...)
		if event.quota != 0 {
			quotas = append(quotas, clause.New("SELECT keep_to_quota(?, ?, ?)", by.Actor, event.Operation.Name, event.quota))
		}
	}
	return Entries{chain, entries, told, quotas}, look.Send(ctx)
}

// Append adds the events with the transaction's next statement, which should be its commit: the chain's turn lasts until then.
// Given a version of the firm's rules, it fails that statement as a clash if they have since changed.
// Of very many events, all but the last few are sent at once.
func (all Entries) Append(ctx context.Context, rules *int64) error {
	ctx = door.In(ctx, all.chain)
	told, left := all.news, len(all.entries)
	for entries := range slices.Chunk(all.entries, eventsInStatement) {
		// News is in the order of its events.
		theirs := 0
		for _, e := range entries {
			for theirs < len(told) && told[theirs].ID == e.id {
				theirs++
			}
		}
		statement := inserting(all.chain, rules, entries, told[:theirs])
		if told, left = told[theirs:], left-len(entries); left == 0 {
			door.WriteWithNext(ctx, statement)
		} else if _, err := door.Exec(ctx, statement); err != nil {
			return err
		}
	}
	for _, quota := range all.quotas {
		door.WriteWithNext(ctx, quota)
	}
	return nil
}

// An import has several events for each of its rows, and each statement must end within the time limit.
const eventsInStatement = 5000

func inserting(chain authz.ID, rules *int64, entries []*entry, told []activity) door.Statement {
	var ids []authz.ID
	var tails [][]byte
	columns := make([]any, len((&entry{}).fields())-sealed)
	for _, e := range entries {
		fields := e.fields()[sealed:]
		ids, tails = append(ids, e.id), append(tails, appendHashed(nil, fields))
		for i, field := range fields {
			columns[i] = appendColumn(columns[i], field)
		}
	}
	statement, arguments := insertEntries, append([]any{chain, rules, ids, tails}, columns...)
	if len(told) > 0 {
		statement, arguments = insertWithNews, append(arguments, told)
	}
	if slices.ContainsFunc(told, activity.mayBeOffShow) {
		statement = insertWithNewsOffShow
	}
	return clause.Raw(statement, arguments...)
}

// Append is Prepare and Append for an agent, who has neither a tree nor rules.
func Append(ctx context.Context, chain authz.ID, by Author, events []Event) error {
	entries, err := Prepare(ctx, chain, nil, by, events)
	if err == nil {
		err = entries.Append(ctx, nil)
	}
	return err
}

// appendColumn adds a field to an array parameter. An array cannot hold arrays of several lengths, so a scope goes as text.
func appendColumn(column, field any) any {
	texts, _ := column.([]string)
	switch value := field.(type) {
	case *authz.ID:
		ids, _ := column.([]int64)
		return append(ids, int64(*value))
	case *[]authz.ID:
		return append(texts, postgres.ArrayText(*value))
	case *string:
		return append(texts, *value)
	}
	panic("audit: a field of no known type")
}

// Events and their news go in one statement, since the firm's other changes wait meanwhile.
var insertEntries, insertWithNews, insertWithNewsOffShow = func() (string, string, string) {
	var arrays, values []string
	for i, field := range (&entry{}).fields()[sealed:] {
		array, value := "text", fmt.Sprint("c", i)
		switch field.(type) {
		case *authz.ID:
			array = "bigint"
		case *[]authz.ID:
			value += "::bigint[]"
		}
		arrays, values = append(arrays, fmt.Sprintf("unnest($%d::%s[])", i+5, array)), append(values, value)
	}
	sealing := fmt.Sprintf("ROWS FROM (seal_events($2, $3, $4), unnest($3::bigint[]), %s) e (seq, at, hash, id, %s)",
		strings.Join(arrays, ", "), strings.ReplaceAll(strings.Join(values, ", "), "::bigint[]", ""))
	insert := fmt.Sprintf("INSERT INTO audit_events (%s, hash) SELECT $1::bigint, id, seq, at, %s, hash FROM ", columns, strings.Join(values, ", "))
	withNews := func(offShow string) string {
		return fmt.Sprintf(`WITH sealed AS MATERIALIZED (SELECT * FROM %s), logged AS (%s sealed)
			INSERT INTO activities (firm_id, created_at, off_show, %[3]s) SELECT $1, at, %[4]s, %[3]s
			FROM jsonb_populate_recordset(NULL::activities, $%[5]d) n JOIN sealed USING (id)`, sealing, insert, activityColumns, offShow, len(arrays)+5)
	}
	return insert + sealing, withNews("false"), withNews(isOffShow)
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
