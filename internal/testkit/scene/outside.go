package scene

import (
	"bufio"
	"errors"
	"fmt"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
	"golang.org/x/oauth2"

	"privity/internal/caller/identity"
	"privity/internal/storage/localpg"
	"privity/internal/surface/app"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
)

// Node prepares a command in one of the project's npm packages, which it installs if need be.
func Node(t *testing.T, folder, name string, args ...string) *exec.Cmd {
	t.Helper()
	// Several packages' tests may come here at once.
	lock, err := os.Open(InRepository(folder))
	want.NoError(t, err)
	defer lock.Close()
	want.NoError(t, syscall.Flock(int(lock.Fd()), syscall.LOCK_EX))
	if out, err := exec.CommandContext(t.Context(), "make", "-C", InRepository("."), folder+"/node_modules/.package-lock.json").CombinedOutput(); err != nil {
		t.Fatalf("installing %s: %v\n%s", folder, err, out)
	}
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Dir = InRepository(folder)
	return cmd
}

// Script runs one of tools/services until the test ends, and gives the lines that it prints.
func Script(t *testing.T, name string, args ...string) <-chan string {
	t.Helper()
	cmd := Node(t, "tools/services", "node", append([]string{name}, args...)...)
	_, inErr := cmd.StdinPipe() // It ends when this closes, however the test does.
	out, err := cmd.StdoutPipe()
	want.NoError(t, errors.Join(inErr, err))
	cmd.Stderr = cmd.Stdout
	want.NoError(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() })
	lines := make(chan string, 10_000)
	go func() {
		defer close(lines)
		for scanner := bufio.NewScanner(out); scanner.Scan(); {
			lines <- scanner.Text()
		}
	}()
	return lines
}

// Provider is the URL of a running oidc-provider.
type Provider string

// StartProvider starts one that signs in the given address, unless it is hinted another.
func StartProvider(t *testing.T, email string) Provider {
	t.Helper()
	var said []string
	for line := range Script(t, "issuer.js", email) {
		if url, ready := strings.CutPrefix(line, "listening "); ready {
			return Provider(url)
		}
		said = append(said, line)
	}
	t.Fatalf("oidc-provider did not start:\n%s", strings.Join(said, "\n"))
	return ""
}

// ReturnURL is where the provider sends its clients back to. Nothing is asked there.
const ReturnURL = "http://127.0.0.1/back"

// Authorize follows a provider's redirects as a browser would, and returns what it sends back.
func Authorize(t *testing.T, address string) url.Values {
	t.Helper()
	jar, err := cookiejar.New(nil)
	want.NoError(t, err)
	browser := &http.Client{Jar: jar, CheckRedirect: func(next *http.Request, _ []*http.Request) error {
		if strings.HasPrefix(next.URL.String(), ReturnURL) {
			return http.ErrUseLastResponse
		}
		return nil
	}}
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, address, nil)
	want.NoError(t, err)
	response, err := browser.Do(request)
	want.NoError(t, err)
	defer response.Body.Close()
	back, err := response.Location()
	want.NoError(t, err)
	return back.Query()
}

// SignIn goes through the code flow with PKCE as a public client, and returns the ID token.
func (p Provider) SignIn(t *testing.T, client, email string) string {
	t.Helper()
	config, verifier := oauth2.Config{
		ClientID: client, RedirectURL: ReturnURL, Scopes: []string{"openid", "email"},
		Endpoint: oauth2.Endpoint{AuthURL: string(p) + "/auth", TokenURL: string(p) + "/token", AuthStyle: oauth2.AuthStyleInParams},
	}, oauth2.GenerateVerifier()
	back := Authorize(t, config.AuthCodeURL("state", oauth2.S256ChallengeOption(verifier), oauth2.SetAuthURLParam("login_hint", email)))
	tokens, err := config.Exchange(t.Context(), back.Get("code"), oauth2.VerifierOption(verifier))
	want.NoError(t, err)
	return fmt.Sprint(tokens.Extra("id_token"))
}

// Trusting makes a server take the tokens of the issuers in some JSON, and no others.
func Trusting(t *testing.T, format string, args ...any) apptest.Option {
	return func(c *app.Config) {
		issuers, err := identity.ParseIssuers(fmt.Appendf(nil, format, args...))
		want.NoError(t, err)
		c.Verifier, err = identity.Discover(t.Context(), issuers...)
		want.NoError(t, err)
	}
}

// BareCluster starts a PostgreSQL that has none of Privity's roles.
func BareCluster(t *testing.T) *localpg.Cluster {
	t.Helper()
	cluster, err := localpg.Start(t.Context(), localpg.Options{Dir: t.TempDir(), Disposable: true})
	want.NoError(t, err)
	t.Cleanup(func() { want.NoError(t, cluster.Stop()) })
	RunSQL(t, cluster.AdminURL("postgres"), "DROP ROLE "+localpg.ServerRole+", "+localpg.AppRole+", "+localpg.OwnerRole)
	return cluster
}

// ManagedCluster is BareCluster as a cloud gives it, with the URL of an administrator who is no superuser.
func ManagedCluster(t *testing.T) (_ *localpg.Cluster, adminURL string) {
	t.Helper()
	cluster := BareCluster(t)
	RunSQL(t, cluster.AdminURL("postgres"), "CREATE ROLE administrator LOGIN CREATEROLE CREATEDB PASSWORD 'secret'")
	// So Azure has it.
	RunSQL(t, cluster.AdminURL("template1"), "ALTER SCHEMA public OWNER TO administrator")
	return cluster, AsRole(t, cluster.AdminURL("postgres"), "administrator", "secret")
}

// AsRole is a database's URL with another role in it.
func AsRole(t *testing.T, databaseURL, role, password string) string {
	t.Helper()
	u, err := url.Parse(databaseURL)
	want.NoError(t, err)
	u.User = url.UserPassword(role, password)
	return u.String()
}

// RunSQL runs statements one at a time, as psql would, and follows its \connect.
func RunSQL(t *testing.T, databaseURL, script string) {
	t.Helper()
	config, err := pgx.ParseConfig(databaseURL)
	want.NoError(t, err)
	for line := range strings.Lines(script) {
		if database, isConnect := strings.CutPrefix(strings.TrimSpace(line), `\connect `); isConnect {
			config.Database = database
			continue
		}
		conn, err := pgx.ConnectConfig(t.Context(), config)
		want.NoError(t, err)
		_, err = conn.Exec(t.Context(), line)
		want.NoError(t, errors.Join(err, conn.Close(t.Context())))
	}
}

// Tries runs a command with some input, and returns all that it says and whether it succeeded.
func (p Program) Tries(input string, args ...string) (said string, succeeded bool) {
	cmd := p.Command(args...)
	cmd.Stdin = strings.NewReader(input)
	out, err := cmd.CombinedOutput()
	return string(out), err == nil
}

// File writes a file for the program, and returns its path.
func (p Program) File(name, format string, args ...any) string {
	p.T.Helper()
	path := filepath.Join(p.Dir, name)
	want.NoError(p.T, os.WriteFile(path, fmt.Appendf(nil, format, args...), 0o600))
	return path
}
