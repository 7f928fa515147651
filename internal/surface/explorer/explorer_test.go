package explorer_test

import (
	"context"
	"flag"
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/browser"
	"privity/internal/testkit/pgtest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
)

var explorerPictures = flag.String("explorer-pictures", "", "a folder for screenshots of the Access Explorer")

// explorerTab is the Access Explorer, open in a browser.
type explorerTab struct {
	t   *testing.T
	tab context.Context
}

func inTab[T any](e explorerTab, action chromedp.Action[T]) T {
	e.t.Helper()
	result, err := chromedp.Run(e.tab, action)
	want.NoError(e.t, err)
	return result
}

func (e explorerTab) value(expression string) string {
	e.t.Helper()
	return inTab(e, chromedp.Evaluate[string]("String("+expression+")"))
}

func textOf(selector string) string {
	return fmt.Sprintf(`[...document.querySelectorAll(%q)].map((e) => e.textContent).join("|")`, selector)
}

// shows waits, through any navigation, until some text is on the page.
func (e explorerTab) shows(selector, text string) {
	e.t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		if shown, _ := chromedp.Run(e.tab, chromedp.Evaluate[string](textOf(selector))); strings.Contains(shown, text) {
			return
		}
		if time.Now().After(deadline) {
			e.t.Fatalf("%s never showed %q; the page says:\n%s", selector, text, e.value("document.body.innerText"))
		}
	}
}

func (e explorerTab) click(selector string) {
	e.t.Helper()
	inTab(e, chromedp.Click(chromedp.CSS(selector)))
}

// pick types into a picker and takes the first match.
func (e explorerTab) pick(field, typed, match string) {
	e.t.Helper()
	e.click("#" + field)
	inTab(e, chromedp.KeyEvent(typed))
	e.shows("#"+field+`-choices[aria-busy="false"]:not([hidden]) [aria-selected="true"]`, match)
	inTab(e, chromedp.KeyEvent(kb.Enter))
}

func (e explorerTab) set(selector, value string) {
	e.t.Helper()
	e.value(fmt.Sprintf(`Object.assign(document.querySelector(%q), {value: %q}).dispatchEvent(new Event("change"))`, selector, value))
}

func (e explorerTab) picture(name string) {
	e.t.Helper()
	if *explorerPictures != "" {
		want.NoError(e.t, os.WriteFile(*explorerPictures+"/"+name+".png", inTab(e, chromedp.FullScreenshot(100)), 0o600))
	}
}

func TestTheExplorerInDevOpensOnAnExampleAndAnswersQuestions(t *testing.T) {
	t.Parallel()
	_, url := BuildProgram(t).Start("dev", "--database-url", pgtest.New(t).AdminURL)
	olive, e := SignIn(t, url, "olive@quill-and-lantern.example"), explorerTab{t, browser.New(t)}
	inTab(e, chromedp.Navigate(url+"/explorer"))
	e.shows(".verdict", "DeniedTheo Glossary does not have document.update on Acorn and Bramble supply agreementPERMISSION_DENIED")
	want.Equal(t, "the cards", Sorted(strings.Split(e.value(textOf(".card strong")), "|")),
		[]string{"Acorn and Bramble supply agreement", "Apple supply terms", "Bakery expansion", "Theo Glossary", "member", "translator v1"})
	e.shows(".column.refused .mark", "Step 4 decided")
	Eventually(t, "the seven lines are drawn", func() bool { return e.value(`document.querySelectorAll(".diagram path").length`) == "7" })
	e.shows("#steps .decisive", "none gives document.update")
	e.shows("#remedies pre", "assignRole(input: {")
	e.shows("#who-can", "Preston LanternStaffFrom the firm role partner")
	e.picture("explorer")

	e.click("#remedies button")
	e.shows("#verdict", "Allowed")
	e.shows(".card.open:has(.mark)", "engagement_contributor")
	e.shows("#who-can", "Theo Glossary")
	e.picture("supposing")
	e.click("#supposing button")
	e.shows("#verdict", "Denied")

	e.pick("actor", "wally", "Wally Foolscap")
	e.shows(".card.stop", "WallStep 6 decided")
	e.shows("#remedies", "A wall stands")
	e.picture("wall")

	const markup = `<img src=x onerror="document.title='run'"> Résumé`
	olive.Create("retitleDocument(id:%s,title:%q)", olive.Must(`{documents(filter:{search:"recipe"}){nodes{id}}}`).Get("nodes.0.id").Raw, markup)
	e.pick("action", "document.download", "document.download")
	e.pick("resource", "resume", markup)
	e.shows(".verdict", "does not have document.download on "+markup+"CLASSIFICATION_CAP")
	want.Equal(t, "images", e.value("document.images.length"), "0")
	inTab(e, chromedp.Reload())
	e.shows(".verdict", "Wally Foolscap does not have document.download on "+markup)

	e.pick("action", "engagement.read", "engagement.read")
	e.shows("#notice", "Pick a resource")
	e.pick("resource", "marzipan", "Project Marzipan")
	e.shows("#reason", "MEMBERSHIP_MISSING")
	wally := e.value(`new URLSearchParams(location.hash.slice(1)).get("actor")`)
	olive.Create(`assignRole(input:{holderId:%q,role:"admin",expiresAt:"2100-01-01T00:00:00Z"})`, wally)
	e.set("#as-of", "2099-06-01T12:00")
	e.shows("#verdict", "Allowed")
	e.set("#as-of", "2100-06-01T12:00")
	e.shows("#verdict", "Denied")
	e.pick("action", "audit.read", "audit.read")
	e.shows(".verdict", "audit.read on Quill & Lantern LLP")

	e.set("#session select", "Petra, paralegal")
	e.shows("#notice", "simulator.use")
	want.Equal(t, "what is left of the answer", e.value(textOf("#answer")), "")
}

func TestTheExplorerIsServedUnderAStrictPolicy(t *testing.T) {
	t.Parallel()
	c := apptest.New(t).Anonymous()
	for path, status := range map[string]int{"/explorer": 200, "/explorer/": 200, "/explorer/main.js": 200, "/explorer/index.html": 404} {
		reply := c.Do(http.MethodGet, path, nil)
		want.Equal(t, path, reply.Status, status)
		want.Contains(t, reply.Header.Get("Content-Security-Policy"), "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self';")
		want.Equal(t, "the referrer policy", reply.Header.Get("Referrer-Policy"), "no-referrer")
	}
}
