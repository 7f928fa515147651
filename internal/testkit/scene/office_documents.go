package scene

import (
	"fmt"
	"io/fs"
	"net/http"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"privity/internal/storage/blob"
	"privity/internal/surface/app"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func CleaningUpOften(c *app.Config) { c.ExpiryInterval = 200 * time.Millisecond }

// UploadTo spells requestUpload.
func UploadTo(target, fileName string, size int, more ...string) string {
	return fmt.Sprintf("requestUpload(input:{targetId:$%s,fileName:%q,size:%d,%s})", target, fileName, size, strings.Join(more, ","))
}

func VersionOf(document, fileName string, size int) string {
	return fmt.Sprintf("requestVersionUpload(documentId:$%s,fileName:%q,size:%d)", document, fileName, size)
}

func DownloadOf(document string, more ...string) string {
	return fmt.Sprintf("requestDownload(documentId:$%s,%s)", document, strings.Join(more, ","))
}

func LinkInput(document, target, role string, more ...string) string {
	return fmt.Sprintf("{documentId:$%s,targetId:$%s,role:%s,%s}", document, target, role, strings.Join(more, ","))
}

func LinkTo(document, target, role string, more ...string) string {
	return "linkDocument(input:" + LinkInput(document, target, role, more...) + ")"
}

func FileAt(document, target, role string, more ...string) string {
	return "fileDocument(input:" + LinkInput(document, target, role, more...) + ")"
}

func OverrideInput(document, actor, effect string, more ...string) string {
	return fmt.Sprintf(`{documentId:$%s,actorId:$%s,effect:%s,reason:"Decided",%s}`, document, actor, effect, strings.Join(more, ","))
}

func OverrideFor(document, actor, effect string, more ...string) string {
	return "overrideDocumentAccess(input:" + OverrideInput(document, actor, effect, more...) + ")"
}

func ClassifyAs(document, classification string) string {
	return fmt.Sprintf("classifyDocument(id:$%s,classification:%s)", document, classification)
}

func HoldOn(document string, hold bool) string {
	return fmt.Sprintf(`setLegalHold(id:$%s,hold:%t,reason:"Litigation")`, document, hold)
}

func PurgeOf(document string) string {
	return fmt.Sprintf(`mutation{purgeDocument(id:$%s,reason:"Retention")}`, document)
}

// LetsIn gives a portal actor a grant on acme, named after them, and signs them in.
func (o *Office) LetsIn(who, scopes string) {
	o.T.Helper()
	if who == "partnerAsClient" {
		o.Clients[who] = o.As("partner@office.example").Acting("office", "portal")
	}
	listed := `"portal:` + strings.ReplaceAll(scopes, " ", `","portal:`) + `"`
	o.Makes(who+"Grant", "owner", fmt.Sprintf("grantPortalAccess(input:{actorId:$%s,accountId:$acme,scopes:[%s]})", who, listed))
}

const DocumentScopes = "engagement:read document:list document:download document:upload"

// Begins asks for an upload, names its document, and returns its URL.
func (o *Office) Begins(name, who, mutation string) string {
	o.T.Helper()
	upload := o.Asks(who, "mutation{"+mutation+"{document{id} target{url}}}")
	o.Names[name] = upload.Get("document.id").String()
	return upload.Get("target.url").String()
}

func (o *Office) Put(url, content string) apptest.Reply {
	o.T.Helper()
	return o.Anonymous().Do(http.MethodPut, url, strings.NewReader(content))
}

func (o *Office) Get(url string) apptest.Reply {
	o.T.Helper()
	return o.Anonymous().Do(http.MethodGet, url, nil)
}

func (o *Office) Sends(url, content string) {
	o.T.Helper()
	if reply := o.Put(url, content); reply.Status != http.StatusNoContent {
		o.T.Fatalf("the upload answered %d %s", reply.Status, reply.Body)
	}
}

// Uploads brings in a document whose file is called after its name.
func (o *Office) Uploads(name, who, target, content string, more ...string) {
	o.T.Helper()
	o.Sends(o.Begins(name, who, UploadTo(target, name+".txt", len(content), more...)), content)
}

func (o *Office) AddsVersion(name, who, fileName, content string) {
	o.T.Helper()
	o.Sends(o.Begins(name, who, VersionOf(name, fileName, len(content))), content)
}

func (o *Office) URLOf(who, name string, more ...string) string {
	o.T.Helper()
	return o.Asks(who, "mutation{"+DownloadOf(name, more...)+"{url}}").Get("url").String()
}

func (o *Office) Downloads(who, name, content string, more ...string) {
	o.T.Helper()
	reply := o.Get(o.URLOf(who, name, more...))
	if reply.Status != http.StatusOK || string(reply.Body) != content {
		o.T.Errorf("%s's download of %s answered %d with %d bytes: %.200q", who, name, reply.Status, len(reply.Body), reply.Body)
	}
}

// DocumentField reads a selection of a document, as JSON at a path.
func (o *Office) DocumentField(who, name, selection, path string) string {
	o.T.Helper()
	return o.Asks(who, fmt.Sprintf("{node(id:$%s){... on Document{%s}}}", name, selection)).Get(path).Raw
}

// NamesLink names a document's link to an engagement.
func (o *Office) NamesLink(name, document, engagement string) {
	o.T.Helper()
	o.Names[name] = strings.Trim(o.DocumentField("owner", document, "links{id engagement{ref}}", `links.#(engagement.ref=="`+engagement+`").id`), `"`)
}

func (o *Office) CannotPurge(code fault.Code, who, name string) {
	o.T.Helper()
	client := o.Person(who)
	rows := FirmRows(o.T, o.Server)
	client.Fails(code, "%s", o.Fill(PurgeOf(name)))
	want.Equal(o.T, "the rows after a refused purge", FirmRows(o.T, o.Server), rows)
}

func (o *Office) Trash(who string) []string {
	o.T.Helper()
	return Sorted(o.Person(who).Walk("trashedDocuments", "", "title", 2, false))
}

func (o *Office) Finds(who, search string) []string {
	o.T.Helper()
	return Sorted(o.Person(who).Walk("documents", fmt.Sprintf("filter:{search:%q}", search), "title", 50, false))
}

// Drafts brings in "advice", whose first version is a draft and whose second is final, with the unshared link "link".
func (o *Office) Drafts() {
	o.T.Helper()
	o.LetsIn("client", DocumentScopes)
	o.Sends(o.Begins("advice", "partner", UploadTo("open", "weak-case.txt", 5, `title:"Advice"`)), "Draft")
	o.AddsVersion("advice", "partner", "signed.txt", "Final")
	o.NamesLink("link", "advice", "open")
	o.Names["draft"] = strings.Trim(o.DocumentField("partner", "advice", "versions{id}", "versions.0.id"), `"`)
}

func FolderFiles(t *testing.T, store blob.Store) (paths []string) {
	t.Helper()
	want.NoError(t, filepath.WalkDir(string(store.(blob.Folder)), func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			paths = append(paths, path)
		}
		return err
	}))
	return paths
}

func (o *Office) AwaitUploads(status string, n int) {
	o.T.Helper()
	Eventually(o.T, fmt.Sprint(n, " uploads are ", status), func() bool {
		return o.Count("SELECT count(*) FROM document_versions WHERE status = $1", status) == n
	})
}
