package explorer_test

import (
	"encoding/json"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/golang-jwt/jwt/v5"
	"github.com/oauth2-proxy/mockoidc"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/browser"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
)

// publicIssuer adds what mockoidc lacks: a client with no secret, CORS, and access tokens for another audience.
type publicIssuer struct {
	*OIDCIssuer
	guard sync.Mutex
	// spoilt names a parameter of the next authorization request to replace.
	spoilt          string
	asked, redeemed url.Values
}

func startPublicIssuer(t *testing.T) *publicIssuer {
	t.Helper()
	mock, err := mockoidc.NewServer(nil)
	want.NoError(t, err)
	i := &publicIssuer{OIDCIssuer: &OIDCIssuer{MockOIDC: mock, T: t}}
	mock.ClientID = "explorer"
	want.NoError(t, mock.AddMiddleware(func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { i.serve(next, w, r) })
	}))
	socket, err := (&net.ListenConfig{}).Listen(t.Context(), "tcp", "127.0.0.1:0")
	want.NoError(t, err)
	want.NoError(t, mock.Start(socket, nil))
	t.Cleanup(func() { _ = mock.Server.Close() })
	return i
}

func (i *publicIssuer) serve(mock http.Handler, w http.ResponseWriter, r *http.Request) {
	i.guard.Lock()
	defer i.guard.Unlock()
	_ = r.ParseForm()
	switch r.URL.Path {
	case mockoidc.AuthorizationEndpoint:
		i.asked = r.URL.Query()
		i.QueueUser(&mockoidc.MockUser{Subject: "olive", Email: OliveEmail, EmailVerified: true})
		r.Form.Set(i.spoilt, "another")
	case mockoidc.TokenEndpoint:
		i.redeemed = r.PostForm
		r.Form.Set("client_secret", i.ClientSecret)
		recorded, tokens := httptest.NewRecorder(), map[string]any{}
		mock.ServeHTTP(recorded, r)
		_ = json.Unmarshal(recorded.Body.Bytes(), &tokens)
		tokens["access_token"] = i.Token("olive", OliveEmail, jwt.MapClaims{"aud": i.asked["audience"]})
		if i.spoilt == "audience" {
			tokens["access_token"] = "opaque"
		}
		w.Header().Set("Access-Control-Allow-Origin", r.Header.Get("Origin"))
		w.WriteHeader(recorded.Code)
		_ = json.NewEncoder(w).Encode(tokens)
		return
	}
	mock.ServeHTTP(w, r)
}

func (i *publicIssuer) spoil(parameter string) {
	i.guard.Lock()
	defer i.guard.Unlock()
	i.spoilt = parameter
}

func TestTheExplorerSignsInByCodeWithPKCE(t *testing.T) {
	t.Parallel()
	p, c, issuer := BuildProgram(t), DemoFirm(t), startPublicIssuer(t)
	c.Load(`{"type":"firm","ref":"second","name":"Second & Co."}`, `{"type":"actor","ref":"o","kind":"STAFF","email":"`+OliveEmail+`","name":"O"}`)
	e, serve := explorerTab{t, browser.New(t)}, issuer.ServeArguments(c.Database.ServerURL)
	question := "/explorer#actor=" + c.Actor("ada") + "&action=document.read&resource=" + c.Document("lease-draft")
	signsIn := func(spoilt, selector, text string) {
		t.Helper()
		issuer.spoil(spoilt)
		e.shows("#session button", "Sign in")
		e.click("#session button")
		e.shows(selector, text)
		want.Equal(t, "what is kept", e.value("[localStorage.length, sessionStorage.length, document.cookie, location.search]"), "0,0,,")
	}

	_, byIDToken := p.Start(append(serve, "--explorer-client-id", issuer.ClientID)...)
	want.Contains(t, apptest.At(t, byIDToken).Do(http.MethodGet, "/explorer", nil).Header.Get("Content-Security-Policy"), "connect-src 'self' "+issuer.Addr()+";")
	inTab(e, chromedp.Navigate(byIDToken+question))
	signsIn("state", "#notice", "did not begin in this tab")
	signsIn("nonce", "#notice", "not for this sign-in")
	signsIn("code_challenge", "#notice", "The issuer refused: Invalid code verifier")
	signsIn("", "#reason", "NOT_SHARED")
	want.Equal(t, "the address", e.value("location"), byIDToken+question)
	issuer.guard.Lock()
	want.Equal(t, "the challenge's method", issuer.asked.Get("code_challenge_method"), "S256")
	want.Equal(t, "the redirect", issuer.redeemed.Get("redirect_uri"), byIDToken+"/explorer")
	want.True(t, "no secret is sent, and the verifier is not in a URL",
		!issuer.redeemed.Has("client_secret") && !strings.Contains(issuer.asked.Encode(), issuer.redeemed.Get("code_verifier")))
	issuer.guard.Unlock()
	e.set("#session select", "Second & Co.")
	e.shows("#notice", "simulator.use")
	e.click("#session button")
	e.shows("#notice", "Sign in to ask")
	inTab(e, chromedp.Navigate(byIDToken+"/explorer?code=unasked&state=unasked"))
	e.shows("#notice", "did not begin in this tab")

	_, byAccessToken := p.Start(append(serve, "--explorer-client-id", issuer.ClientID, "--oidc-audience", "privity-api")...)
	inTab(e, chromedp.Navigate(byAccessToken+question))
	signsIn("audience", "#notice", "no token for the audience privity-api")
	signsIn("", "#reason", "NOT_SHARED")

	_, withoutClient := p.Start(serve...)
	inTab(e, chromedp.Navigate(withoutClient+"/explorer"))
	e.shows("#notice", "--explorer-client-id")
}

func TestTheExplorerSignsInAtACertifiedIssuer(t *testing.T) {
	t.Parallel()
	p, c, provider := BuildProgram(t), DemoFirm(t), StartProvider(t, OliveEmail)
	issuers := p.File("issuers.json", `[{"url":%q,"audiences":["portal"],"signsIn":"portal"},{"url":%q,"audiences":["privity","desk"],"clients":["desk"],"signsIn":"staff"}]`, StartIssuer(t).Issuer(), provider)
	_, url := p.Start("serve", "--database-url", c.Database.ServerURL, "--issuers", issuers, "--explorer-client-id", "desk")
	e := explorerTab{t, browser.New(t)}
	inTab(e, chromedp.Navigate(url+"/explorer#actor="+c.Actor("ada")+"&action=document.read&resource="+c.Document("lease-draft")))
	e.shows("#session button", "Sign in")
	e.click("#session button")
	e.shows("#reason", "NOT_SHARED")
}
