package documents_test

import (
	"fmt"
	"testing"
	"time"

	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

func TestAHoldKeepsAllAtOrBeneathItsTarget(t *testing.T) {
	for _, target := range []string{"deep", "inOpen", "open", "acme"} {
		t.Run(target, func(t *testing.T) {
			o := OpenOffice(t)
			o.Uploads("deep", "owner", "inOpen", "text")
			o.Uploads("apart", "owner", "other", "text")
			o.Cannot(fault.Forbidden, "manager", PlaceHold(target))
			o.Makes("hold", "partner", PlaceHold(target))
			o.Cannot(fault.Conflict, "owner", "deleteDocument(id:$deep)", VersionOf("deep", "new.txt", 3), PlaceHold(target))
			o.Person("owner").Refused(fault.Conflict, "%s", o.Fill("withdrawUpload(documentId:$deep)"))
			o.Has("staff", "deep", "Document", "legalHold", `{"legalHold":true}`)
			o.Has("staff", "apart", "Document", "legalHold", `{"legalHold":false}`)
			o.Lists("partner", "holds(overId:$deep){nodes{name}}", "nodes.#.name", "Inquiry")
			o.Lists("partner", "holds(overId:$apart){nodes{name}}", "nodes.#.name")
			o.Shows("owner", "simulate(input:{actorId:$owner,action:DOCUMENT_DELETE,resourceId:$deep}){holds{name}}", `{"holds":[{"name":"Inquiry"}]}`)
			o.Misses("manager", "hold")
			o.Uploads("later", "staff", "inOpen", "more")

			o.Does("partner", Release("hold"))
			o.Cannot(fault.Conflict, "partner", Release("hold"))
			o.Does("owner", "deleteDocument(id:$deep)", PlaceHold(target))
			o.CannotPurge(fault.Conflict, "owner", "deep")
			_, err := o.Owner.Exec(t.Context(), "DELETE FROM documents WHERE deleted_at IS NOT NULL")
			want.Error(t, err, "under legal hold")
		})
	}
}

func TestTheFlagIsOneHoldAmongOthers(t *testing.T) {
	o := OpenOffice(t)
	o.Does("partner", HoldOn("memo", true), HoldOn("memo", true))
	o.Makes("named", "partner", PlaceHold("memo"))
	o.Lists("partner", "holds(live:true){nodes{name}}", "nodes.#.name", "Legal hold", "Inquiry")
	o.Does("partner", HoldOn("memo", false))
	o.Cannot(fault.Conflict, "owner", "deleteDocument(id:$memo)")
	o.Does("partner", HoldOn("memo", true), Release("named"))
	o.Cannot(fault.Conflict, "owner", "deleteDocument(id:$memo)")
	o.Names["flag"] = o.Asks("partner", "{holds(live:true){nodes{id}}}").Get("nodes.0.id").String()
	o.Does("partner", Release("flag"))
	o.Does("owner", "deleteDocument(id:$memo)")
	o.Asks("owner", "mutation{"+PurgeOf("memo")+"}")
}

func TestADocumentIsNotMovedOutFromUnderAHold(t *testing.T) {
	o := OpenOffice(t)
	o.LetsIn("client", "document:list document:upload")
	o.Uploads("sent", "client", "inOpen", "papers")
	o.Makes("toSecret", "owner", LinkTo("memo", "secret", "WORKING"))
	o.NamesLink("toOpen", "memo", "open")
	o.Makes("hush", "owner", PlaceHold("secret"))
	o.Does("owner", PlaceHold("inOpen"))
	o.Cannot(fault.Conflict, "owner", "unlinkDocument(linkId:$toSecret)", FileAt("sent", "open", "WORKING"), LinkTo("sent", "acme", "WORKING"))
	o.Does("owner", FileAt("sent", "inOpen", "WORKING"))

	// A hold through a hidden link is kept, and not told of.
	o.Has("partner", "memo", "Document", "legalHold", `{"legalHold":false}`)
	o.Lists("partner", "holds(overId:$memo){nodes{name}}", "nodes.#.name")
	o.Cannot(fault.NotFound, "partner", Release("hush"), PlaceHold("secret"))
	o.Cannot(fault.Conflict, "partner", VersionOf("memo", "new.txt", 3))
	o.Does("owner", "unlinkDocument(linkId:$toOpen)")
}

func TestAClosedMatterIsDestroyedOnlyWhenDueApprovedAndUnheld(t *testing.T) {
	o := OpenOffice(t)
	const dispose, due = `disposeOfEngagement(id:$open,reason:"Seven years")`, "retentionDue{nodes{ref}}"
	retain := func(input string) string { return `retainEngagement(id:$open,input:{reason:"Reviewed",` + input + `})` }
	for _, name := range []string{"shared", "binned", "held"} {
		o.Uploads(name, "owner", "open", name)
	}
	o.Uploads("child", "owner", "inOpen", "child")
	o.Does("owner", LinkTo("shared", "secret", "WORKING"), "deleteDocument(id:$binned)", PlaceHold("held"), "updateFirm(input:{retentionMonths:1})")
	o.Cannot(fault.Conflict, "owner", dispose, retain(`closedAt:"2020-01-31T10:00:00Z"`))
	o.Does("manager", "transitionEngagement(id:$open,to:COMPLETED)")
	o.Cannot(fault.Conflict, "owner", dispose)
	o.Lists("partner", due, "nodes.#.ref")
	o.Lists("partner", `retentionDue(by:"`+time.Now().AddDate(0, 2, 0).Format(time.RFC3339)+`"){nodes{ref}}`, "nodes.#.ref", "open")
	o.Cannot(fault.Forbidden, "manager", retain(`closedAt:"2020-01-31T10:00:00Z"`))
	o.Refuses(fault.Forbidden, "manager", due)

	o.Does("partner", retain(`closedAt:"2020-01-31T10:00:00Z"`))
	o.Has("partner", "open", "Engagement", "retention{endsAt held}", `{"retention":{"endsAt":"2020-02-29T10:00:00Z","held":false}}`)
	o.Lists("partner", due, "nodes.#.ref", "open")
	o.Does("partner", retain(`keptUntil:"2090-01-01T00:00:00Z"`))
	o.Lists("partner", due, "nodes.#.ref")
	o.Cannot(fault.Conflict, "owner", dispose)
	o.Does("partner", retain("keptUntil:null"))
	o.Makes("above", "partner", PlaceHold("acme"))
	o.Cannot(fault.Conflict, "owner", dispose)
	o.Does("partner", Release("above"))
	o.Cannot(fault.Forbidden, "admin", dispose)

	o.Does("owner", dispose)
	want.Equal(t, "what is left", OwnerColumn(t, o.Server, "SELECT title FROM documents ORDER BY 1"), []string{"Plans", "child.txt", "held.txt", "shared.txt"})
	want.Equal(t, "where the shared one is", o.DocumentField("owner", "shared", "links{engagement{ref}}", "links.#.engagement.ref"), `["secret"]`)
	want.Equal(t, "the purges in the log", o.Count("SELECT count(*) FROM audit_events WHERE action = 'document.purge' AND severity = 'HIGH'"), 3)
	o.Lists("partner", due, "nodes.#.ref", "open")
	o.Does("owner", ClassifyAs("held", "RESTRICTED"))
	o.Lists("partner", due, "nodes.#.ref")

	o.Does("owner", `overrideEngagementState(id:$open,to:ACTIVE,reason:"Appeal")`)
	o.Has("partner", "open", "Engagement", "retention{closedAt endsAt disposedAt}", `{"retention":{"closedAt":null,"endsAt":null,"disposedAt":null}}`)
}

func TestADisposalTakesABatchAtATime(t *testing.T) {
	o := OpenOffice(t)
	lines := []string{`{"type":"firm","ref":"old","name":"Old","retentionMonths":12}`, `{"type":"actor","ref":"a","kind":"STAFF","email":"a@old.example","name":"A"}`,
		`{"type":"binding","ref":"b","actor":"a","role":"owner"}`, `{"type":"account","ref":"c","name":"C"}`,
		`{"type":"engagement","ref":"past","account":"c","name":"Past","state":"COMPLETED","closedAt":"2001-01-01T00:00:00Z"}`,
		`{"type":"document","ref":"above","title":"Above","classification":"RESTRICTED","links":[{"engagement":"past","role":"WORKING"}]}`}
	for i := range 201 {
		lines = append(lines, fmt.Sprintf(`{"type":"document","ref":"d%d","title":"D","classification":"STANDARD","links":[{"engagement":"past","role":"WORKING"}]}`, i))
	}
	firm, owner := o.Load(lines...), o.As("a@old.example")
	for _, left := range []int{2, 1} {
		done := owner.Must(`mutation{disposeOfEngagement(id:%q,reason:"Due"){retention{disposedAt}}}`, o.ID(gid.Engagement, "past")).Get("retention.disposedAt").String() != ""
		want.Equal(t, "the documents left", o.Count("SELECT count(*) FROM documents WHERE firm_id = $1", firm), left)
		want.Equal(t, "whether it is done", done, left == 1)
	}
}
