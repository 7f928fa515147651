package firmfile_test

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"

	"privity/internal/storage/blob"
	"privity/internal/testkit/pgtest"
	"privity/internal/testkit/randomfirm"
	"privity/internal/transfer/firmfile"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

const (
	someFile    = "files/2f1d779cc4767d33a23909073d5dd89145666f34c62e35046c6836626049097f"
	twoVersions = `"versions":[{"file":"` + someFile + `"},{"file":"` + someFile + `"}]`
)

// everyField is the firm "heron", written exactly as Export writes it.
func everyField(t testing.TB) string {
	t.Helper()
	content, err := os.ReadFile("testdata/every_field.jsonl")
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func connect(t *testing.T, url string) *pgx.Conn {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), url)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close(t.Context()) })
	return conn
}

func newDatabase(t *testing.T) *pgx.Conn {
	t.Helper()
	return connect(t, pgtest.New(t).OwnerURL)
}

func tryImport(t *testing.T, conn *pgx.Conn, file string) (firmfile.Summary, error) {
	t.Helper()
	return firmfile.Import(t.Context(), conn, strings.NewReader(file), firmfile.ImportOptions{Files: os.DirFS("testdata"), Store: storeOf(t)})
}

var stores sync.Map

// storeOf gives each test one file store.
func storeOf(t *testing.T) func() (blob.Store, error) {
	t.Helper()
	folder, _ := stores.LoadOrStore(t, t.TempDir())
	return func() (blob.Store, error) { return blob.Folder(folder.(string)), nil }
}

func mustImport(t *testing.T, conn *pgx.Conn, file string) firmfile.Summary {
	t.Helper()
	summary, err := tryImport(t, conn, file)
	if err != nil {
		t.Fatal(err)
	}
	return summary
}

func mustExport(t *testing.T, conn *pgx.Conn, ref string) string {
	t.Helper()
	var file bytes.Buffer
	folder := &firmfile.FileFolder{Path: filepath.Join(t.TempDir(), "files"), Store: storeOf(t)}
	if err := firmfile.ExportWith(t.Context(), conn, ref, &file, firmfile.ExportOptions{Folder: folder}); err != nil {
		t.Fatal(err)
	}
	return file.String()
}

func readAll(t *testing.T, r io.Reader) string {
	t.Helper()
	content, err := io.ReadAll(r)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// importRandom gives the firm's versions one of the files of testdata, where an export finds it again by its hash.
func importRandom(t *testing.T, conn *pgx.Conn, seed int64) firmfile.Summary {
	t.Helper()
	firm := randomfirm.New(seed)
	for _, document := range firm.Documents {
		for i := range document.Versions {
			document.Versions[i].File = someFile
		}
	}
	return mustImport(t, conn, readAll(t, firm.Reader()))
}

func query[T any](t *testing.T, conn *pgx.Conn, sql string) T {
	t.Helper()
	var value T
	if err := conn.QueryRow(t.Context(), sql).Scan(&value); err != nil {
		t.Fatalf("%s: %v", sql, err)
	}
	return value
}

func execute(t *testing.T, conn *pgx.Conn, sql string) {
	t.Helper()
	if _, err := conn.Exec(t.Context(), sql); err != nil {
		t.Fatalf("%s: %v", sql, err)
	}
}
