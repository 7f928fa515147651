package session_test

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgproto3"

	"privity/internal/surface/app"
	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

// tripwire breaks a database connection just before a chosen round trip.
type tripwire struct {
	pgx.QueryTracer
	left   atomic.Int64
	breaks func(*pgx.Conn)
}

func (w *tripwire) TraceBatchStart(ctx context.Context, conn *pgx.Conn, _ pgx.TraceBatchStartData) context.Context {
	if w.left.Add(-1) == 0 {
		w.breaks(conn)
	}
	return ctx
}

func (*tripwire) TraceBatchQuery(context.Context, *pgx.Conn, pgx.TraceBatchQueryData) {}

func (*tripwire) TraceBatchEnd(context.Context, *pgx.Conn, pgx.TraceBatchEndData) {}

// atEachRoundTrip repeats a request, breaking it one round trip later each time, until it gets through.
func (w *tripwire) atEachRoundTrip(t *testing.T, what string, prepare func() (request func() apptest.Reply)) {
	t.Helper()
	for n := int64(1); ; n++ {
		request := prepare()
		w.left.Store(n)
		reply := request()
		codes := slices.Compact(reply.Codes())
		if w.left.Swap(0) > 0 {
			want.True(t, fmt.Sprintf("%s works, and was broken before: %s", what, reply.Body), n > 1 && reply.Status < 300 && len(codes) == 0)
			return
		}
		want.True(t, fmt.Sprintf("an outage takes no action away: %s", reply.Body), !strings.Contains(string(reply.Body), `"allowedActions":[]`))
		// It may still succeed, where only the read after a commit was lost.
		if succeeded := reply.Status < 300 && len(codes) == 0; !succeeded && !slices.Equal(codes, []string{string(fault.Unavailable)}) {
			t.Errorf("%s, broken at round trip %d, answered %d %s", what, n, reply.Status, reply.Body)
		}
	}
}

func TestALostDatabaseConnectionIsUnavailableWhereverItStrikes(t *testing.T) {
	t.Parallel()
	for name, breaks := range map[string]func(*pgx.Conn){
		"dropped": func(conn *pgx.Conn) { conn.PgConn().Conn().Close() },
		"shut down": func(conn *pgx.Conn) {
			// The statement ends its own backend, and leaves the last words for the request to read.
			conn.PgConn().Frontend().SendQuery(&pgproto3.Query{String: "DO 'BEGIN PERFORM pg_terminate_backend(pg_backend_pid()); END'"})
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			wire := &tripwire{breaks: breaks}
			c := DemoFirm(t, func(c *app.Config) { wire.QueryTracer, c.Database.Tracer = c.Database.Tracer, wire })
			lease, draft := c.Engagement("acorn-lease"), c.Document("lease-draft")
			for _, operation := range []string{
				"{documents{totalCount nodes{allowedActions versions{uploadedBy{name}} links{engagement{name account{taxId}}}}}}",
				fmt.Sprintf("{node(id:%q){id} check(action:DOCUMENT_READ,resourceId:%[1]q){allowed}}", draft),
				fmt.Sprintf("{simulate(input:{actorId:%q,action:DOCUMENT_READ,resourceId:%q}){decision{allowed}}}", c.Actor("ada"), draft),
				fmt.Sprintf(`mutation{createEngagement(input:{accountId:%q,name:"New"}){allowedActions account{name}} updateProfile(input:{name:"Olive"}){name}}`, c.Account("acorn")),
				fmt.Sprintf(`mutation{updateEngagement(id:%q,input:{name:"Lease"}){documents(filter:{accountId:%q}){totalCount} internalNotes}}`, lease, c.Account("acorn")),
			} {
				wire.atEachRoundTrip(t, operation, func() func() apptest.Reply {
					return func() apptest.Reply { return c.Olive.Send("%s", operation) }
				})
			}
			wire.atEachRoundTrip(t, "an export", func() func() apptest.Reply {
				return func() apptest.Reply { return c.Olive.Do(http.MethodGet, "/exports/accounts", nil) }
			})
			wire.atEachRoundTrip(t, "a download", func() func() apptest.Reply {
				url := c.Olive.Must("mutation{requestDownload(documentId:%q){url}}", draft).Get("url").String()
				return func() apptest.Reply { return c.Olive.Do(http.MethodGet, url, nil) }
			})
			wire.atEachRoundTrip(t, "an upload", func() func() apptest.Reply {
				url := c.Olive.Must(`mutation{requestUpload(input:{targetId:%q,fileName:"a",size:1}){target{url}}}`, lease).Get("target.url").String()
				return func() apptest.Reply { return c.Olive.Do(http.MethodPut, url, strings.NewReader("a")) }
			})
		})
	}
}
