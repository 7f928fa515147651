package files_test

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"mime"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"

	"privity/internal/authz"
	"privity/internal/storage/blob"
	"privity/internal/surface/app"
	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

// startS3 serves a bucket on loopback. It returns its location, and a count of its objects and unfinished uploads.
func startS3(t *testing.T) (location string, count func() int) {
	t.Helper()
	backend := s3mem.New()
	want.NoError(t, backend.CreateBucket("files"))
	web := httptest.NewServer(gofakes3.New(backend).Server())
	t.Cleanup(web.Close)
	return "s3://key:secret@files/firms?region=here&endpoint=" + web.URL, func() int {
		c := apptest.At(t, web.URL)
		return strings.Count(string(c.Do(http.MethodGet, "/files", nil).Body)+string(c.Do(http.MethodGet, "/files?uploads", nil).Body), "<Key>")
	}
}

// eachStore runs a test on a folder and on S3. It may ask how many files, whole or not, are stored.
func eachStore(t *testing.T, test func(t *testing.T, o *Office, stored func() int), options ...apptest.Option) {
	t.Helper()
	t.Parallel()
	t.Run("folder", func(t *testing.T) {
		o := OpenOffice(t, options...)
		test(t, o, func() int { return len(FolderFiles(t, o.Config.Files.Store)) })
	})
	t.Run("s3", func(t *testing.T) {
		location, count := startS3(t)
		store, err := blob.At(t.Context(), location)
		want.NoError(t, err)
		test(t, OpenOffice(t, append(options, func(c *app.Config) { c.Files.Store = store })...), count)
	})
}

func noise(size int) string {
	content := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(content) // It never fails.
	return string(content)
}

// overOnePart makes S3 take an upload in several parts.
const overOnePart = 9 << 20

func TestVersionsKeepTheirBytes(t *testing.T) {
	eachStore(t, func(t *testing.T, o *Office, stored func() int) {
		contents := []string{"first", "", noise(overOnePart), "<html><meta charset=\"a\xff\">"}
		o.Uploads("deed", "staff", "open", contents[0])
		for i, content := range contents[1:] {
			o.AddsVersion("deed", "staff", fmt.Sprintf("copy%d.pdf", i+2), content)
		}
		for i, content := range contents {
			o.Downloads("staff", "deed", content, fmt.Sprint("version:", i+1))
			want.Equal(t, "the version", o.DocumentField("staff", "deed", "versions{number size sha256}", fmt.Sprint("versions.", i)),
				fmt.Sprintf(`{"number":%d,"size":%d,"sha256":"%x"}`, i+1, len(content), sha256.Sum256([]byte(content))))
		}
		want.Equal(t, "types", o.DocumentField("staff", "deed", "versions{contentType}", "versions.#.contentType"),
			`["text/plain; charset=utf-8","text/plain","application/octet-stream","text/html"]`)
		o.Downloads("staff", "deed", contents[3])
		want.Equal(t, "a search for a version's name", o.Finds("staff", "copy3"), []string{"deed.txt"})
		o.Cannot(fault.BadInput, "staff", DownloadOf("deed", "version:0"), DownloadOf("deed", "version:5"))
		o.Cannot(fault.Conflict, "staff", DownloadOf("letter"))
		want.Equal(t, "stored files", stored(), 4)

		_, err := o.Owner.Exec(t.Context(), "UPDATE document_versions SET sha256 = 'x'")
		want.Error(t, err, "never changes")
		want.Equal(t, "columns that the server could rewrite", o.Count(`SELECT count(*) FROM unnest('{id,document_id,file_name,size,uploaded_by,created_at}'::text[]) c
			WHERE has_column_privilege('privity_app', 'document_versions', c, 'UPDATE')`), 0)
	})
}

func TestRangesAndHEAD(t *testing.T) {
	eachStore(t, func(t *testing.T, o *Office, _ func() int) {
		o.Uploads("digits", "staff", "open", "0123456789")
		url := o.URLOf("staff", "digits")
		head := o.Anonymous().Do(http.MethodHead, url, nil)
		want.Equal(t, "HEAD", fmt.Sprintf("%d %s %s %q", head.Status, head.Header.Get("Content-Length"), head.Header.Get("Accept-Ranges"), head.Body), `200 10 bytes ""`)
		ranged := func(span string) *apptest.Client { return o.Anonymous().With("Range", "bytes="+span) }
		for span, answer := range map[string]string{"2-4": "206 bytes 2-4/10 234", "7-": "206 bytes 7-9/10 789", "-2": "206 bytes 8-9/10 89", "9-99": "206 bytes 9-9/10 9"} {
			reply := ranged(span).With("If-Range", head.Header.Get("ETag")).Do(http.MethodGet, url, nil)
			want.Equal(t, span, fmt.Sprintf("%d %s %s", reply.Status, reply.Header.Get("Content-Range"), reply.Body), answer)
		}
		want.Equal(t, "past the end", ranged("10-").Do(http.MethodGet, url, nil).Status, http.StatusRequestedRangeNotSatisfiable)
		want.Equal(t, "a range of another version", string(ranged("2-4").With("If-Range", `"other"`).Do(http.MethodGet, url, nil).Body), "0123456789")

		several := ranged("8-9,0-1,4-4").Do(http.MethodGet, url, nil)
		_, parameters, err := mime.ParseMediaType(several.Header.Get("Content-Type"))
		want.NoError(t, err)
		parts := multipart.NewReader(strings.NewReader(string(several.Body)), parameters["boundary"])
		for _, expected := range []string{"89", "01", "4"} {
			part, err := parts.NextPart()
			want.NoError(t, err)
			content, err := io.ReadAll(part)
			want.NoError(t, err)
			want.Equal(t, "one of several ranges", string(content), expected)
		}
	})
}

func TestAnUploadTakesOneWholePUT(t *testing.T) {
	eachStore(t, func(t *testing.T, o *Office, stored func() int) {
		content := noise(overOnePart)
		url := o.Begins("deed", "staff", UploadTo("open", "deed", len(content)))
		noHalfDocument := func(after string) {
			t.Helper()
			o.AwaitUploads("AWAITED", 1)
			want.Equal(t, "files stored after "+after, stored(), 0)
			want.Equal(t, "its uploader's list after "+after, o.Person("staff").Refs("documents", ""), []string{"letter", "memo"})
			want.Equal(t, "versions after "+after, o.DocumentField("staff", "deed", "versions{id}", "versions"), "[]")
			o.Misses("owner", "deed")
		}
		want.Equal(t, "a wrong length", o.Put(url, "short").Status, http.StatusBadRequest)
		for what, body := range map[string]string{"too few bytes": content[1:], "too many": content + "x", "none": ""} {
			// A reader of unknown length is sent in chunks.
			want.Equal(t, what, o.Anonymous().Do(http.MethodPut, url, io.MultiReader(strings.NewReader(body))).Status, http.StatusBadRequest)
			noHalfDocument(what)
		}
		broken := startsSending(o, url, len(content), content[:len(content)-1000])
		Eventually(t, "part of it is stored", func() bool { return stored() == 1 })
		broken.CloseWithError(errors.New("the line dropped"))
		<-broken.status
		noHalfDocument("a broken connection")

		small := o.Begins("note", "staff", UploadTo("open", "note", 5))
		first := startsSending(o, small, 5, "fi")
		want.Equal(t, "a PUT beside another", o.Put(small, "other").Status, http.StatusConflict)
		want.Equal(t, "the first", first.ends("rst"), http.StatusNoContent)
		want.Equal(t, "a PUT after it", o.Put(small, "later").Status, http.StatusConflict)
		o.Downloads("manager", "note", "first")
		o.Sends(url, content)
		o.Downloads("manager", "deed", content)
	})
}

func TestTheSweepRemovesLeftoversAndPurgedFiles(t *testing.T) {
	eachStore(t, func(t *testing.T, o *Office, stored func() int) {
		o.Uploads("kept", "staff", "open", "kept")
		o.Uploads("purged", "staff", "open", "first")
		o.AddsVersion("purged", "staff", "b", "second")
		o.Does("owner", "deleteDocument(id:$purged)")
		o.Begins("kept", "staff", VersionOf("kept", "abandoned", 1))
		o.Begins("abandoned", "staff", UploadTo("open", "abandoned", 1))
		recent := o.Begins("recent", "staff", UploadTo("open", "recent", 6))
		slow := startsSending(o, o.Begins("slow", "staff", UploadTo("open", "slow", 4)), 4, "sl")
		// A server that died in an upload leaves its row, and perhaps its file.
		o.Begins("crashed", "staff", UploadTo("open", "crashed", 1))
		crashed := o.Count("UPDATE document_versions SET status = 'ARRIVING' WHERE file_name = 'crashed' RETURNING id")
		want.NoError(t, o.Config.Files.Store.Put(t.Context(), blob.Key(o.FirmID, authz.ID(crashed)), strings.NewReader("x"), 1))

		o.Exec(`UPDATE document_versions SET created_at = created_at - CASE file_name WHEN 'crashed' THEN interval '7 hours' ELSE '6 minutes' END
			WHERE file_name <> 'recent'`)
		o.Asks("owner", PurgeOf("purged"))
		Eventually(t, "the sweep is done", func() bool {
			return o.Count("SELECT (SELECT count(*) FROM document_versions) + (SELECT count(*) FROM orphaned_files)") == 3
		})
		o.Misses("staff", "abandoned", "crashed")
		want.Equal(t, "an upload that outlasts its URL", slow.ends("ow"), http.StatusNoContent)
		o.Sends(recent, "recent")
		o.Downloads("staff", "kept", "kept")
		want.Equal(t, "stored files", stored(), 3)
		want.Equal(t, "documents", Sorted(o.Person("staff").Walk("documents", "", "title", 50, false)), []string{"Letter", "Memo", "kept.txt", "recent", "slow"})
		want.Equal(t, "events", len(Logged(o.Person("owner"), "id", `operation:"dropAbandonedUpload"`)), 3)
	}, CleaningUpOften)
}

// failingStore fails for the keys that a test names.
type failingStore struct {
	blob.Store
	fails atomic.Pointer[func(key string) bool]
}

func (s *failingStore) failure(key string) error {
	if fails := s.fails.Load(); fails != nil && (*fails)(key) {
		return errors.New("the disk is away")
	}
	return nil
}

func (s *failingStore) Put(ctx context.Context, key string, r io.Reader, size int64) error {
	if err := s.failure(key); err != nil {
		return err
	}
	return s.Store.Put(ctx, key, r, size)
}

func (s *failingStore) Open(ctx context.Context, key string) (io.ReadSeekCloser, error) {
	if err := s.failure(key); err != nil {
		return nil, err
	}
	return s.Store.Open(ctx, key)
}

func (s *failingStore) Delete(ctx context.Context, key string) error {
	if err := s.failure(key); err != nil {
		return err
	}
	return s.Store.Delete(ctx, key)
}

func TestAFailingStoreLosesNothing(t *testing.T) {
	store := &failingStore{}
	o := OpenOffice(t, CleaningUpOften, func(c *app.Config) { store.Store, c.Files.Store = c.Files.Store, store })
	o.Uploads("deed", "staff", "open", "first")
	down, up := o.URLOf("staff", "deed"), o.Begins("deed", "staff", VersionOf("deed", "b", 6))
	store.fails.Store(new(func(string) bool { return true }))
	want.Equal(t, "while it is away", []int{o.Get(down).Status, o.Put(up, "second").Status}, []int{503, 503})
	store.fails.Store(nil)
	o.Sends(up, "second")
	o.Downloads("staff", "deed", "second")

	stuck := blob.Key(o.FirmID, authz.ID(o.Count("SELECT min(id) FROM document_versions")))
	store.fails.Store(new(func(key string) bool { return key == stuck }))
	o.Does("owner", "deleteDocument(id:$deed)")
	o.Asks("owner", PurgeOf("deed"))
	for _, left := range []int{1, 0} {
		Eventually(t, fmt.Sprint(left, " files are left to remove"), func() bool { return o.Count("SELECT count(*) FROM orphaned_files") == left })
		want.Equal(t, "stored files", len(FolderFiles(t, store.Store)), left)
		store.fails.Store(nil)
	}
}
