package scene

import (
	"sync"

	"privity/internal/testkit/apptest"
)

const LastingOwners = `SELECT count(*) FROM bindings b JOIN actors a ON (a.firm_id, a.id) = (b.firm_id, b.actor_id)
	WHERE b.firm_id = $1 AND role = 'owner' AND revoked_at IS NULL AND expires_at IS NULL AND NOT disabled AND person_id IS NOT NULL`

// Attempt is a mutation, without its braces or its selection, and who sends it.
type Attempt struct {
	Client   *apptest.Client
	Mutation string
}

// Contend holds the firm's row until every attempt waits for a lock, so that all have begun
// before any commits, and they go on in the order given. It returns their codes, "" for success.
func (o *Office) Contend(attempts ...Attempt) []string {
	o.T.Helper()
	codes := make([]string, len(attempts))
	var running sync.WaitGroup
	o.Exec("BEGIN; SELECT FROM firms FOR UPDATE")
	for i, a := range attempts {
		mutation := o.Fill(a.Mutation)
		running.Go(func() {
			codes[i] = a.Client.Send("mutation{%s{__typename}}", mutation).Get("errors.0.extensions.code").String()
		})
		Eventually(o.T, "the mutation waits its turn", func() bool {
			o.Exec("SELECT pg_stat_clear_snapshot()")
			return o.Count("SELECT count(*) FROM pg_locks JOIN pg_stat_activity USING (pid) WHERE NOT granted AND datname = current_database()") > i
		})
	}
	o.Exec("ROLLBACK")
	running.Wait()
	return codes
}

// AttemptBy is one side of a race.
func AttemptBy(client *apptest.Client, mutation string) Attempt { return Attempt{client, mutation} }
