package operations

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"privity/internal/storage/blob"
	"privity/internal/surface/app"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/pgtest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
)

// shell runs a script in the program's folder, with the program and PostgreSQL's own on the path.
func shell(p Program, script string, variables ...string) {
	p.T.Helper()
	cmd := exec.CommandContext(p.T.Context(), "sh", "-euc", script)
	path := strings.Join([]string{filepath.Dir(p.Path), pgtest.BinDir(p.T), os.Getenv("PATH")}, string(os.PathListSeparator))
	cmd.Dir, cmd.Env = p.Dir, append([]string{"PATH=" + path, "HOME=" + p.Dir}, variables...)
	if out, err := cmd.CombinedOutput(); err != nil {
		p.T.Fatalf("%s: %v\n%s", script, err, out)
	}
}

func passwordIn(t *testing.T, url string) string {
	t.Helper()
	config, err := pgx.ParseConfig(url)
	want.NoError(t, err)
	return config.Password
}

func TestABackupRestoredByTheManualGivesTheSameAnswers(t *testing.T) {
	t.Parallel()
	p, source, scripts := BuildProgram(t), DemoFirm(t), CodeBlocks(t, BackupPage, "sh")
	want.Equal(t, "the page's scripts", len(scripts), 2)
	views := liveAWhile(t, source)
	shell(p, scripts[0], "OWNER_URL="+source.Database.OwnerURL, "FILES="+string(source.Config.Files.Store.(blob.Folder)))

	target, adminURL := ManagedCluster(t)
	files := filepath.Join(t.TempDir(), "files")
	ownerURL, serverURL := target.OwnerURL("privity"), target.ServerURL("privity")
	shell(p, scripts[1], "ADMIN_URL="+adminURL, "OWNER_URL="+ownerURL, "FILES="+files,
		"OWNER_PASSWORD="+passwordIn(t, ownerURL), "SERVER_PASSWORD="+passwordIn(t, serverURL))
	want.Equal(t, "rows", rowCounts(t, target.AdminURL("privity")), rowCounts(t, source.Database.AdminURL))
	want.Equal(t, "fences", fencesOf(t, ownerURL), fencesOf(t, source.Database.OwnerURL))

	restored := source.Replica(servingFrom(serverURL, files))
	for _, view := range views {
		view.wantSameAt(t, restored.URL)
	}
	p.Run("audit", "verify", "--database-url", ownerURL, "--heads", "heads.txt")
}

// fencesOf lists the row policies, owners and privileges, whose loss no answer would show.
func fencesOf(t *testing.T, url string) []string {
	t.Helper()
	rows, _ := OpenPool(t, url).Pgx().Query(t.Context(), `
		SELECT concat_ws(' ', relname, relowner::regrole, relrowsecurity, relforcerowsecurity, relacl) FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relkind = 'r'
		UNION ALL SELECT concat_ws(' ', tablename, policyname, permissive, cmd, roles) FROM pg_policies
		UNION ALL SELECT concat_ws(' ', attrelid::regclass, attname, attacl) FROM pg_attribute WHERE attacl IS NOT NULL
		UNION ALL SELECT concat_ws(' ', proname, proowner::regrole, prosecdef, proacl) FROM pg_proc WHERE pronamespace = 'public'::regnamespace
		ORDER BY 1`)
	fences, err := pgx.CollectRows(rows, pgx.RowTo[string])
	want.NoError(t, err)
	return fences
}

func servingFrom(serverURL, files string) apptest.Option {
	return func(c *app.Config) { c.Database.URL, c.Files.Store = serverURL, blob.Folder(files) }
}
