package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"time"

	"privity/internal/surface/app"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func cleaningUpOften(c *app.Config) { c.ExpiryInterval = 200 * time.Millisecond }

// uploadTo spells requestUpload.
func uploadTo(target, fileName string, size int, more ...string) string {
	return fmt.Sprintf("requestUpload(input:{targetId:$%s,fileName:%q,size:%d,%s})", target, fileName, size, strings.Join(more, ","))
}

func versionOf(document, fileName string, size int) string {
	return fmt.Sprintf("requestVersionUpload(documentId:$%s,fileName:%q,size:%d)", document, fileName, size)
}

func downloadOf(document string, more ...string) string {
	return fmt.Sprintf("requestDownload(documentId:$%s,%s)", document, strings.Join(more, ","))
}

func linkInput(document, target, role string, more ...string) string {
	return fmt.Sprintf("{documentId:$%s,targetId:$%s,role:%s,%s}", document, target, role, strings.Join(more, ","))
}

func linkTo(document, target, role string, more ...string) string {
	return "linkDocument(input:" + linkInput(document, target, role, more...) + ")"
}

func fileAt(document, target, role string, more ...string) string {
	return "fileDocument(input:" + linkInput(document, target, role, more...) + ")"
}

func overrideInput(document, actor, effect string, more ...string) string {
	return fmt.Sprintf(`{documentId:$%s,actorId:$%s,effect:%s,reason:"Decided",%s}`, document, actor, effect, strings.Join(more, ","))
}

func overrideFor(document, actor, effect string, more ...string) string {
	return "overrideDocumentAccess(input:" + overrideInput(document, actor, effect, more...) + ")"
}

func classifyAs(document, classification string) string {
	return fmt.Sprintf("classifyDocument(id:$%s,classification:%s)", document, classification)
}

func holdOn(document string, hold bool) string {
	return fmt.Sprintf(`setLegalHold(id:$%s,hold:%t,reason:"Litigation")`, document, hold)
}

func purgeOf(document string) string {
	return fmt.Sprintf(`mutation{purgeDocument(id:$%s,reason:"Retention")}`, document)
}

// letsIn gives a portal actor a grant on acme, named after them, and signs them in.
func (o *office) letsIn(who, scopes string) {
	o.t.Helper()
	if who == "partnerAsClient" {
		o.clients[who] = o.As("partner@office.example").Acting("office", "portal")
	}
	listed := `"portal:` + strings.ReplaceAll(scopes, " ", `","portal:`) + `"`
	o.makes(who+"Grant", "owner", fmt.Sprintf("grantPortalAccess(input:{actorId:$%s,accountId:$acme,scopes:[%s]})", who, listed))
}

const documentScopes = "engagement:read document:list document:download document:upload"

// begins asks for an upload, names its document, and returns its URL.
func (o *office) begins(name, who, mutation string) string {
	o.t.Helper()
	upload := o.asks(who, "mutation{"+mutation+"{document{id} target{url}}}")
	o.ids[name] = upload.Get("document.id").String()
	return upload.Get("target.url").String()
}

func (o *office) put(url, content string) apptest.Reply {
	o.t.Helper()
	return o.Anonymous().Do(http.MethodPut, url, strings.NewReader(content))
}

func (o *office) get(url string) apptest.Reply {
	o.t.Helper()
	return o.Anonymous().Do(http.MethodGet, url, nil)
}

func (o *office) sends(url, content string) {
	o.t.Helper()
	if reply := o.put(url, content); reply.Status != http.StatusNoContent {
		o.t.Fatalf("the upload answered %d %s", reply.Status, reply.Body)
	}
}

// uploads brings in a document whose file is called after its name.
func (o *office) uploads(name, who, target, content string, more ...string) {
	o.t.Helper()
	o.sends(o.begins(name, who, uploadTo(target, name+".txt", len(content), more...)), content)
}

func (o *office) addsVersion(name, who, fileName, content string) {
	o.t.Helper()
	o.sends(o.begins(name, who, versionOf(name, fileName, len(content))), content)
}

func (o *office) urlOf(who, name string, more ...string) string {
	o.t.Helper()
	return o.asks(who, "mutation{"+downloadOf(name, more...)+"{url}}").Get("url").String()
}

func (o *office) downloads(who, name, content string, more ...string) {
	o.t.Helper()
	reply := o.get(o.urlOf(who, name, more...))
	if reply.Status != http.StatusOK || string(reply.Body) != content {
		o.t.Errorf("%s's download of %s answered %d with %d bytes: %.200q", who, name, reply.Status, len(reply.Body), reply.Body)
	}
}

// document reads a selection of a document, as JSON at a path.
func (o *office) document(who, name, selection, path string) string {
	o.t.Helper()
	return o.asks(who, fmt.Sprintf("{node(id:$%s){... on Document{%s}}}", name, selection)).Get(path).Raw
}

// namesLink names a document's link to an engagement.
func (o *office) namesLink(name, document, engagement string) {
	o.t.Helper()
	o.ids[name] = strings.Trim(o.document("owner", document, "links{id engagement{ref}}", `links.#(engagement.ref=="`+engagement+`").id`), `"`)
}

func (o *office) cannotPurge(code fault.Code, who, name string) {
	o.t.Helper()
	client := o.as(who)
	rows := firmRows(o.t, o.Server)
	client.Fails(code, "%s", o.fill(purgeOf(name)))
	want.Equal(o.t, "the rows after a refused purge", firmRows(o.t, o.Server), rows)
}

func (o *office) trash(who string) []string {
	o.t.Helper()
	return sorted(o.as(who).Walk("trashedDocuments", "", "title", 2, false))
}

func (o *office) finds(who, search string) []string {
	o.t.Helper()
	return sorted(o.as(who).Walk("documents", fmt.Sprintf("filter:{search:%q}", search), "title", 50, false))
}
