package playground_test

import (
	"context"
	"encoding/json"
	"fmt"
	"testing"

	"github.com/chromedp/chromedp"

	"privity/internal/testkit/browser"
	"privity/internal/testkit/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

const (
	queryEditor    = `document.querySelector(".graphiql-query-editor .CodeMirror")?.CodeMirror`
	headersEditor  = `document.querySelectorAll(".graphiql-editor-tool .CodeMirror")[1]?.CodeMirror`
	responseEditor = `document.querySelector(".result-window .CodeMirror")?.CodeMirror`
)

// page is the Playground, open in a browser.
type page struct {
	t   *testing.T
	tab context.Context
}

type answer struct {
	Data   json.RawMessage
	Errors []struct {
		Message    string
		Extensions struct{ Code string }
	}
}

func open(t *testing.T, baseURL string) page {
	t.Helper()
	p := page{t: t, tab: browser.New(t)}
	p.do(chromedp.Navigate(baseURL + "/playground"))
	if !evaluate[bool](p, `"GraphiQL" in window`) {
		t.Fatal("GraphiQL did not load; tests cannot reach its CDN, so run `make playground` first")
	}
	p.await(fmt.Sprintf("Boolean(%s && %s && %s)", queryEditor, headersEditor, responseEditor))
	return p
}

func run[T any](p page, action chromedp.Action[T]) T {
	p.t.Helper()
	result, err := chromedp.Run(p.tab, action)
	if err != nil {
		p.t.Fatal(err)
	}
	return result
}

func evaluate[T any](p page, expression string) T {
	p.t.Helper()
	return run(p, chromedp.Evaluate[T](expression))
}

func (p page) do(action chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	run(p, action)
}

func (p page) await(condition string) {
	p.t.Helper()
	run(p, chromedp.Poll[bool](condition, chromedp.WithPollingTimeout(0)))
}

func (p page) click(selector string) {
	p.t.Helper()
	p.do(chromedp.Click(chromedp.CSS(selector)))
}

func (p page) choosePersona(index int) {
	p.t.Helper()
	p.click(fmt.Sprintf(".persona:nth-child(%d)", index+1))
}

func (p page) chooseExample(index int) {
	p.t.Helper()
	p.click(fmt.Sprintf(".example:nth-child(%d)", index+1))
}

func (p page) write(editor, text string) {
	p.t.Helper()
	evaluate[bool](p, fmt.Sprintf("(%s.setValue(%q), true)", editor, text))
}

func (p page) read(editor string) string {
	p.t.Helper()
	return evaluate[string](p, editor+".getValue()")
}

// answer waits for the latest run, which empties the response pane as it starts.
func (p page) answer() answer {
	p.t.Helper()
	p.await(responseEditor + `.getValue() !== ""`)
	text := p.read(responseEditor)
	var shown answer
	if err := json.Unmarshal([]byte(text), &shown); err != nil {
		p.t.Fatalf("the response pane shows %q: %v", text, err)
	}
	return shown
}
