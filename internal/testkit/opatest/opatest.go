// Package opatest starts a real OPA on loopback, with the project's rules.
package opatest

import (
	"errors"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"privity/internal/testkit/want"
)

// Server is a running OPA.
type Server struct {
	URL  string
	Stop func()
}

// Edit replaces one passage of the rules.
type Edit struct{ Old, New string }

func root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..", "..")
}

// Start runs OPA until the test ends. It is built first if it is missing.
func Start(t testing.TB, edits ...Edit) Server {
	t.Helper()
	if output, err := exec.CommandContext(t.Context(), "make", "-C", root(), "bin/opa").CombinedOutput(); err != nil {
		t.Fatalf("building OPA: %v\n%s", err, output)
	}
	l, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	want.NoError(t, err)
	address := l.Addr().String()
	want.NoError(t, l.Close())
	cmd := exec.CommandContext(t.Context(), filepath.Join(root(), "bin", "opa"),
		"run", "--server", "--skip-version-check", "--log-level=error", "--addr", address, rules(t, edits))
	cmd.Stdout, cmd.Stderr = t.Output(), t.Output()
	want.NoError(t, cmd.Start())
	s := Server{"http://" + address, sync.OnceFunc(func() { _ = errors.Join(cmd.Process.Kill(), cmd.Wait()) })}
	t.Cleanup(s.Stop)
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, s.URL+"/health", nil)
	want.NoError(t, err)
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if response, err := http.DefaultClient.Do(request); err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK {
			return s
		}
	}
	t.Fatal("OPA did not start")
	return s
}

func rules(t testing.TB, edits []Edit) string {
	t.Helper()
	files, err := filepath.Glob(filepath.Join(root(), "opa", "*.rego"))
	want.NoError(t, err)
	folder, made := t.TempDir(), 0
	for _, file := range files {
		content, err := os.ReadFile(file)
		want.NoError(t, err)
		text := string(content)
		for _, edit := range edits {
			made += strings.Count(text, edit.Old)
			text = strings.ReplaceAll(text, edit.Old, edit.New)
		}
		want.NoError(t, os.WriteFile(filepath.Join(folder, filepath.Base(file)), []byte(text), 0o600))
	}
	want.Equal(t, "passages of the rules edited", made, len(edits))
	return folder
}
