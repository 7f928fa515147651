package scene

import (
	"maps"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/oauth2-proxy/mockoidc"

	"privity/internal/caller/identity"
	"privity/internal/surface/app"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
)

// OIDCIssuer is an OIDC server that shares no token code with Privity.
type OIDCIssuer struct {
	*mockoidc.MockOIDC
	T *testing.T
	// mu lets a test change the key while the server runs.
	mu sync.Mutex
}

func StartIssuer(t *testing.T) *OIDCIssuer {
	t.Helper()
	mock, err := mockoidc.NewServer(nil)
	want.NoError(t, err)
	i := &OIDCIssuer{MockOIDC: mock, T: t}
	mock.ClientID = "privity-test"
	want.NoError(t, mock.AddMiddleware(func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			i.mu.Lock()
			defer i.mu.Unlock()
			next.ServeHTTP(w, r)
		})
	}))
	socket, err := (&net.ListenConfig{}).Listen(t.Context(), "tcp", "127.0.0.1:0")
	want.NoError(t, err)
	want.NoError(t, mock.Start(socket, nil))
	t.Cleanup(func() { _ = mock.Server.Close() })
	return i
}

// Trusted makes a server take this issuer's tokens and no others.
func (i *OIDCIssuer) Trusted(config *app.Config) {
	verifier, err := identity.Discover(i.T.Context(), identity.Issuer{URL: i.Issuer(), Audiences: []string{i.ClientID}})
	want.NoError(i.T, err)
	config.Verifier, config.DevIssuer = verifier, nil
}

func (i *OIDCIssuer) ServeArguments(databaseURL string) []string {
	return []string{"serve", "--database-url", databaseURL, "--oidc-issuer", i.Issuer(), "--oidc-audience", i.ClientID}
}

func (i *OIDCIssuer) RotateKey() {
	key, err := mockoidc.RandomKeypair(2048)
	want.NoError(i.T, err)
	i.mu.Lock()
	defer i.mu.Unlock()
	i.Keypair = key
}

// LogIn goes through the authorization code flow, as a browser would, and returns the ID token.
func (i *OIDCIssuer) LogIn(subject, email string) string {
	i.T.Helper()
	i.QueueUser(&mockoidc.MockUser{Subject: subject, Email: email, EmailVerified: true})
	query := url.Values{
		"client_id": {i.ClientID}, "response_type": {"code"}, "scope": {"openid email"}, "state": {"s"}, "redirect_uri": {i.Addr() + "/back"},
	}
	request, err := http.NewRequestWithContext(i.T.Context(), http.MethodGet, i.AuthorizationEndpoint()+"?"+query.Encode(), nil)
	want.NoError(i.T, err)
	redirect, err := http.DefaultTransport.RoundTrip(request)
	want.NoError(i.T, err)
	defer redirect.Body.Close()
	back, err := redirect.Location()
	want.NoError(i.T, err)
	form := url.Values{"client_id": {i.ClientID}, "client_secret": {i.ClientSecret}, "grant_type": {"authorization_code"}, "code": back.Query()["code"]}
	return apptest.At(i.T, i.Addr()).With("Content-Type", "application/x-www-form-urlencoded").
		Do(http.MethodPost, i.TokenEndpoint(), strings.NewReader(form.Encode())).Get("id_token").String()
}

// Claims are those of a good token, but for the changes. A nil value removes its claim.
func (i *OIDCIssuer) Claims(subject, email string, changes jwt.MapClaims) jwt.MapClaims {
	claims := jwt.MapClaims{
		"iss": i.Issuer(), "aud": i.ClientID, "sub": subject, "email": email, "email_verified": true,
		"iat": time.Now().Unix(), "exp": time.Now().Add(time.Hour).Unix(),
	}
	maps.Copy(claims, changes)
	maps.DeleteFunc(claims, func(_ string, value any) bool { return value == nil })
	return claims
}

func (i *OIDCIssuer) Token(subject, email string, changes jwt.MapClaims) string {
	i.T.Helper()
	i.mu.Lock()
	defer i.mu.Unlock()
	token, err := i.Keypair.SignJWT(i.Claims(subject, email, changes))
	want.NoError(i.T, err)
	return token
}
