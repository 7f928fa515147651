package scene

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
)

// Program is the built command, run from a folder that holds nothing of the checkout.
type Program struct {
	T         *testing.T
	Path, Dir string
	// Env adds to the variables that it is run with.
	Env []string
}

// The binary stays in the ignored bin folder, so a run with no change links nothing.
var builtProgram = sync.OnceValues(func() (string, error) {
	path := InRepository("bin/test/privity")
	// Several packages' tests may come here at once. The go command locks go.mod itself.
	lock, err := os.Open(InRepository("Makefile"))
	if err != nil {
		return "", err
	}
	defer lock.Close()
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX); err != nil {
		return "", err
	}
	if out, err := exec.CommandContext(context.Background(), "go", "build", "-buildvcs=false", "-o", path, InRepository("cmd/privity")).CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w: %s", err, out)
	}
	return path, nil
})

func BuildProgram(t *testing.T) Program {
	t.Helper()
	path, err := builtProgram()
	want.NoError(t, err)
	return Program{T: t, Path: path, Dir: t.TempDir()}
}

func (p Program) Command(args ...string) *exec.Cmd {
	cmd := exec.CommandContext(p.T.Context(), p.Path, args...)
	cmd.Dir = p.Dir
	cmd.Env = slices.Concat(os.Environ(), []string{"PRIVITY_DATA=data", "PRIVITY_LISTEN=127.0.0.1:0"}, p.Env)
	return cmd
}

func (p Program) Run(args ...string) string {
	p.T.Helper()
	out, err := p.Command(args...).CombinedOutput()
	if err != nil {
		p.T.Fatalf("%v: %v\n%s", args, err, out)
	}
	return string(out)
}

// Fails runs a command that has to fail and name a cause, and returns its exit code.
func (p Program) Fails(cause string, args ...string) int {
	p.T.Helper()
	cmd := p.Command(args...)
	out, err := cmd.CombinedOutput()
	want.Error(p.T, err, "exit status")
	want.Contains(p.T, string(out), cause)
	return cmd.ProcessState.ExitCode()
}

var announced = regexp.MustCompile(`http://127\.0\.0\.1:\d+`)

// Start runs a server until the test ends, and returns it with its URL.
func (p Program) Start(args ...string) (*exec.Cmd, string) {
	p.T.Helper()
	cmd := p.Command(args...)
	stderr, err := cmd.StderrPipe()
	want.NoError(p.T, err)
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	want.NoError(p.T, cmd.Start())
	p.T.Cleanup(func() { _ = cmd.Wait() })
	var said strings.Builder
	for lines := bufio.NewScanner(stderr); lines.Scan(); {
		said.WriteString(lines.Text() + "\n")
		if url := announced.FindString(lines.Text()); url != "" && strings.Contains(lines.Text(), "is ready") {
			go func() { _, _ = io.Copy(io.Discard, stderr) }()
			return cmd, url
		}
	}
	p.T.Fatalf("the server did not start:\n%s", &said)
	return nil, ""
}

func SignIn(t *testing.T, url, email string) *apptest.Client {
	t.Helper()
	c := apptest.At(t, url)
	return c.With("Authorization", "Bearer "+c.Post("/dev/token", map[string]string{"email": email}).Get("token").String())
}
