package documents_test

import (
	"crypto/sha256"
	"fmt"
	"testing"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func TestATaxReturnIsSentFiledAndSharedAndNobodyElseLearnsOfIt(t *testing.T) {
	o := OpenOffice(t)
	o.LetsIn("client", DocumentScopes)
	o.LetsIn("partnerAsClient", "engagement:read invoice:read")
	o.Does("owner", Bind("manager", "engagement_maintainer", "secret"), Bind("partner", "engagement_owner", "secret"), Bind("client", "engagement_client", "secret"))
	others := func() (answers []string) {
		for _, who := range []string{"staff", "ann", "partnerAsClient"} {
			answers = append(answers, string(o.Person(who).Send(`{documents{totalCount edges{cursor node{title}}} trashedDocuments{totalCount}
				found:documents(filter:{search:"tax"}){totalCount} accounts{nodes{documents{totalCount}}}}`).Body))
		}
		return answers
	}
	before := others()
	nobodyElseKnows := func(name string) {
		t.Helper()
		want.Equal(t, "what the others are told", others(), before)
		o.Misses("staff", name)
		o.Cannot(fault.NotFound, "staff", DownloadOf(name))
	}

	const taxReturn = "%PDF-1.7\nIncome: 52,000"
	url := o.Begins("return", "client", UploadTo("acme", "Tax return 2025.pdf", len(taxReturn)))
	o.Misses("manager", "return")
	o.Cannot(fault.Conflict, "client", DownloadOf("return"))
	o.Sends(url, taxReturn)
	want.Equal(t, "what arrived",
		o.DocumentField("manager", "return", "title classification inTriage intakeAccount{ref} uploadedBy{ref} file{number size sha256 contentType status}", "@this"),
		fmt.Sprintf(`{"title":"Tax return 2025.pdf","classification":"STANDARD","inTriage":true,"intakeAccount":{"ref":"acme"},"uploadedBy":{"ref":"client"},`+
			`"file":{"number":1,"size":%d,"sha256":"%x","contentType":"application/pdf","status":"UNSCANNED"}}`, len(taxReturn), sha256.Sum256([]byte(taxReturn))))
	want.Equal(t, "the triage list", o.Person("manager").Walk("documents", "filter:{inTriage:true}", "id", 5, false), []string{o.Named("return")})
	o.Downloads("client", "return", taxReturn)
	nobodyElseKnows("return")

	o.Does("manager", FileAt("return", "secret", "WORKING"))
	o.Downloads("partner", "return", taxReturn)
	o.Misses("client", "return")
	nobodyElseKnows("return")

	o.Uploads("result", "partner", "secret", "Refund: 310", `title:"Tax assessment"`)
	o.Misses("client", "result")
	o.NamesLink("link", "result", "secret")
	o.Does("partner", "updateDocumentLink(input:{linkId:$link,role:DELIVERABLE})")
	want.Equal(t, "the client's search", o.Finds("client", "TAX"), []string{"Tax assessment"})
	o.Downloads("client", "result", "Refund: 310")
	nobodyElseKnows("result")

	trail := o.Asks("owner", "{auditEvents(filter:{targetId:$return,refused:false}){nodes{operation actor{ref}}}}")
	want.Equal(t, "the return's trail", apptest.Strings(trail.Get("nodes.@reverse.#.[operation,actor.ref]")), []string{
		`["requestUpload","client"]`, `["upload","client"]`, `["upload","client"]`,
		`["requestDownload","client"]`, `["download","client"]`, `["requestDownload","partner"]`, `["download","partner"]`,
	})
	want.Equal(t, "events that name a title or a file", o.Count("SELECT count(*) FROM audit_events e WHERE e::text ~* 'tax (return|assess)|result\\.txt'"), 0)
}

func TestEveryDemoDocumentDownloads(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	documents := c.Olive.Must("{documents{nodes{id file{sha256}}}}").Get("nodes").Array()
	want.Equal(t, "documents", len(documents), 8)
	for _, d := range documents {
		url := c.Olive.Must("mutation{requestDownload(documentId:%s){url}}", d.Get("id").Raw).Get("url").String()
		want.Equal(t, "the hash", fmt.Sprintf("%x", sha256.Sum256(c.Anonymous().Do("GET", url, nil).Body)), d.Get("file.sha256").String())
	}
}
