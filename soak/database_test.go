//go:build soak

package soak

import (
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"

	"privity/internal/storage/localpg"
	"privity/internal/testkit/want"
)

// database is one PostgreSQL, which keeps its address across restarts.
type database struct {
	*localpg.Cluster
	t   *testing.T
	dir string
	// follows is nil for a primary.
	follows *database
}

func newDatabase(t *testing.T, follows *database) *database {
	d := &database{t: t, dir: t.TempDir(), follows: follows}
	d.start()
	t.Cleanup(d.stop)
	return d
}

// either names both in one URL.
func either(a, b *database) string {
	first, _ := url.Parse(a.ServerURL(databaseName))
	second, _ := url.Parse(b.ServerURL(databaseName))
	first.Host += "," + second.Host
	return first.String()
}

func (d *database) start() {
	// So that a standby finds its primary soon after a restart.
	options := localpg.Options{Dir: d.dir, Settings: map[string]string{"wal_retrieve_retry_interval": "200ms", "wal_keep_size": "1GB"}}
	if d.follows != nil {
		options.StandbyOf = d.follows.Cluster
	}
	before := d.Cluster
	cluster, err := localpg.Start(d.t.Context(), options)
	want.NoError(d.t, err)
	if d.Cluster = cluster; before != nil && before.OwnerURL(databaseName) != d.OwnerURL(databaseName) {
		d.t.Fatal("another program took PostgreSQL's port while it was down; run again")
	}
}

func (d *database) stop() { want.NoError(d.t, d.Stop()) }

// crash leaves PostgreSQL no time for a checkpoint, so that it has to recover from its log.
func (d *database) crash() {
	content, err := os.ReadFile(filepath.Join(d.dir, "postgres/data/postmaster.pid"))
	want.NoError(d.t, err)
	pid, err := strconv.Atoi(strings.Fields(string(content))[0])
	want.NoError(d.t, err)
	want.NoError(d.t, syscall.Kill(pid, syscall.SIGQUIT))
	<-d.Done()
	d.stop()
}

// ask runs a statement as the superuser, and reports whether its first value is true.
func (d *database) ask(statement string) bool {
	conn, err := pgx.Connect(d.t.Context(), d.AdminURL(databaseName))
	want.NoError(d.t, err)
	defer conn.Close(d.t.Context())
	results, err := conn.PgConn().Exec(d.t.Context(), statement).ReadAll()
	want.NoError(d.t, err)
	return len(results[0].Rows) > 0 && string(results[0].Rows[0][0]) == "t"
}

func (d *database) pauseReplay()  { d.ask("SELECT pg_wal_replay_pause()") }
func (d *database) resumeReplay() { d.ask("SELECT pg_wal_replay_resume()") }

// losePrimary crashes it under load, once it has been acknowledging no commit before its standby has it.
func (l *load) losePrimary() {
	primary := l.site.primary
	primary.ask("ALTER SYSTEM SET synchronous_standby_names = '*'")
	primary.ask("SELECT pg_reload_conf()")
	l.await("the standby is synchronous", func() bool { return primary.ask("SELECT sync_state = 'sync' FROM pg_stat_replication") })
	l.await("service goes on with a synchronous standby", l.allServe)
	primary.crash()
}

// failOver promotes the standby, and puts a new one in the place of the old primary, whose data is thrown away.
func (s *site) failOver() {
	want.True(s.t, "the standby is promoted", s.standby.ask("SELECT pg_promote()"))
	s.primary, s.standby = s.standby, s.primary
	s.primary.follows, s.standby.follows = nil, s.primary
	want.NoError(s.t, os.RemoveAll(filepath.Join(s.standby.dir, "postgres/data")))
	s.standby.start()
}

// standbyAnswers reports whether a server has just ended a request's transaction on the standby.
func (s *site) standbyAnswers() bool {
	return s.standby.ask(`SELECT count(*) > 0 FROM pg_stat_activity
		WHERE usename = 'privity_server' AND query = 'ROLLBACK' AND state_change > now() - interval '0.5 s'`)
}
