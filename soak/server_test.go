//go:build soak

package soak

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"privity/internal/testkit/want"
)

// server is one privity serve process, which keeps its address across restarts.
type server struct {
	t         *testing.T
	address   string
	arguments []string
	log       *os.File
	process   *exec.Cmd
}

func startServer(t *testing.T, arguments ...string) *server {
	free := newLine(t)
	want.NoError(t, free.Close())
	log, err := os.CreateTemp(t.TempDir(), "log")
	want.NoError(t, err)
	s := &server{t: t, address: free.Addr().String(), arguments: arguments, log: log}
	s.start()
	t.Cleanup(func() {
		s.kill()
		s.reportLog()
	})
	return s
}

func (s *server) start() {
	s.process = command(s.t, append([]string{"serve", "--listen", s.address}, s.arguments...)...)
	s.process.Stderr = s.log
	want.NoError(s.t, s.process.Start())
}

func (s *server) kill() {
	// Both fail for a process that has gone already, and Wait also reports the signal.
	_ = s.process.Process.Kill()
	_ = s.process.Wait()
}

// reportLog also catches a failure whose answer never reached its caller.
func (s *server) reportLog() {
	defer s.log.Close()
	log, err := os.ReadFile(s.log.Name())
	want.NoError(s.t, err)
	for entry := range strings.Lines(string(log)) {
		if strings.Contains(entry, "INTERNAL") || strings.Contains(entry, "panic") {
			s.t.Errorf("%s logged: %s", s.address, entry)
		}
	}
	if s.t.Failed() {
		s.t.Logf("the log of %s ends:\n%s", s.address, log[max(0, len(log)-1500):])
	}
}

// command leaves out the environment, whose PRIVITY_ variables could name something real.
func command(t *testing.T, arguments ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), *program, arguments...)
	cmd.Env, cmd.SysProcAttr = []string{}, endsWithParent()
	return cmd
}
