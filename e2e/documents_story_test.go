package e2e

import (
	"crypto/sha256"
	"fmt"
	"testing"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func TestATaxReturnIsSentFiledAndSharedAndNobodyElseLearnsOfIt(t *testing.T) {
	o := openOffice(t)
	o.letsIn("client", documentScopes)
	o.letsIn("partnerAsClient", "engagement:read invoice:read")
	o.does("owner", bind("manager", "engagement_maintainer", "secret"), bind("partner", "engagement_owner", "secret"), bind("client", "engagement_client", "secret"))
	others := func() (answers []string) {
		for _, who := range []string{"staff", "ann", "partnerAsClient"} {
			answers = append(answers, string(o.as(who).Send(`{documents{totalCount edges{cursor node{title}}} trashedDocuments{totalCount}
				found:documents(filter:{search:"tax"}){totalCount} accounts{nodes{documents{totalCount}}}}`).Body))
		}
		return answers
	}
	before := others()
	nobodyElseKnows := func(name string) {
		t.Helper()
		want.Equal(t, "what the others are told", others(), before)
		o.misses("staff", name)
		o.cannot(fault.NotFound, "staff", downloadOf(name))
	}

	const taxReturn = "%PDF-1.7\nIncome: 52,000"
	url := o.begins("return", "client", uploadTo("acme", "Tax return 2025.pdf", len(taxReturn)))
	o.misses("manager", "return")
	o.cannot(fault.Conflict, "client", downloadOf("return"))
	o.sends(url, taxReturn)
	want.Equal(t, "what arrived",
		o.document("manager", "return", "title classification inTriage intakeAccount{ref} uploadedBy{ref} file{number size sha256 contentType status}", "@this"),
		fmt.Sprintf(`{"title":"Tax return 2025.pdf","classification":"STANDARD","inTriage":true,"intakeAccount":{"ref":"acme"},"uploadedBy":{"ref":"client"},`+
			`"file":{"number":1,"size":%d,"sha256":"%x","contentType":"application/pdf","status":"UNSCANNED"}}`, len(taxReturn), sha256.Sum256([]byte(taxReturn))))
	want.Equal(t, "the triage list", o.as("manager").Walk("documents", "filter:{inTriage:true}", "id", 5, false), []string{o.id("return")})
	o.downloads("client", "return", taxReturn)
	nobodyElseKnows("return")

	o.does("manager", fileAt("return", "secret", "WORKING"))
	o.downloads("partner", "return", taxReturn)
	o.misses("client", "return")
	nobodyElseKnows("return")

	o.uploads("result", "partner", "secret", "Refund: 310", `title:"Tax assessment"`)
	o.misses("client", "result")
	o.namesLink("link", "result", "secret")
	o.does("partner", "updateDocumentLink(input:{linkId:$link,role:DELIVERABLE})")
	want.Equal(t, "the client's search", o.finds("client", "TAX"), []string{"Tax assessment"})
	o.downloads("client", "result", "Refund: 310")
	nobodyElseKnows("result")

	trail := o.asks("owner", "{auditEvents(filter:{targetId:$return,refused:false}){nodes{operation actor{ref}}}}")
	want.Equal(t, "the return's trail", apptest.Strings(trail.Get("nodes.@reverse.#.[operation,actor.ref]")), []string{
		`["requestUpload","client"]`, `["upload","client"]`, `["upload","client"]`,
		`["requestDownload","client"]`, `["download","client"]`, `["requestDownload","partner"]`, `["download","partner"]`,
	})
	want.Equal(t, "events that name a title or a file", o.Count("SELECT count(*) FROM audit_events e WHERE e::text ~* 'tax (return|assess)|result\\.txt'"), 0)
}

func TestEveryDemoDocumentDownloads(t *testing.T) {
	t.Parallel()
	c := demoFirm(t)
	documents := c.olive.Must("{documents{nodes{id file{sha256}}}}").Get("nodes").Array()
	want.Equal(t, "documents", len(documents), 8)
	for _, d := range documents {
		url := c.olive.Must("mutation{requestDownload(documentId:%s){url}}", d.Get("id").Raw).Get("url").String()
		want.Equal(t, "the hash", fmt.Sprintf("%x", sha256.Sum256(c.Anonymous().Do("GET", url, nil).Body)), d.Get("file.sha256").String())
	}
}
