package inbox

import (
	"net"
	"net/http"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
)

func freeAddress(t testing.TB) string {
	t.Helper()
	listener := listen(t)
	defer listener.Close()
	return listener.Addr().String()
}

func mailpit(t testing.TB, program string) *Relay {
	t.Helper()
	relay, web := freeAddress(t), freeAddress(t)
	command := exec.CommandContext(t.Context(), program, "--smtp", relay, "--listen", web, "--database", filepath.Join(t.TempDir(), "mail.db"),
		"--disable-version-check", "--smtp-disable-rdns")
	want.NoError(t, command.Start())
	t.Cleanup(func() { _ = command.Wait() })
	for _, address := range []string{relay, web} {
		for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
			conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", address)
			if err == nil {
				conn.Close()
				break
			}
			if time.Now().After(deadline) {
				t.Fatalf("Mailpit does not start: %v", err)
			}
		}
	}
	api := apptest.At(t, "http://"+web)
	return &Relay{"smtp://" + relay, func() (letters []Letter) {
		for _, id := range slices.Backward(api.Do(http.MethodGet, "/api/v1/messages?limit=1000", nil).Get("messages.#.ID").Array()) {
			letter, err := parse(string(api.Do(http.MethodGet, "/api/v1/message/"+id.String()+"/raw", nil).Body))
			want.NoError(t, err)
			letters = append(letters, letter)
		}
		api.Do(http.MethodDelete, "/api/v1/messages", strings.NewReader("{}"))
		return letters
	}}
}
