package identity

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"privity/internal/testkit/want"
)

func TestOnlyLoopbackMayBePlainHTTP(t *testing.T) {
	t.Parallel()
	for address, allowed := range map[string]bool{
		"https://id.example": true, "http://localhost:1": true, "http://127.0.0.1:1/x": true, "http://[::1]:1": true,
		"http://id.example": false, "http://localhost.example": false, "http://127.0.0.1.example": false,
		"http://localhost@id.example": false, "id.example": false, "ftp://localhost": false,
	} {
		u, err := url.Parse(address)
		want.NoError(t, err)
		want.Equal(t, address, IsPrivate(u), allowed)
	}
}

func TestDiscoverySaysWhatIsWrongWithAnIssuer(t *testing.T) {
	t.Parallel()
	_, key := signedByNewKey(t, "k")
	usable, err := key.MarshalJSON()
	want.NoError(t, err)
	const ordinary = `{"issuer":"SELF","jwks_uri":"SELF/keys"}`
	for _, issuer := range []struct{ configuration, keys, cause string }{
		{ordinary, fmt.Sprintf(`{"keys":[{"kty":"future"},%s]}`, usable), ""},
		{"<html>", "", "openid-configuration"},
		{`{"issuer":"SELF/"}`, "", "give exactly that"},
		{`{"issuer":"SELF"}`, "", "no jwks_uri"},
		{`{"issuer":"SELF","jwks_uri":"ftp://HOST/keys"}`, "", "must be an https URL"},
		{`{"issuer":"SELF","jwks_uri":"SELF/moved"}`, "", "must be an https URL"},
		{`{"issuer":"SELF","jwks_uri":"SELF/missing"}`, "", "404"},
		{ordinary, "{}", "not a JSON Web Key Set"},
		{ordinary, fmt.Sprintf(`{"keys":[%s%s]}`, strings.Repeat(" ", maxIssuerBytes), usable), "not a JSON Web Key Set"},
		{ordinary, `{"keys":[{"kty":"oct","k":"c2hhcmVk"}]}`, "publishes no"},
	} {
		mux := http.NewServeMux()
		mux.HandleFunc("/.well-known/openid-configuration", func(w http.ResponseWriter, r *http.Request) {
			fmt.Fprint(w, strings.NewReplacer("SELF", "http://"+r.Host, "HOST", r.Host).Replace(issuer.configuration))
		})
		mux.HandleFunc("/keys", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, issuer.keys) })
		mux.HandleFunc("/moved", func(w http.ResponseWriter, r *http.Request) {
			http.Redirect(w, r, "ftp://"+r.Host+"/keys", http.StatusFound)
		})
		web := httptest.NewServer(mux)
		t.Cleanup(web.Close)
		if _, err := Discover(t.Context(), Issuer{URL: web.URL, Audiences: []string{"privity"}}); issuer.cause == "" {
			want.NoError(t, err)
		} else {
			want.Error(t, err, issuer.cause)
		}
	}
}
