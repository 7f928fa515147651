package cli_test

import (
	"net"
	"strings"
	"syscall"
	"testing"

	"privity/internal/surface/demo"
	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
)

func TestShutdownLetsARequestInFlightFinish(t *testing.T) {
	t.Parallel()
	s, issuer := apptest.Demo(t), StartIssuer(t)
	cmd, url := BuildProgram(t).Start(issuer.ServeArguments(s.Database.ServerURL)...)
	olive := apptest.At(t, url).Acting(demo.FirmRef, "staff").With("Authorization", "Bearer "+issuer.Token("olive", "olive@quill-and-lantern.example", nil))

	s.Exec("BEGIN; LOCK accounts IN SHARE MODE")
	answer := make(chan apptest.Reply, 1)
	go func() { answer <- olive.Send(`mutation{createAccount(input:{name:"Last Orders"}){name}}`) }()
	Eventually(t, "the request waits for the lock", func() bool {
		return s.Count(`SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = 'accounts'::regclass
			AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`) == 1
	})
	want.NoError(t, cmd.Process.Signal(syscall.SIGTERM))
	Eventually(t, "new connections are refused", func() bool {
		conn, err := (&net.Dialer{}).DialContext(t.Context(), "tcp", strings.TrimPrefix(url, "http://"))
		if err == nil {
			conn.Close()
		}
		return err != nil
	})
	s.Exec("COMMIT")

	want.Equal(t, "the answer", string((<-answer).Body), `{"data":{"createAccount":{"name":"Last Orders"}}}`)
	want.NoError(t, cmd.Wait())
	want.Equal(t, "accounts made", s.Count("SELECT count(*) FROM accounts WHERE name = 'Last Orders'"), 1)
}
