package e2e

import (
	"fmt"
	"slices"
	"sync"
	"testing"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

const lastingOwners = `SELECT count(*) FROM bindings b JOIN actors a ON (a.firm_id, a.id) = (b.firm_id, b.actor_id)
	WHERE b.firm_id = $1 AND role = 'owner' AND revoked_at IS NULL AND expires_at IS NULL AND NOT disabled AND person_id IS NOT NULL`

// attempt is a mutation, without its braces or its selection, and who sends it.
type attempt struct {
	client   *apptest.Client
	mutation string
}

// contend holds the firm's row until every attempt waits for a lock, so that all have begun
// before any commits, and they go on in the order given. It returns their codes, "" for success.
func (o *office) contend(attempts ...attempt) []string {
	o.t.Helper()
	codes := make([]string, len(attempts))
	var running sync.WaitGroup
	o.Exec("BEGIN; SELECT FROM firms FOR UPDATE")
	for i, a := range attempts {
		mutation := o.fill(a.mutation)
		running.Go(func() {
			codes[i] = a.client.Send("mutation{%s{__typename}}", mutation).Get("errors.0.extensions.code").String()
		})
		eventually(o.t, "the mutation waits its turn", func() bool {
			o.Exec("SELECT pg_stat_clear_snapshot()")
			return o.Count("SELECT count(*) FROM pg_locks JOIN pg_stat_activity USING (pid) WHERE NOT granted AND datname = current_database()") > i
		})
	}
	o.Exec("ROLLBACK")
	running.Wait()
	return codes
}

func TestOfTwoOwnersLeavingAtOnceOneStays(t *testing.T) {
	t.Parallel()
	for name, race := range map[string]struct {
		first, second string
		loser         fault.Code
	}{
		"each resigns":            {unbind("ownerRole"), unbind("second"), fault.Conflict},
		"each disables their own": {"disableActor(id:$owner)", "disableActor(id:$ann)", fault.Conflict},
		"one of each":             {unbind("ownerRole"), "disableActor(id:$ann)", fault.Conflict},
		"each removes the other":  {unbind("second"), unbind("ownerRole"), fault.Forbidden},
	} {
		t.Run(name, func(t *testing.T) {
			o := openOffice(t)
			o.makes("second", "owner", bind("ann", "owner", ""))
			o.as("ann")
			elsewhere := o.Replica().As("ann@office.example")
			codes := o.contend(attempt{o.as("owner"), race.first}, attempt{elsewhere, race.second})
			want.Equal(t, "outcomes", sorted(codes), []string{"", string(race.loser)})
			want.Equal(t, "owners left", o.Count(lastingOwners, o.firm), 1)
		})
	}
}

func TestAWriteThatWaitedBehindTheEndOfItsPermissionIsRefused(t *testing.T) {
	t.Parallel()
	for name, end := range map[string]string{
		"revoked": unbind("managerRole"), "disabled": "disableActor(id:$manager)", "walled": wallOff("manager", "acme"),
		"shielded": "setEngagementVisibility(id:$open,visibility:PRIVATE)",
	} {
		t.Run(name, func(t *testing.T) {
			o := openOffice(t)
			const write = `updateEngagement(id:$open,input:{name:"Late"})`
			o.does("manager", `updateEngagement(id:$open,input:{name:"In time"})`)
			codes := o.contend(attempt{o.as("owner"), end}, attempt{o.as("manager"), write})
			want.True(t, fmt.Sprintf("%q is a success and a refusal", codes), codes[0] == "" && slices.Contains([]string{"FORBIDDEN", "NOT_FOUND"}, codes[1]))
			want.Equal(t, "the name", o.reads("owner", "open", "Engagement", "name").String(), "In time")
		})
	}
}

func TestTheAuditLogNeverShowsAWriteAfterItsRevocation(t *testing.T) {
	o := openOffice(t)
	o.as("ann")
	writers := []*apptest.Client{o.as("ann"), o.Replica().As("ann@office.example")}
	write := o.fill(`mutation{updateEngagement(id:$open,input:{name:"Draft %d"}){__typename}}`)
	for round := range 15 {
		o.makes("grant", "owner", bind("ann", "engagement_maintainer", "open"))
		var started, stopped sync.WaitGroup
		for w, writer := range writers {
			started.Add(1)
			stopped.Go(func() {
				codes := writer.Send(write, 10000*(2*round+w)).Codes()
				started.Done()
				want.Equal(t, "errors before the revocation", codes, nil)
				for n := 1; len(codes) == 0 && n < 1000; n++ {
					codes = writer.Send(write, 10000*(2*round+w)+n).Codes()
				}
				want.Equal(t, "errors after it", codes, []string{"FORBIDDEN"})
			})
		}
		started.Wait()
		o.does("owner", unbind("grant"))
		stopped.Wait()
	}
	done := ownerColumn(t, o.Server, "SELECT operation FROM audit_events WHERE refusal = '' AND operation IN ('assignRole', 'updateEngagement', 'revokeRole') ORDER BY seq")
	want.Equal(t, "the order of events", slices.Compact(done), slices.Repeat([]string{"assignRole", "updateEngagement", "revokeRole"}, 15))
}
