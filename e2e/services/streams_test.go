package services

import (
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/coder/websocket"

	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
)

const retitled = "subscription{documentChanged{document{title}}}"

// behindNginx starts Debian's nginx before some servers, with the manual's location block.
func behindNginx(t *testing.T, urls ...string) string {
	t.Helper()
	free, err := (&net.ListenConfig{}).Listen(t.Context(), "tcp", "127.0.0.1:0")
	want.NoError(t, err)
	want.NoError(t, free.Close())
	var settings strings.Builder
	for _, kind := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
		fmt.Fprintf(&settings, "%s_temp_path %[1]s;\n", kind)
	}
	servers := strings.ReplaceAll(strings.Join(urls, " max_fails=0;"), "http://", "server ")
	dir, location := t.TempDir(), strings.ReplaceAll(CodeBlocks(t, InRepository("docs/operations.md"), "nginx")[0], "127.0.0.1:8080", "privity")
	want.NoError(t, os.WriteFile(filepath.Join(dir, "nginx.conf"), fmt.Appendf(nil,
		"daemon off; master_process off; pid pid; events {} http { access_log off; %s upstream privity { %s max_fails=0; } server { listen %s; %s } }", &settings, servers, free.Addr(), location), 0o600))
	program, err := exec.LookPath("nginx")
	if err != nil {
		program = "/usr/sbin/nginx" // Debian leaves it off a user's path.
	}
	cmd := exec.CommandContext(t.Context(), program, "-p", dir, "-c", "nginx.conf", "-e", "errors")
	want.NoError(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() })
	Eventually(t, "nginx listens", func() bool {
		conn, err := (&net.Dialer{}).DialContext(t.Context(), "tcp", free.Addr().String())
		return err == nil && conn.Close() == nil
	})
	return "http://" + free.Addr().String()
}

func TestEventsArriveThroughNginx(t *testing.T) {
	EachTransport(t, func(t *testing.T, open Opener) {
		o := OpenOffice(t)
		stream := open(t, behindNginx(t, o.URL), o.Person("staff").Header, retitled).AwaitLive(func(word string) { o.Does("owner", Retitle("memo", word)) })
		o.Does("owner", Retitle("letter", "Through the proxy"))
		event := stream.Next()
		// An event shows the title as it is by then, so more than one may say Ready.
		for strings.Contains(event.Raw, "Ready") {
			event = stream.Next()
		}
		want.Contains(t, event.Raw, "Through the proxy")
	})
}

func TestGraphQLWSComesBackByItself(t *testing.T) {
	o, p, issuer := OpenOffice(t), BuildProgram(t), StartIssuer(t)
	first, firstURL := p.Start(issuer.ServeArguments(o.Database.ServerURL)...)
	proxy := behindNginx(t, firstURL, o.Replica(issuer.Trusted).URL)
	lines := Script(t, "subscribe.js", "ws"+strings.TrimPrefix(proxy, "http")+"/graphql", "Bearer "+issuer.Token("staff", "staff@office.example", nil), retitled)
	var said []string
	hears := func(part string, meanwhile func()) {
		t.Helper()
		Eventually(t, "the client hears "+part, func() bool {
			for meanwhile(); len(lines) > 0; {
				if said = append(said, <-lines); strings.Contains(said[len(said)-1], part) {
					return true
				}
			}
			want.True(t, fmt.Sprint("it has not given up: ", said), !slices.Contains(said, "gave up"))
			return false
		})
	}
	isLive := func(title string) {
		t.Helper()
		hears(title, func() {
			o.Person("owner").Send("%s", o.Fill("mutation{"+Retitle("memo", title+" "+rand.Text())+"{id}}"))
		})
	}
	isLive("At first")
	want.NoError(t, first.Process.Signal(syscall.SIGTERM))
	hears("closed 1013", func() {})
	isLive("After a shutdown")

	admit := func(allowed bool) {
		name := OwnerColumn(t, o.Server, "SELECT current_database()")[0]
		RunSQL(t, strings.Replace(o.Database.AdminURL, name, "postgres", 1), fmt.Sprintf(
			"ALTER DATABASE %s ALLOW_CONNECTIONS %t\nSELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '%[1]s' AND usename = 'privity_server'", name, allowed))
	}
	admit(false)
	hears("closed 1013", func() {})
	admit(true)
	isLive("After an outage")
}

func TestASocketThatBreaksTheProtocolIsClosedWithItsCode(t *testing.T) {
	o := OpenOffice(t)
	greeting := fmt.Sprintf(`{"type":"connection_init","payload":{"Authorization":%q}}`, o.Person("staff").Header.Get("Authorization"))
	subscribe := `{"type":"subscribe","id":"1","payload":{"query":"` + retitled + `"}}`
	for _, c := range []struct {
		messages []string
		code     websocket.StatusCode
	}{
		{[]string{"{"}, 4400}, {[]string{greeting, `{"type":"next","id":"1"}`}, 4400}, {[]string{greeting, `{"type":"subscribe","payload":{}}`}, 4400},
		{[]string{subscribe}, 4401}, {[]string{`{"type":"connection_init"}`}, 4403}, {nil, 4408},
		{[]string{`{"type":"ping"}`, greeting, subscribe, subscribe}, 4409}, {[]string{greeting, greeting}, 4429},
	} {
		socket, _, err := websocket.Dial(t.Context(), o.URL+"/graphql", &websocket.DialOptions{Subprotocols: []string{"graphql-transport-ws"}}) //nolint:bodyclose // The socket has it.
		want.NoError(t, err)
		for _, message := range c.messages {
			want.NoError(t, socket.Write(t.Context(), websocket.MessageText, []byte(message)))
		}
		for err == nil {
			_, _, err = socket.Read(t.Context())
		}
		want.Equal(t, fmt.Sprintf("the code after %.60q", c.messages), websocket.CloseStatus(err), c.code)
	}
}
