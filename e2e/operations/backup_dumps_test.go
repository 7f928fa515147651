package operations

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"privity/ent/migrations"
	"privity/internal/storage/blob"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/pgtest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
)

var writeDump = flag.Bool("write-dump", false, "keep a dump of this version in "+dumpsFolder)

const dumpsFolder = "testdata/dumps"

// keptVersion is what lies beside a dump.
type keptVersion struct {
	// Migrations are the SHA-256 of each that the dump has applied.
	Migrations map[string]string
	Rows       map[string]int
	// Heads is what audit verify printed.
	Heads string
	// Files is the file store, by key.
	Files map[string]string
	Views []viewpoint
}

func TestOldDumpsMigrateAndGiveTheSameAnswers(t *testing.T) {
	t.Parallel()
	if *writeDump {
		keepThisVersion(t)
	}
	folders, err := filepath.Glob(dumpsFolder + "/*")
	want.NoError(t, err)
	want.True(t, "there is a dump", len(folders) > 0)
	for _, folder := range folders {
		t.Run(filepath.Base(folder), func(t *testing.T) {
			t.Parallel()
			wantDumpOpens(t, folder)
		})
	}
}

func wantDumpOpens(t *testing.T, folder string) {
	var kept keptVersion
	content, err := os.ReadFile(filepath.Join(folder, "expected.json"))
	want.NoError(t, err)
	want.NoError(t, json.Unmarshal(content, &kept))
	want.True(t, "there is something to compare", len(kept.Migrations) > 0 && len(kept.Rows) > 0 && len(kept.Views) > 0)
	current := migrationHashes(t)
	for name, hash := range kept.Migrations {
		want.Equal(t, name+" has been applied to real databases; add a migration instead of editing it", current[name], hash)
	}

	p, database := BuildProgram(t), pgtest.Empty(t)
	restoreDump(t, database.OwnerURL, filepath.Join(folder, "dump.sql.gz"))
	p.Run("migrate", "--database-url", database.OwnerURL)
	counts := rowCounts(t, database.AdminURL)
	// An index of words follows from the titles, and the kept answers include searches.
	delete(kept.Rows, "document_terms")
	for table, n := range kept.Rows {
		want.Equal(t, "rows of "+table, counts[table], n)
	}
	files := t.TempDir()
	for key, content := range kept.Files {
		path := filepath.Join(files, key)
		want.NoError(t, os.MkdirAll(filepath.Dir(path), 0o700))
		want.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	}
	url := apptest.New(t, servingFrom(database.ServerURL, files)).URL
	for _, view := range kept.Views {
		view.wantSameAt(t, url)
	}
	p.Run("audit", "verify", "--database-url", database.OwnerURL, "--head", kept.Heads)
}

func restoreDump(t *testing.T, ownerURL, path string) {
	compressed, err := os.ReadFile(path)
	want.NoError(t, err)
	reader, err := gzip.NewReader(bytes.NewReader(compressed))
	want.NoError(t, err)
	script, err := io.ReadAll(reader)
	want.NoError(t, err)
	_, err = OpenPool(t, ownerURL).Pgx().Exec(t.Context(), string(script))
	want.NoError(t, err)
}

func migrationHashes(t *testing.T) map[string]string {
	names, err := fs.Glob(migrations.Files, "*.sql")
	want.NoError(t, err)
	hashes := map[string]string{}
	for _, name := range names {
		content, err := fs.ReadFile(migrations.Files, name)
		want.NoError(t, err)
		hashes[name] = fmt.Sprintf("%x", sha256.Sum256(content))
	}
	return hashes
}

// psqlCommand matches the lines of a dump that are not SQL.
var psqlCommand = regexp.MustCompile(`(?m)^\\(un)?restrict .*\n`)

// keepThisVersion names its folder by the number of migrations, and never replaces one.
func keepThisVersion(t *testing.T) {
	p, c := BuildProgram(t), DemoFirm(t)
	kept := keptVersion{Migrations: migrationHashes(t), Views: liveAWhile(t, c), Files: map[string]string{}}
	kept.Rows = rowCounts(t, c.Database.AdminURL)
	for _, table := range OwnerColumn(t, c.Server, "SELECT DISTINCT table_name || ' WHERE ' || column_name FROM information_schema.columns WHERE table_schema = 'public' AND column_name LIKE '%expires_at'") {
		want.Equal(t, "rows that would expire, in "+table, c.Count("SELECT count(*) FROM "+table+" BETWEEN now() AND '2199-01-01'"), 0)
	}
	for _, path := range FolderFiles(t, c.Config.Files.Store) {
		key, err := filepath.Rel(string(c.Config.Files.Store.(blob.Folder)), path)
		want.NoError(t, err)
		content, err := os.ReadFile(path)
		want.NoError(t, err)
		kept.Files[key] = string(content)
	}
	// The job queue's rows name the machine that ran them.
	shell(p, `privity audit verify --database-url "$OWNER_URL" > heads
		pg_dump --inserts --no-owner --enable-row-security --exclude-table-data='river.river_(job|leader|client*|queue)' --file=dump "$OWNER_URL"`,
		"OWNER_URL="+c.Database.OwnerURL)
	heads, err := os.ReadFile(filepath.Join(p.Dir, "heads"))
	want.NoError(t, err)
	kept.Heads = string(heads)
	script, err := os.ReadFile(filepath.Join(p.Dir, "dump"))
	want.NoError(t, err)
	var compressed bytes.Buffer
	writer := gzip.NewWriter(&compressed)
	_, err = writer.Write(psqlCommand.ReplaceAll(script, nil))
	want.NoError(t, errors.Join(err, writer.Close()))
	expected, err := json.MarshalIndent(kept, "", " ")
	want.NoError(t, err)
	if t.Failed() {
		t.FailNow()
	}

	folder := filepath.Join(dumpsFolder, fmt.Sprintf("%03d", len(kept.Migrations)))
	want.NoError(t, os.MkdirAll(dumpsFolder, 0o755))
	want.NoError(t, os.Mkdir(folder, 0o755))
	want.NoError(t, os.WriteFile(filepath.Join(folder, "dump.sql.gz"), compressed.Bytes(), 0o644))
	want.NoError(t, os.WriteFile(filepath.Join(folder, "expected.json"), append(expected, '\n'), 0o644))
}
