package e2e

import (
	"fmt"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/surface/app"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/pgtest"
	"privity/internal/testkit/want"
	"privity/internal/transfer/firmfile"
	"privity/internal/value/gid"
)

const pooledConnections = 2

// throughPgBouncer sets it up as the manual says.
func throughPgBouncer(t *testing.T) apptest.Option {
	return func(c *app.Config) {
		settings := fenced(t, backupPage, "ini")[0] + fmt.Sprintln("default_pool_size =", pooledConnections)
		c.Database.URL = pgtest.BehindPgBouncer(t, c.Database.URL, settings) + "&" + strings.TrimSpace(fenced(t, backupPage, "text")[0])
	}
}

func (tr trial) readsAndWrites(t *testing.T, actor firmfile.Actor) {
	c, name := tr.as(actor), tr.Ref+" "+actor.Ref
	for _, kind := range clientKinds {
		want.Equal(t, fmt.Sprintf("%s's %ss", name, kind), c.Refs(string(kind)+"s", ""), tr.visible(actor.Ref, kind))
		c.Create("updateProfile(input:{name:%q})", name)
		// A refusal rolls its transaction back, which must leave as little behind as a commit.
		refused := c.Send("mutation{requestDownload(documentId:%q){url}}", gid.Document.ID(1))
		want.True(t, name+" is refused: "+refused.Raw, refused.Get(`errors.#(extensions.code=="NOT_FOUND")`).Exists() || refused.Get(`errors.#(extensions.code=="FORBIDDEN")`).Exists())
	}
}

// wantNoIdentityLeft holds all of the pool's connections at once, so that it looks at each. It counts those that requests have used.
func wantNoIdentityLeft(t *testing.T, url string) (used int) {
	t.Helper()
	for range pooledConnections {
		conn, err := pgx.Connect(t.Context(), url)
		want.NoError(t, err)
		defer conn.Close(t.Context())
		tx, err := conn.Begin(t.Context())
		want.NoError(t, err)
		defer tx.Rollback(t.Context())
		// A setting is null until a transaction has set it, and empty afterwards.
		var left *string
		var rows int
		want.NoError(t, tx.QueryRow(t.Context(), `
			SELECT string_agg(current_setting('privity.' || name, true), ''), (SELECT count(*) FROM documents) + (SELECT count(*) FROM actors)
			FROM unnest('{firm,actor,portal,administers,clearance,classes,places,walls,intake_walls,allowed,unfenced}'::text[]) name`).Scan(&left, &rows))
		want.Equal(t, "rows seen with no identity", rows, 0)
		if left != nil {
			want.Equal(t, "settings left", *left, "")
			used++
		}
	}
	return used
}

func wantWholeChain(t *testing.T, owner *pgx.Conn, firm authz.ID) {
	t.Helper()
	head, err := audit.Verify(t.Context(), owner, firm, audit.Head{})
	want.NoError(t, err)
	want.True(t, "the chain has events", head.Seq > 0)
}

func TestFilesJobsAndSubscriptionsWorkThroughPgBouncer(t *testing.T) {
	o := openOffice(t, throughPgBouncer(t), cleaningUpOften)
	o.uploads("deed", "staff", "open", "first")
	o.downloads("staff", "deed", "first")

	o.begins("abandoned", "staff", uploadTo("open", "abandoned", 1))
	o.Exec("UPDATE document_versions SET created_at = created_at - interval '6 minutes' WHERE file_name = 'abandoned'")
	o.awaitUploads("AWAITED", 0)

	events := overEvents(t, o.URL, o.as("staff").Header, "subscription{documentChanged{kind document{title}}}").awaitLive(func(word string) {
		// An event shows its document as it is by then, so the last change must be of another than the probes.
		o.does("owner", retitle(map[bool]string{true: "letter", false: "deed"}[word == "Ready"], word))
	})
	o.does("owner", retitle("letter", "Pooled"))
	events.yields(`{"kind":"UPDATED","document":{"title":"Pooled"}}`)
}
