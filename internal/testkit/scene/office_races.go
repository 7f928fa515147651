package scene

import (
	"fmt"
	"sync"

	"github.com/jackc/pgx/v5"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
)

const LastingOwners = `SELECT count(*) FROM bindings b JOIN actors a ON (a.firm_id, a.id) = (b.firm_id, b.actor_id)
	WHERE b.firm_id = $1 AND role = 'owner' AND revoked_at IS NULL AND expires_at IS NULL AND NOT disabled AND person_id IS NOT NULL`

// Attempt is a mutation, without its braces or its selection, and who sends it.
type Attempt struct {
	Client   *apptest.Client
	Mutation string
}

func (o *Office) Contend(attempts ...Attempt) []string {
	o.T.Helper()
	return o.Holding("SELECT FROM firms FOR UPDATE", attempts, func() {})
}

// Holding is Contend behind whatever a statement locks, with work to do while all the attempts wait.
func (o *Office) Holding(lock string, attempts []Attempt, meanwhile func()) []string {
	o.T.Helper()
	codes := make([]string, len(attempts))
	var running sync.WaitGroup
	defer running.Wait()
	defer o.Hold(lock)()
	for i, a := range attempts {
		mutation := o.Fill(a.Mutation)
		running.Go(func() {
			codes[i] = a.Client.Send("mutation{%s{__typename}}", mutation).Get("errors.0.extensions.code").String()
		})
		o.AwaitWaiters(i + 1)
	}
	meanwhile()
	return codes
}

// Hold runs a statement in a transaction of its own, whose locks last until it is released.
func (o *Office) Hold(lock string) (release func()) {
	o.T.Helper()
	conn, err := pgx.Connect(o.T.Context(), o.Database.OwnerURL)
	want.NoError(o.T, err)
	_, err = conn.Exec(o.T.Context(), "BEGIN; "+lock)
	want.NoError(o.T, err)
	return func() { conn.Close(o.T.Context()) }
}

// AwaitWaiters returns once so many connections wait for a lock.
func (o *Office) AwaitWaiters(n int) {
	o.T.Helper()
	Eventually(o.T, fmt.Sprint(n, " changes wait their turn"), func() bool {
		return o.Count("SELECT count(*) FROM pg_locks JOIN pg_stat_activity USING (pid) WHERE NOT granted AND datname = current_database()") >= n
	})
}

// AttemptBy is one side of a race.
func AttemptBy(client *apptest.Client, mutation string) Attempt { return Attempt{client, mutation} }
