package files_test

import (
	"mime"
	"os"
	"path/filepath"
	"strings"
	"testing"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"privity/internal/testkit/browser"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
)

const scriptedPage = `<!DOCTYPE html><html><body><script>document.title = "ran"</script></body></html>`

func TestEveryFileIsAnAttachmentUnderItsOwnName(t *testing.T) {
	o := OpenOffice(t)
	for _, file := range []struct{ name, content, servedAs string }{
		{"Smith, Jones & Co; final.pdf", "%PDF-1.7\n", "application/pdf"},
		{`the "final" one's \ copy.txt`, "words", "text/plain; charset=utf-8"},
		{"Déclaration d’impôt 100% + TVA.pdf", scriptedPage, "application/octet-stream"},
		{"契約書（最終）📜.png", `<svg xmlns="http://www.w3.org/2000/svg"><script>alert(1)</script></svg>`, "application/octet-stream"},
		{"../../up=%41.xml", `<?xml version="1.0"?><a/>`, "application/octet-stream"},
		{strings.Repeat("語", 500), "\x89PNG\r\n\x1a\n", "image/png"},
	} {
		o.Sends(o.Begins("file", "staff", UploadTo("open", file.name, len(file.content))), file.content)
		header := o.Get(o.URLOf("staff", "file")).Header
		kind, parameters, err := mime.ParseMediaType(header.Get("Content-Disposition"))
		want.NoError(t, err)
		want.True(t, "the header is ASCII", !strings.ContainsFunc(header.Get("Content-Disposition"), func(r rune) bool { return r > '~' }))
		want.Equal(t, "how it is served",
			[]string{kind, parameters["filename"], header.Get("Content-Type"), header.Get("X-Content-Type-Options"), header.Get("Content-Security-Policy"), header.Get("Cache-Control")},
			[]string{"attachment", file.name, file.servedAs, "nosniff", "sandbox; default-src 'none'", "private, no-store"})
	}
}

func TestABrowserSavesAnHTMLUploadAndDoesNotRunIt(t *testing.T) {
	o := OpenOffice(t)
	const name = "Été, 契約 & co.html"
	o.Sends(o.Begins("page", "staff", UploadTo("open", name, len(scriptedPage))), scriptedPage)
	folder := t.TempDir()
	tab := browser.New(t)
	_, err := chromedp.CallBrowser(tab, cdpbrowser.SetDownloadBehavior, cdpbrowser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: folder})
	want.NoError(t, err)
	_, err = chromedp.Call(tab, page.Navigate, page.NavigateParams{URL: o.URLOf("staff", "page")})
	want.NoError(t, err)
	Eventually(t, "the browser has saved the file under its name", func() bool {
		saved, _ := os.ReadFile(filepath.Join(folder, name))
		return string(saved) == scriptedPage
	})
	shown, err := chromedp.Run(tab, chromedp.Evaluate[string](`location.href + document.title`))
	want.NoError(t, err)
	want.Equal(t, "what the tab shows", shown, "about:blank")
}
