package documents_test

import (
	"strings"
	"testing"

	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func TestACheckOutKeepsOthersFromReplacingADocument(t *testing.T) {
	o := OpenPractice(t, DocumentScopes)
	o.Does("owner", Bind("ann", "staff", ""), Bind("bob", "read_only", ""))
	o.Uploads("deed", "manager", "open", "Deed", "linkRole:DELIVERABLE")
	begun := o.Begins("deed", "ann", VersionOf("deed", "late.txt", 4))
	o.Cannot(fault.Forbidden, "bob", "checkOutDocument(id:$deed)")
	o.Cannot(fault.NotFound, "staff", "checkOutDocument(id:$plans)")
	o.Does("staff", "checkOutDocument(id:$deed)")
	o.Has("bob", "deed", "Document", "checkedOutBy{name}", `{"checkedOutBy":{"name":"staff"}}`)
	o.Person("client").Fails(fault.Forbidden, "%s", o.Fill("{node(id:$deed){... on Document{checkedOutAt}}}"))
	o.Cannot(fault.Conflict, "manager", "checkOutDocument(id:$deed)", VersionOf("deed", "a.txt", 1), "deleteDocument(id:$deed)")
	want.Equal(t, "an upload begun before", o.Put(begun, "Late").Status, 409)
	o.Cannot(fault.Forbidden, "ann", "releaseCheckOut(id:$deed)")
	o.AddsVersion("deed", "staff", "mine.txt", "Mine")
	o.Downloads("bob", "deed", "Mine")
	o.Does("staff", "releaseCheckOut(id:$deed)", "checkOutDocument(id:$deed)")
	o.Does("manager", "releaseCheckOut(id:$deed)")
	o.Cannot(fault.Conflict, "staff", "releaseCheckOut(id:$deed)")
	o.Sends(begun, "Late")
}

func withdraws(o *Office, who, document string, code fault.Code) {
	o.T.Helper()
	reply := o.Person(who).Send("%s", o.Fill("mutation{withdrawUpload(documentId:$"+document+")}"))
	want.Equal(o.T, who+"'s withdrawal of "+document, reply.Get("errors.0.extensions.code").String(), string(code))
}

func TestAnUploaderWithdrawsAWrongVersionForAShortWhile(t *testing.T) {
	o := OpenPractice(t, DocumentScopes)
	o.Uploads("deed", "partner", "open", "The right oven", "linkRole:DELIVERABLE")
	o.AddsVersion("deed", "manager", "wrong.txt", "Another client's secret")
	o.ReadTexts()
	clients, staffs := o.URLOf("client", "deed"), o.URLOf("staff", "deed")
	o.CatchUp("client")
	withdraws(o, "staff", "deed", fault.Conflict)
	withdraws(o, "client", "deed", fault.Forbidden)
	withdraws(o, "manager", "plans", fault.NotFound)
	o.Does("partner", HoldOn("deed", true))
	withdraws(o, "manager", "deed", fault.Conflict)
	o.Does("partner", HoldOn("deed", false))
	withdraws(o, "manager", "deed", "")
	want.Equal(t, "the URLs from before", []int{o.Get(clients).Status, o.Get(staffs).Status}, []int{403, 403})
	o.Hears("client", "version_withdrawn deed")
	want.Equal(t, "the client's versions", o.DocumentField("client", "deed", "versions{number}", "versions.#.number"), "[1]")
	o.Cannot(fault.Conflict, "owner", DownloadOf("deed", "version:2"))
	for _, who := range []string{"client", "staff"} {
		o.Downloads(who, "deed", "The right oven")
		o.Shows(who, `search(text:"oven"){totalCount}`, `{"totalCount":1}`)
		o.Shows(who, `search(text:"another"){totalCount}`, `{"totalCount":0}`)
	}
	o.Exec("ALTER TABLE document_versions DISABLE TRIGGER USER; UPDATE document_versions SET created_at = created_at - interval '16 minutes'; ALTER TABLE document_versions ENABLE TRIGGER USER")
	withdraws(o, "partner", "deed", fault.Conflict)

	o.Uploads("slip", "staff", "open", "Slip")
	withdraws(o, "staff", "slip", "")
	want.Equal(t, "the trash", o.Trash("manager"), []string{"Untitled"})
}

func TestAWithdrawnFileLeavesNoNameAndOpenScreensHearOfIt(t *testing.T) {
	o := OpenPractice(t, DocumentScopes)
	stream := OverEvents(t, o.URL, o.Person("client").Header, "subscription{documentChanged{kind document{title}}}").
		AwaitLive(func(word string) { o.Does("partner", Retitle("letter", word)) })
	o.Uploads("merger", "partner", "open", "Wrong", "linkRole:DELIVERABLE")
	for event := ""; !strings.Contains(event, "merger.txt"); {
		event = stream.Next().Raw
		want.Contains(t, event, "documentChanged")
		if t.Failed() {
			return
		}
	}
	o.Sends(o.Begins("merger", "partner", `requestVersionUpload(documentId:$merger,fileName:"draft.txt",size:1,publish:false)`), "D")
	o.Sends(o.Begins("merger", "partner", `requestVersionUpload(documentId:$merger,fileName:"other.txt",size:1,publish:false)`), "O")
	withdraws(o, "partner", "merger", "")
	o.Asks("partner", "mutation{withdrawUpload(documentId:$merger,version:1)}")
	stream.Yields(`{"kind":"UPDATED","document":{"title":"Untitled"}}`)
	want.Equal(t, "what staff find", [][]string{o.Finds("staff", "merger"), o.Finds("staff", "other"), o.Finds("staff", "draft")}, [][]string{nil, nil, {"Untitled"}})
	withdraws(o, "partner", "merger", "")
	stream.Yields(`{"kind":"DELETED","document":null}`)
}

func TestAClientWithdrawsAnUploadUntilItIsDealtWith(t *testing.T) {
	o := OpenPractice(t, "document:upload")
	o.Requests("papers", "staff", "open", "passport")
	o.Uploads("wrong", "partnerAsClient", "passport", "Diary")
	o.CatchUp("staff")
	withdraws(o, "client", "wrong", fault.NotFound)
	withdraws(o, "partnerAsClient", "wrong", "")
	withdraws(o, "partnerAsClient", "wrong", fault.Conflict)
	o.Misses("manager", "wrong")
	o.Hears("staff", "deleted wrong", "state_changed passport")
	want.Equal(t, "the trash", o.Trash("manager"), []string{"Untitled"})
	found := o.Asks("partnerAsClient", "{uploadReceipts{nodes{withdrawnAt requestItem{state}}}}").Get("nodes.0")
	want.True(t, "the receipt says so, and the item waits again: "+found.Raw, found.Get("withdrawnAt").String() != "" && found.Get("requestItem.state").String() == "WAITING")
	o.Does("manager", "restoreDocument(id:$wrong)")
	o.Cannot(fault.Conflict, "manager", DownloadOf("wrong"))

	o.Uploads("right", "client", "passport", "Passport")
	o.Does("manager", "acceptRequestItem(id:$passport)")
	withdraws(o, "client", "right", fault.Conflict)
}

func TestNobodyWithdrawsAnUploadThatHasSinceBeenKeptFromThem(t *testing.T) {
	o := OpenPractice(t, "document:upload")
	o.Requests("papers", "staff", "open", "passport", "licence", "payslip")
	for _, item := range []string{"passport", "licence", "payslip"} {
		o.Uploads(item+"File", "client", item, item)
	}
	o.Does("owner", OverrideFor("passportFile", "client", "DENY"), ClassifyAs("licenceFile", "RESTRICTED"))
	withdraws(o, "client", "passportFile", fault.Conflict)
	withdraws(o, "client", "licenceFile", fault.Conflict)
	withdraws(o, "client", "payslipFile", "")
}
