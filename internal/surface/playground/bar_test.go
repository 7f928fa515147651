package playground_test

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/chromedp/chromedp"

	"privity/internal/surface/demo"
	"privity/internal/surface/playground"
	"privity/internal/testkit/apptest"
)

// front serves a differently configured page in front of the demo's API.
type front struct {
	url       string
	mutations *atomic.Int64
}

func serveFront(t *testing.T, config playground.Config) front {
	t.Helper()
	api, err := url.Parse(apptest.Demo(t).URL)
	if err != nil {
		t.Fatal(err)
	}
	var mutations atomic.Int64
	handler, proxy := playground.Handler(config), httputil.NewSingleHostReverseProxy(api)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasPrefix(r.URL.Path, "/playground") {
			handler.ServeHTTP(w, r)
			return
		}
		body, _ := io.ReadAll(r.Body)
		if bytes.Contains(body, []byte("mutation Change")) {
			mutations.Add(1)
		}
		r.Body = io.NopCloser(bytes.NewReader(body))
		proxy.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	return front{url: server.URL, mutations: &mutations}
}

func TestSwitchingPersonaNeverRepeatsAMutationNorLosesIt(t *testing.T) {
	t.Parallel()
	const mutation = "# a query, one might think\nmutation Change { __typename }"
	server := serveFront(t, playground.Config{Personas: demo.Personas(), Examples: demo.Examples()})
	p := open(t, server.url)
	p.answer()
	p.write(queryEditor, mutation)
	p.choosePersona(1)
	if stale := p.read(responseEditor); stale != "" {
		t.Errorf("the previous persona's answer is still shown: %s", stale)
	}
	p.click(".graphiql-execute-button")
	p.answer()
	p.choosePersona(2)
	p.chooseExample(0)
	if shown := p.answer(); len(shown.Errors) > 0 {
		t.Errorf("the example failed: %+v", shown.Errors)
	}
	if sent := server.mutations.Load(); sent != 1 {
		t.Errorf("the mutation was run once by hand and sent %d times", sent)
	}
	p.click("#graphiql-session-tab-0")
	if kept := p.read(queryEditor); kept != mutation {
		t.Errorf("opening an example left %q in the first tab", kept)
	}
}

func TestManyPersonasWithMarkupInTheirNames(t *testing.T) {
	t.Parallel()
	const markup = `</script><i id="markup">"Ünal" & Co</i>`
	personas := demo.Personas()
	for i := range 40 {
		personas = append(personas, personas[0])
		personas[len(personas)-1].Name = fmt.Sprint("Imported actor ", i)
	}
	personas[len(personas)-1].Name = markup
	personas[len(personas)-1].Description = markup
	p := open(t, serveFront(t, playground.Config{Personas: personas, Examples: demo.Examples()}).url)
	p.answer()
	if share := evaluate[float64](p, `document.getElementById("bar").offsetHeight / innerHeight`); share > 1.0/3 {
		t.Errorf("the bar takes %.0f%% of the window", 100*share)
	}
	p.do(chromedp.SendKeys(chromedp.CSS("#bar input"), "& co"))
	p.choosePersona(0)
	p.answer()
	if name := evaluate[string](p, `document.querySelector(".persona[aria-pressed=true]").textContent`); name != markup {
		t.Errorf("the filter led to %q", name)
	}
	if evaluate[bool](p, `document.getElementById("markup") !== null`) {
		t.Error("a name was read as HTML")
	}
}

func TestWithoutPersonasTheHeadersEditorSignsIn(t *testing.T) {
	t.Parallel()
	p := open(t, serveFront(t, playground.Config{}).url)
	if evaluate[bool](p, `document.getElementById("bar").hasChildNodes()`) {
		t.Error("there is a bar")
	}
	p.click(".graphiql-execute-button")
	if shown := p.answer(); len(shown.Errors) != 1 || shown.Errors[0].Extensions.Code != "UNAUTHENTICATED" {
		t.Errorf("without a token: %s %+v", shown.Data, shown.Errors)
	}

	email := demo.Personas()[0].Email
	token := run(p, chromedp.Evaluate[string](fmt.Sprintf(
		`fetch("/dev/token", {method: "POST", headers: {"Content-Type": "application/json"}, body: JSON.stringify({email: %q})})
			.then((reply) => reply.json()).then(({token}) => token)`, email), chromedp.EvalAwaitPromise))
	p.write(headersEditor, fmt.Sprintf(`{"Authorization": "Bearer %s"}`, token))
	p.click(".graphiql-execute-button")
	if shown := p.answer(); !strings.Contains(string(shown.Data), email) {
		t.Errorf("with a token: %s %+v", shown.Data, shown.Errors)
	}
}
