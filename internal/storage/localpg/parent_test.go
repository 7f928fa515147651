package localpg_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"privity/internal/storage/localpg"
)

const parentDirVariable = "LOCALPG_TEST_PARENT_DIR"

// TestMain lets the test binary stand in for `privity dev`, so that tests can signal it and change its user.
func TestMain(m *testing.M) {
	dir, isParent := os.LookupEnv(parentDirVariable)
	if !isParent {
		os.Exit(m.Run())
	}
	if err := actAsParent(dir); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// actAsParent prints a URL and then, like a server that drains, ignores Ctrl-C until its input ends.
func actAsParent(dir string) (err error) {
	signal.Notify(make(chan os.Signal, 1), os.Interrupt)
	if dir == "" {
		if dir, err = localpg.DefaultDir(); err != nil {
			return err
		}
	}
	cluster, err := localpg.Start(context.Background(), localpg.Options{Dir: dir, Disposable: true})
	if err != nil {
		return err
	}
	if err := cluster.EnsureDatabase(context.Background(), "marker"); err != nil {
		return err
	}
	fmt.Fprintln(os.Stdout, cluster.OwnerURL("marker"))
	_, _ = io.Copy(io.Discard, os.Stdin)
	return cluster.Stop()
}

type parent struct {
	cmd   *exec.Cmd
	input io.Closer
	url   string
}

func startParent(t *testing.T, dir string, adjust func(*exec.Cmd)) parent {
	t.Helper()
	program, err := os.Executable()
	must(t, err)
	cmd := exec.CommandContext(t.Context(), program)
	cmd.Env = append(os.Environ(), parentDirVariable+"="+dir)
	cmd.Stderr = os.Stderr
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if adjust != nil {
		adjust(cmd)
	}
	input, err := cmd.StdinPipe()
	must(t, err)
	output, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	line, err := bufio.NewReader(output).ReadString('\n')
	must(t, err)
	return parent{cmd: cmd, input: input, url: strings.TrimSpace(line)}
}

func (p parent) finish(t *testing.T) {
	t.Helper()
	must(t, p.input.Close())
	must(t, p.cmd.Wait())
}

func TestCtrlCLeavesPostgreSQLToItsParent(t *testing.T) {
	t.Parallel()
	workingDir := t.TempDir()
	p := startParent(t, "relative", func(cmd *exec.Cmd) { cmd.Dir = workingDir })
	pid := postmasterPID(t, filepath.Join(workingDir, "relative"))
	must(t, syscall.Kill(-p.cmd.Process.Pid, syscall.SIGINT))
	if got := queryText(t, p.url, "SELECT 'serving'"); got != "serving" {
		t.Errorf("after Ctrl-C: %q", got)
	}
	p.finish(t)
	if isRunning(t, pid) {
		t.Errorf("process %d outlived its parent", pid)
	}
}

func TestOrdinaryUserInTheDefaultFolder(t *testing.T) {
	t.Parallel()
	const nobody = 65534
	// t.TempDir's parent is closed to other users.
	userHome, err := os.MkdirTemp("", "localpg-user-") //nolint:usetesting // see above
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(userHome)) })

	p := startParent(t, "", func(cmd *exec.Cmd) {
		cmd.Env = append(cmd.Env, "HOME="+userHome, "XDG_DATA_HOME="+filepath.Join(userHome, "share"))
		cmd.Dir = userHome
		if os.Geteuid() != 0 {
			return
		}
		program, err := os.ReadFile(cmd.Path)
		must(t, err)
		cmd.Path = filepath.Join(userHome, "parent")
		// A fork by a parallel test would inherit the open file and make it unrunnable.
		syscall.ForkLock.RLock()
		err = os.WriteFile(cmd.Path, program, 0o700)
		syscall.ForkLock.RUnlock()
		must(t, err)
		must(t, os.Chown(cmd.Path, nobody, nobody))
		must(t, os.Chown(userHome, nobody, nobody))
		cmd.SysProcAttr.Credential = &syscall.Credential{Uid: nobody, Gid: nobody}
	})
	if got := queryText(t, p.url, "SELECT current_user"); got != localpg.OwnerRole {
		t.Errorf("connected as %q", got)
	}
	p.finish(t)
	requireMarker(t, start(t, filepath.Join(userHome, "share", "privity", "dev")))
}
