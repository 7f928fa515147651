package upload_test

import (
	"crypto/sha256"
	"encoding/csv"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/pgtest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// desk is an office, the real command, and a tree to bring in.
type desk struct {
	*Office
	program Program
	// url is where the command is sent.
	url string
}

func newDesk(t *testing.T, options ...apptest.Option) *desk {
	t.Helper()
	o := OpenOffice(t, options...)
	return &desk{o, BuildProgram(t), o.URL}
}

func (d *desk) path(name string) string { return filepath.Join(d.program.Dir, "tree", name) }

// write makes files that each hold their own path.
func (d *desk) write(names ...string) {
	d.T.Helper()
	for _, name := range names {
		d.writeText(name, name)
	}
}

func (d *desk) writeText(name, content string) {
	d.T.Helper()
	want.NoError(d.T, os.MkdirAll(filepath.Dir(d.path(name)), 0o700))
	want.NoError(d.T, os.WriteFile(d.path(name), []byte(content), 0o600))
}

func (d *desk) command(who string, flags ...string) *exec.Cmd {
	cmd := d.program.Command(slices.Concat([]string{"upload", "tree", "--url", d.url, "--state", "state", "--report", "report.csv"}, flags)...)
	cmd.Env = append(cmd.Env, "PRIVITY_TOKEN="+strings.TrimPrefix(d.Person(who).Header.Get("Authorization"), "Bearer "))
	return cmd
}

// upload runs the command with --yes, checks its exit code, and returns what it said.
func (d *desk) upload(who string, code int, flags ...string) string {
	d.T.Helper()
	cmd := d.command(who, append(flags, "--yes")...)
	said, _ := cmd.CombinedOutput()
	if got := cmd.ProcessState.ExitCode(); got != code {
		d.T.Fatalf("%v exited with %d, not %d:\n%s", flags, got, code, said)
	}
	return string(said)
}

// forget makes the next run one from another machine.
func (d *desk) forget() { want.NoError(d.T, os.RemoveAll(filepath.Join(d.program.Dir, "state"))) }

// holds checks where every file of the firm is, as its place's ref, its folders and its name.
func (d *desk) holds(expected ...string) {
	d.T.Helper()
	want.Equal(d.T, "the firm's files", Sorted(OwnerColumn(d.T, d.Server, `
		WITH RECURSIVE paths AS (
			SELECT id, name AS path FROM folders WHERE parent_id IS NULL
			UNION ALL SELECT f.id, path || '/' || f.name FROM folders f JOIN paths ON f.parent_id = paths.id)
		SELECT concat_ws('/', coalesce(e.ref, a.ref), path, v.file_name) FROM document_versions v JOIN document_links l USING (document_id)
		JOIN accounts a ON a.id = l.account_id LEFT JOIN engagements e ON e.id = l.engagement_id LEFT JOIN paths ON paths.id = l.folder_id`)), Sorted(expected))
}

// report gives the last report's rows by path, and their cells by heading.
func (d *desk) report() map[string]map[string]string {
	d.T.Helper()
	content, err := os.ReadFile(filepath.Join(d.program.Dir, "report.csv"))
	want.NoError(d.T, err)
	rows, err := csv.NewReader(strings.NewReader(strings.TrimPrefix(string(content), "\ufeff"))).ReadAll()
	want.NoError(d.T, err)
	byPath := map[string]map[string]string{}
	for _, row := range rows[1:] {
		byPath[row[0]] = map[string]string{}
		for i, cell := range row {
			byPath[row[0]][rows[0][i]] = cell
		}
	}
	return byPath
}

// reports checks how a file's outcome and note begin.
func (d *desk) reports(path, expected string) {
	d.T.Helper()
	row := d.report()[path]
	if got := row["outcome"] + ": " + row["note"]; !strings.HasPrefix(got, expected) {
		d.T.Errorf("%s is %q, not %q", path, got, expected)
	}
}

// names gives the test a name for the document of a path.
func (d *desk) names(name, path string) { d.Names[name] = d.report()[path]["document"] }

func hashOf(content string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(content))) }
