//go:build soak

package soak

import (
	"crypto/rand"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
	"github.com/oauth2-proxy/mockoidc"

	"privity/internal/testkit/want"
)

const databaseName = "privity"

// site is a production install on loopback.
type site struct {
	t                *testing.T
	dir              string
	primary, standby *database
	bucket, issuer   *line
	oidc             *mockoidc.MockOIDC
	servers          [2]*server
	// heads is what the last audit verify printed.
	heads []byte
}

func openSite(t *testing.T) *site {
	s := &site{t: t, dir: t.TempDir(), bucket: newLine(t), issuer: newLine(t)}
	s.primary = newDatabase(t, nil)
	want.NoError(t, s.primary.EnsureDatabase(t.Context(), databaseName))
	s.standby = newDatabase(t, s.primary)
	files := s.serveBucket()
	s.serveIssuer()
	s.operate("migrate")
	s.operate("import", "testdata/firm.jsonl", "--files", files)
	s.operate("import", "testdata/neighbour.jsonl", "--files", files)
	for i := range s.servers {
		s.servers[i] = startServer(t, "--database-url", either(s.primary, s.standby), "--files", files,
			"--read-database-url", s.primary.ServerURL(databaseName), "--read-database-url", s.standby.ServerURL(databaseName),
			"--oidc-issuer", s.oidc.Issuer(), "--oidc-audience", s.oidc.ClientID, "--rate-limit", "0", "--webhook-allow", "127.0.0.0/8")
	}
	return s
}

func (s *site) serveBucket() (location string) {
	backend := s3mem.New()
	want.NoError(s.t, backend.CreateBucket("files"))
	web := &http.Server{Handler: gofakes3.New(backend).Server()}
	go func() { _ = web.Serve(s.bucket) }()
	s.t.Cleanup(func() { web.Close() })
	return "s3://key:secret@files?region=here&endpoint=http://" + s.bucket.Addr().String()
}

func (s *site) serveIssuer() {
	var err error
	s.oidc, err = mockoidc.NewServer(nil)
	want.NoError(s.t, err)
	s.oidc.ClientID = "privity-soak"
	// The id is kept at first use, which would otherwise be a race.
	_, err = s.oidc.Keypair.KeyID()
	want.NoError(s.t, err)
	want.NoError(s.t, s.oidc.Start(s.issuer, nil))
	s.t.Cleanup(func() { s.oidc.Server.Close() })
}

// token is never the same twice, so that no server knows it from before an outage.
func (s *site) token(key *mockoidc.Keypair, name string) string {
	token, err := key.SignJWT(jwt.MapClaims{
		"iss": s.oidc.Issuer(), "aud": s.oidc.ClientID, "sub": name, "email": name + "@soak.example", "email_verified": true,
		"jti": rand.Text(), "iat": time.Now().Unix(), "exp": time.Now().Add(time.Hour).Unix(),
	})
	if err != nil {
		s.t.Error(err)
	}
	return token
}

// operate runs an operator's command as the tables' owner, and returns its output.
func (s *site) operate(arguments ...string) []byte {
	var said strings.Builder
	cmd := command(s.t, append(arguments, "--database-url", s.primary.OwnerURL(databaseName))...)
	cmd.Stderr = &said
	out, err := cmd.Output()
	if err != nil {
		s.t.Fatalf("%v: %v\n%s", arguments, err, &said)
	}
	return out
}

// verifyChains also checks that each chain still holds the head it had last time.
func (s *site) verifyChains() {
	arguments := []string{"audit", "verify"}
	if s.heads != nil {
		path := filepath.Join(s.dir, "heads")
		want.NoError(s.t, os.WriteFile(path, s.heads, 0o600))
		arguments = append(arguments, "--heads", path)
	}
	s.heads = s.operate(arguments...)
}
