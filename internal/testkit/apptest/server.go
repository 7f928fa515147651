// Package apptest runs the whole product for a test: real PostgreSQL, real HTTP.
// A package that uses it calls pgtest.Main from its TestMain.
package apptest

import (
	"context"
	"crypto/rand"
	"io"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"privity/internal/authz"
	"privity/internal/caller/identity"
	"privity/internal/firm/documents/files"
	"privity/internal/firm/documents/files/extract"
	"privity/internal/firm/webhooks"
	"privity/internal/recordtype"
	"privity/internal/storage/blob"
	"privity/internal/storage/postgres"
	"privity/internal/surface/app"
	"privity/internal/surface/demo"
	"privity/internal/surface/jobs"
	"privity/internal/surface/playground"
	"privity/internal/surface/server"
	"privity/internal/testkit/pgtest"
	"privity/internal/transfer/firmfile"
	"privity/internal/value/gid"
)

// Server is a running product with a database of its own.
type Server struct {
	URL      string
	Database pgtest.Database
	Config   app.Config
	// Owner is connected as the tables' owner, which no fence holds back.
	Owner *pgx.Conn

	t          testing.TB
	statements *statementCounter
	files      *files.Service
	news       *jobs.News
}

// Option changes the configuration before the server starts.
type Option func(*app.Config)

// New starts a server on an empty, migrated database.
func New(t testing.TB, options ...Option) *Server {
	t.Helper()
	return On(t, pgtest.New(t), options...)
}

// On is New for a database that the test has made by other means.
func On(t testing.TB, database pgtest.Database, options ...Option) *Server {
	t.Helper()
	var secret [32]byte
	_, _ = rand.Read(secret[:])
	issuer := identity.NewDevIssuer(secret)
	config := app.Config{Database: postgres.Options{URL: database.ServerURL}, DevIssuer: issuer, Verifier: issuer.Verifier()}
	// Tests ask faster, and for more, than any UI.
	config.Limits = server.DefaultLimits
	config.Limits.Rate, config.Limits.Rows = 0, 0
	config.NewsInterval, config.Destinations = time.Hour, webhooks.Loopback
	config.Files.Store = blob.Folder(t.TempDir())
	return start(t, database, config, options)
}

// Demo starts a server that holds the demo firm.
func Demo(t testing.TB, options ...Option) *Server {
	t.Helper()
	tour := func(c *app.Config) {
		c.Playground = playground.Config{Personas: demo.Personas(), Examples: demo.Examples()}
	}
	s := New(t, append(options, tour)...)
	s.Import(demo.Firm())
	return s
}

// Replica starts a second server on the same database.
func (s *Server) Replica(options ...Option) *Server {
	s.t.Helper()
	return start(s.t, s.Database, s.Config, options)
}

func start(t testing.TB, database pgtest.Database, config app.Config, options []Option) *Server {
	t.Helper()
	s := &Server{Database: database, t: t, statements: &statementCounter{}}
	config.Database.Tracer = s.statements
	for _, option := range options {
		option(&config)
	}
	running, err := app.Start(t.Context(), config)
	s.check(err)
	t.Cleanup(running.Close)
	web := httptest.NewServer(running)
	t.Cleanup(web.Close)
	t.Cleanup(running.EndStreams)
	s.URL, s.Config, s.files, s.news = web.URL, config, running.Files, running.News
	s.Owner, err = pgx.Connect(t.Context(), database.OwnerURL)
	s.check(err)
	t.Cleanup(func() { s.Owner.Close(context.WithoutCancel(t.Context())) })
	return s
}

func (s *Server) check(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

// Import loads a firm file and returns the firm's id. It may name the demo's files.
func (s *Server) Import(file io.Reader) authz.ID {
	s.t.Helper()
	summary, err := firmfile.Import(s.t.Context(), s.Owner, file, firmfile.ImportOptions{
		Files: demo.Files, Store: func() (blob.Store, error) { return s.Config.Files.Store, nil },
	})
	s.check(err)
	return summary.Firm
}

// Load is Import for a firm file written in the test.
func (s *Server) Load(lines ...string) authz.ID {
	s.t.Helper()
	return s.Import(strings.NewReader(strings.Join(lines, "\n")))
}

// One process reads for all of a package's tests. It ends with them, when its input closes.
var reader extract.Reader

// ReadTexts reads the text of every file that waits. Unless a test asks for it, the server's own jobs do not.
func (s *Server) ReadTexts() {
	s.t.Helper()
	var firms []authz.ID
	s.check(s.Owner.QueryRow(s.t.Context(), "SELECT array_agg(id) FROM firms").Scan(&firms))
	for _, firm := range firms {
		for more := true; more; {
			var err error
			more, err = s.files.ReadBacklog(s.t.Context(), &reader, firm, time.Minute)
			s.check(err)
		}
	}
}

// Exec runs SQL as the owner.
func (s *Server) Exec(sql string, args ...any) {
	s.t.Helper()
	_, err := s.Owner.Exec(s.t.Context(), sql, args...)
	s.check(err)
}

// Count runs a counting query as the owner.
func (s *Server) Count(sql string, args ...any) (n int) {
	s.t.Helper()
	s.check(s.Owner.QueryRow(s.t.Context(), sql, args...).Scan(&n))
	return n
}

// IDs maps the refs of one firm's rows of a kind to their ids.
func (s *Server) IDs(firm authz.ID, kind gid.Kind) map[string]gid.ID {
	s.t.Helper()
	rows, _ := s.Owner.Query(s.t.Context(), "SELECT ref, id FROM "+recordtype.TableOf(kind)+" WHERE firm_id = $1 AND ref IS NOT NULL", firm)
	ids := map[string]gid.ID{}
	var ref string
	var id authz.ID
	_, err := pgx.ForEachRow(rows, []any{&ref, &id}, func() error {
		ids[ref] = kind.ID(id)
		return nil
	})
	s.check(err)
	return ids
}

// ID finds the id of the one row of a kind that has a ref.
func (s *Server) ID(kind gid.Kind, ref string) string {
	s.t.Helper()
	rows, _ := s.Owner.Query(s.t.Context(), "SELECT id FROM "+recordtype.TableOf(kind)+" WHERE ref = $1", ref)
	id, err := pgx.CollectExactlyOneRow(rows, pgx.RowTo[authz.ID])
	if err != nil {
		s.t.Fatalf("%s %q: %v", kind, ref, err)
	}
	return kind.ID(id).String()
}

// Statements counts the SQL statements that requests send while work runs.
func (s *Server) Statements(work func()) int {
	before := s.statements.Load()
	work()
	return int(s.statements.Load() - before)
}

// Every statement of a request travels in a batch; the job queue's do not.
type statementCounter struct{ atomic.Int64 }

func (c *statementCounter) TraceBatchStart(ctx context.Context, _ *pgx.Conn, data pgx.TraceBatchStartData) context.Context {
	for _, query := range data.Batch.QueuedQueries {
		// How often a setting flips depends on the order in which resolvers happen to run.
		if !strings.HasPrefix(query.SQL, "SELECT set_config") {
			c.Add(1)
		}
	}
	return ctx
}

func (*statementCounter) TraceBatchQuery(context.Context, *pgx.Conn, pgx.TraceBatchQueryData) {}
func (*statementCounter) TraceBatchEnd(context.Context, *pgx.Conn, pgx.TraceBatchEndData)     {}
func (*statementCounter) TraceQueryEnd(context.Context, *pgx.Conn, pgx.TraceQueryEndData)     {}
func (*statementCounter) TraceQueryStart(ctx context.Context, _ *pgx.Conn, _ pgx.TraceQueryStartData) context.Context {
	return ctx
}

// SendNews sends the webhooks and the mail that are due. Unless a test asks for it, the server's own jobs do not.
func (s *Server) SendNews() { s.news.Flush(s.t.Context()) }
