package twins

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/fstest"
	"time"

	"github.com/jackc/pgx/v5"

	"privity/internal/authz"
	"privity/internal/recordtype"
	"privity/internal/storage/blob"
	"privity/internal/surface/app"
	"privity/internal/surface/server"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/transfer/firmfile"
	"privity/internal/value/gid"
)

const firmRef = "wren"

// twin is one server with its firm.
type twin struct {
	*apptest.Server
	names
	// clients are by the actor's ref.
	clients map[string]*apptest.Client
}

func newTwin(t *testing.T, to *receivers) *twin {
	t.Helper()
	server := apptest.New(t, func(c *app.Config) {
		c.Limits = server.Limits{BodyBytes: server.DefaultLimits.BodyBytes}
		c.BootstrapEmails = []string{"morgan@wren.example"}
		// A job that ran in the middle would not run in the same step in both twins.
		c.ExpiryInterval = time.Hour
		// A server here lives for seconds, and each further connection would plan every statement again.
		c.Database.URL += "&pool_max_conns=1&statement_cache_capacity=4096"
		c.Files.Store = &memoryStore{}
		to.relay.Use(c)
	})
	return &twin{server, names{map[authz.ID]string{}, to.addresses()}, map[string]*apptest.Client{}}
}

// load imports a firm file and learns its ids. A row that this twin lacks gets an unused one.
func (w *twin) load(t *testing.T, f *firmFile) {
	t.Helper()
	_, err := firmfile.Import(t.Context(), w.Owner, strings.NewReader(w.spell(f.text.String())), firmfile.ImportOptions{
		Files: filesOf(f.rows), Store: func() (blob.Store, error) { return w.Config.Files.Store, nil },
	})
	want.NoError(t, err)
	w.ReadTexts()
	// A firm file gives every row a ref, and setRef needs one without.
	w.Exec("ALTER TABLE documents DISABLE TRIGGER ref_stays; UPDATE documents SET ref = NULL WHERE ref = 'notice'; ALTER TABLE documents ENABLE TRIGGER ref_stays")
	// The history turns on the observer's. Others would only take time.
	w.Exec("UPDATE actors SET digests = false")
	w.Exec(risingItemIDs)
	stored := map[gid.Kind]map[int64]authz.ID{}
	for _, r := range f.rows {
		if stored[r.kind] == nil {
			stored[r.kind] = w.idsByTime(t, r.kind)
		}
		id, has := stored[r.kind][r.record["createdAt"].(time.Time).Unix()]
		if has != (f.side == full || r.sight != absent) {
			t.Fatalf("the import has not stored %s as the fixture meant", r)
		}
		if !has {
			id = gid.New()
		}
		w.learn(r.label, id)
	}
}

func (w *twin) idsByTime(t *testing.T, kind gid.Kind) map[int64]authz.ID {
	t.Helper()
	rows, _ := w.Owner.Query(t.Context(), "SELECT id, created_at FROM "+strings.Replace(recordtype.TableOf(kind), "access_policies", "policies", 1))
	ids := map[int64]authz.ID{}
	var id authz.ID
	var at time.Time
	_, err := pgx.ForEachRow(rows, []any{&id, &at}, func() error {
		ids[at.Unix()] = id
		return nil
	})
	want.NoError(t, err)
	return ids
}

// filesOf gives each version a file that holds its own name, and words that no name has. Two hold no text.
func filesOf(rows []*row) fs.FS {
	files := fstest.MapFS{}
	for _, r := range rows {
		if name, has := r.record["file"].(string); has {
			files[name] = &fstest.MapFile{Data: []byte("The text of " + name + " is " + strings.ReplaceAll(name, " ", "ly "))}
			if r.label == "locked.version1" || r.label == "deed.version1" {
				files[name].Data = []byte{0, 1, 2}
			}
		}
	}
	return files
}

// request is an HTTP request, with labels for ids.
type request struct{ method, path, body string }

func graphQL(query string, variables any) request {
	return request{http.MethodPost, "/graphql", encode(object{"query": query, "variables": variables})}
}

// upload is what is put to every upload URL.
const upload = "Hello"

// send returns the status and the body, and then those of each signed URL in it.
func (w *twin) send(c *apptest.Client, step int, r request) string {
	c = c.With("X-Correlation-ID", fmt.Sprint("step-", step))
	if r.path == "/mcp" {
		c = c.With("Accept", "application/json, text/event-stream")
	}
	reply := c.Do(r.method, w.spell(r.path), strings.NewReader(w.spell(r.body)))
	answer := fmt.Sprintf("%d %s\n%s", reply.Status, reply.Header.Get("Privity-Partial"), reply.Body)
	for _, url := range urlPattern.FindAllString(answer, -1) {
		if bytes.Contains(reply.Body, []byte(`"target":{`)) || strings.Contains(r.body, "requestUploadBatch") {
			reply = c.Do(http.MethodPut, url, strings.NewReader(upload))
		} else {
			reply = c.Do(http.MethodGet, url, nil)
		}
		answer += fmt.Sprintf("\n%d %s %s", reply.Status, reply.Header.Get("Content-Disposition"), reply.Body)
	}
	return answer
}

// memoryStore spares the test a folder's waits for the disk.
type memoryStore struct{ files sync.Map }

func (m *memoryStore) Put(_ context.Context, key string, r io.Reader, size int64) error {
	content := make([]byte, size)
	_, err := io.ReadFull(r, content)
	if err == nil {
		m.files.Store(key, content)
	}
	return err
}

func (m *memoryStore) Open(_ context.Context, key string) (io.ReadSeekCloser, error) {
	content, has := m.files.Load(key)
	if !has {
		return nil, fs.ErrNotExist
	}
	return struct {
		io.ReadSeeker
		io.Closer
	}{bytes.NewReader(content.([]byte)), io.NopCloser(nil)}, nil
}

func (m *memoryStore) Delete(_ context.Context, key string) error {
	m.files.Delete(key)
	return nil
}
