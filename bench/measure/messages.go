package measure

import (
	"context"
	"fmt"

	"privity/bench/load"
	"privity/bench/report"
)

const (
	senders     = 8
	sendMessage = `mutation($to:ID!,$body:String!){sendMessage(conversationId:$to,body:$body){id}}`
	// The bare server's tables have the same columns and indexes, and no trigger, key to check or row policy.
	bareTables = `DROP TABLE IF EXISTS bare_messages, bare_events;
		CREATE TABLE bare_messages (LIKE messages INCLUDING INDEXES); CREATE TABLE bare_events (LIKE audit_events INCLUDING INDEXES);
		DO $$ DECLARE c record; BEGIN
			FOR c IN SELECT table_name, column_name, udt_name FROM information_schema.columns
				WHERE table_name IN ('bare_events', 'bare_messages') AND is_nullable = 'NO' AND udt_name IN ('int8', '_int8', 'text', 'bytea')
			LOOP
				EXECUTE format('ALTER TABLE %I ALTER %I SET DEFAULT %L', c.table_name, c.column_name, CASE c.udt_name WHEN '_int8' THEN '{}' ELSE '0' END);
			END LOOP;
		END $$`
)

func (r *run) messages(ctx context.Context) error {
	if _, err := r.Large.Admin.Exec(ctx, bareTables); err != nil {
		return err
	}
	anyone, server, err := r.startBare(ctx)
	if err != nil {
		return err
	}
	defer server.Stop()
	var ours, theirs load.Side
	for i, account := range accountsOf(r.Large)[:8*senders] {
		conversation, err := r.Large.Owner.Make(ctx, `createConversation(input:{targetId:%q,title:"Measured",clientVisible:false})`, account)
		if err != nil {
			return err
		}
		const body = "Please find the signed copy in the portal, and tell us if anything is missing."
		ours.Requests = append(ours.Requests, r.Large.Owner.Request(sendMessage, load.Variables{"to": conversation, "body": body}, `"id":`))
		theirs.Requests = append(theirs.Requests, anyone.Request(sendMessage, load.Variables{"to": fmt.Sprint(i), "body": body}, `"id":`))
	}
	results, err := r.ThroughputOn(ctx, senders, ours, theirs)
	if err != nil {
		return err
	}
	r.Add(report.Row{
		Measure: "`sendMessage` on eight connections", Beside: "bare gqlgen and ent, with an audit row",
		Ours: report.Rate(results[0]), Theirs: report.Rate(results[1]), Target: report.AtLeast(0.4),
	})
	_, err = r.Large.Admin.Exec(ctx, "DROP TABLE bare_messages, bare_events")
	return err
}
