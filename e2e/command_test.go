package e2e

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/pgtest"
	"privity/internal/testkit/want"
)

// program is the built command, run from a folder that holds nothing of the checkout.
type program struct {
	t         *testing.T
	path, dir string
}

// The binary stays in the ignored bin folder, so a run with no change links nothing.
var builtProgram = sync.OnceValues(func() (string, error) {
	path := inRepository("bin/test/privity")
	// Several packages' tests may come here at once.
	lock, err := os.Open(inRepository("go.mod"))
	if err != nil {
		return "", err
	}
	defer lock.Close()
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX); err != nil {
		return "", err
	}
	if out, err := exec.CommandContext(context.Background(), "go", "build", "-buildvcs=false", "-o", path, inRepository("cmd/privity")).CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w: %s", err, out)
	}
	return path, nil
})

func build(t *testing.T) program {
	t.Helper()
	path, err := builtProgram()
	want.NoError(t, err)
	return program{t, path, t.TempDir()}
}

func (p program) command(args ...string) *exec.Cmd {
	cmd := exec.CommandContext(p.t.Context(), p.path, args...)
	cmd.Dir = p.dir
	cmd.Env = append(os.Environ(), "PRIVITY_DATA=data", "PRIVITY_LISTEN=127.0.0.1:0")
	return cmd
}

func (p program) run(args ...string) string {
	p.t.Helper()
	out, err := p.command(args...).CombinedOutput()
	if err != nil {
		p.t.Fatalf("%v: %v\n%s", args, err, out)
	}
	return string(out)
}

// fails runs a command that has to fail and name a cause, and returns its exit code.
func (p program) fails(cause string, args ...string) int {
	p.t.Helper()
	cmd := p.command(args...)
	out, err := cmd.CombinedOutput()
	want.Error(p.t, err, "exit status")
	want.Contains(p.t, string(out), cause)
	return cmd.ProcessState.ExitCode()
}

var announced = regexp.MustCompile(`http://127\.0\.0\.1:\d+`)

// start runs a server until the test ends, and returns it with its URL.
func (p program) start(args ...string) (*exec.Cmd, string) {
	p.t.Helper()
	cmd := p.command(args...)
	stderr, err := cmd.StderrPipe()
	want.NoError(p.t, err)
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	want.NoError(p.t, cmd.Start())
	p.t.Cleanup(func() { _ = cmd.Wait() })
	var said strings.Builder
	for lines := bufio.NewScanner(stderr); lines.Scan(); {
		said.WriteString(lines.Text() + "\n")
		if url := announced.FindString(lines.Text()); url != "" && strings.Contains(lines.Text(), "is ready") {
			go func() { _, _ = io.Copy(io.Discard, stderr) }()
			return cmd, url
		}
	}
	p.t.Fatalf("the server did not start:\n%s", &said)
	return nil, ""
}

func (p program) postmaster() int {
	p.t.Helper()
	files, _ := filepath.Glob(filepath.Join(p.dir, "data/postgres/*/postmaster.pid"))
	if len(files) != 1 {
		p.t.Fatalf("want one postmaster.pid, got %v", files)
	}
	content, err := os.ReadFile(files[0])
	want.NoError(p.t, err)
	pid, err := strconv.Atoi(strings.Fields(string(content))[0])
	want.NoError(p.t, err)
	return pid
}

func signIn(t *testing.T, url, email string) *apptest.Client {
	t.Helper()
	c := apptest.At(t, url)
	return c.With("Authorization", "Bearer "+c.Post("/dev/token", map[string]string{"email": email}).Get("token").String())
}

func eventually(t *testing.T, claim string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("never true: %s", claim)
		}
	}
}

func TestDevSurvivesRestartsAndLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	p := build(t)
	var first string
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGKILL, syscall.SIGINT} {
		cmd, url := p.start("dev")
		answer := signIn(t, url, "ada@acorn-bakery.example").Must("{documents{nodes{id title}}}").Raw
		if first == "" {
			first = answer
			want.Contains(t, first, "Invoice 1001")
			want.Contains(t, p.run("export", "--firm", "quill-and-lantern", "--without-files"), `"ref":"term-sheet"`)
		}
		want.Equal(t, "the answer after a restart", answer, first)
		postgres := p.postmaster()
		want.NoError(t, cmd.Process.Signal(signal))
		if err := cmd.Wait(); signal != syscall.SIGKILL {
			want.NoError(t, err)
			want.Error(t, syscall.Kill(postgres, 0), "no such process")
		}
	}

	p.fails("not a loopback address", "dev", "--listen", "0.0.0.0:0")
	p.run("export", "--firm", "quill-and-lantern", "-o", "firm.jsonl")
	p.fails("already", "import", "firm.jsonl")
	want.NoError(t, os.WriteFile(filepath.Join(p.dir, "bad.jsonl"), []byte(`{"type":"firm","ref":"f","name":"F"}`+"\n"+`{"type":"team"}`), 0o600))
	p.fails("line 2", "import", "bad.jsonl")

	external := pgtest.Empty(t)
	p.fails("privity migrate", "import", "firm.jsonl", "--database-url", external.OwnerURL)
	_, url := p.start("dev", "--database-url", external.AdminURL, "--import", "firm.jsonl")
	want.Equal(t, "readyz", apptest.At(t, url).Do("GET", "/readyz", nil).Status, 200)
	want.Equal(t, "the exported firm", signIn(t, url, "ada@acorn-bakery.example").Refs("documents", ""), []string{"invoice", "supply-agreement"})
}

func TestDevWithABootstrapAddressStartsEmpty(t *testing.T) {
	t.Parallel()
	_, url := build(t).start("dev", "--database-url", pgtest.New(t).AdminURL, "--bootstrap-email", founderEmail)
	want.Equal(t, "a demo persona's actor", signIn(t, url, "ada@acorn-bakery.example").Must("{me{actor{id}}}").Raw, `{"actor":null}`)
	founder := signIn(t, url, founderEmail)
	founder.Create(bootstrapHeron)
	want.Equal(t, "firms", founder.Refs("firms", ""), []string{"heron"})
}

func TestServeRefusesToStartAndSaysWhatToSet(t *testing.T) {
	t.Parallel()
	p, issuer, database := build(t), startIssuer(t), pgtest.New(t)
	for _, variable := range []string{"PRIVITY_DATABASE_URL", "PRIVITY_OIDC_ISSUER", "PRIVITY_OIDC_AUDIENCE"} {
		want.Equal(t, "exit code", p.fails(variable, "serve"), 2)
	}
	serve := issuer.serveArguments(database.ServerURL)
	for cause, flags := range map[string][]string{
		"bypasses row-level security": {"--database-url", database.AdminURL},
		"owns the tables":             {"--database-url", database.OwnerURL},
		"privity migrate":             {"--database-url", pgtest.Empty(t).ServerURL},
		"database URL is not valid":   {"--database-url", "nonsense"},
		"PRIVITY_OIDC_AUDIENCE":       {"--oidc-audience", ""},
		"give exactly that":           {"--oidc-issuer", issuer.Issuer() + "/"},
		"404":                         {"--oidc-issuer", issuer.Addr()},
		"must be an https URL":        {"--oidc-issuer", "ftp://" + issuer.Server.Addr},
		"with --listen":               {"--listen", issuer.Server.Addr},
		"--bootstrap-email":           {"--bootstrap-email", "nobody"},
		"--cors-origin":               {"--cors-origin", "*"},
	} {
		p.fails(cause, slices.Concat(serve, flags)...)
	}
}
