package documents_test

import (
	"testing"

	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func TestAClientAnswersARequestAndItsMakerFilesWhatArrives(t *testing.T) {
	o := OpenPractice(t, DocumentScopes)
	o.Does("owner", Bind("ann", "staff", ""), Bind("bob", "read_only", ""))
	states := func(expected string) {
		t.Helper()
		found := o.Asks("client", "{node(id:$papers){... on DocumentRequest{state items{state}}}}")
		want.Equal(t, "the states", found.Get("state").String()+" "+found.Get("items.#.state").Raw, expected)
	}
	o.Cannot(fault.Forbidden, "bob", AskFor("open"))
	o.Cannot(fault.Forbidden, "client", AskFor("open"))
	o.Cannot(fault.NotFound, "staff", AskFor("secret"))
	o.Requests("papers", "staff", "open", "passport", "lease")
	o.Cannot(fault.BadInput, "client", UploadTo("papers", "a.txt", 1))
	o.Cannot(fault.BadInput, "staff", UploadTo("passport", "a.txt", 1))
	url := o.Begins("blurred", "client", UploadTo("passport", "blurred.txt", 4))
	states(`OPEN ["WAITING","WAITING"]`)
	o.Sends(url, "Blur")
	states(`OPEN ["RECEIVED","WAITING"]`)
	o.Downloads("staff", "blurred", "Blur")
	o.Shows("staff", "documents(filter:{inTriage:true}){totalCount nodes{requestItem{name}}}", `{"totalCount":1,"nodes":[{"requestItem":{"name":"passport"}}]}`)
	o.IsRefused("staff", "DOCUMENT_UPDATE", "blurred", "PERMISSION_DENIED")
	for _, who := range []string{"ann", "partnerAsClient"} {
		o.Has(who, "passport", "DocumentRequestItem", "documents{totalCount} uploadReceipts{totalCount}", `{"documents":{"totalCount":0},"uploadReceipts":{"totalCount":0}}`)
		o.Cannot(fault.Forbidden, who, "acceptRequestItem(id:$passport)", "askAgainForItem(id:$passport)", "cancelDocumentRequest(id:$papers)")
	}

	o.Does("staff", `askAgainForItem(id:$passport,note:"Too blurred")`)
	o.Has("client", "passport", "DocumentRequestItem", "state note", `{"state":"WAITING","note":"Too blurred"}`)
	o.Uploads("sharp", "client", "passport", "Sharp")
	o.Cannot(fault.Forbidden, "staff", "acceptRequestItem(id:$passport,linkRole:EVIDENCE_SHARED)")
	o.Does("staff", "acceptRequestItem(id:$passport)")
	o.Downloads("ann", "sharp", "Sharp")
	o.Misses("ann", "blurred")
	o.Misses("client", "sharp")
	o.Has("client", "passport", "DocumentRequestItem", "uploadReceipts{nodes{fileName size document{title}}}",
		`{"uploadReceipts":{"nodes":[{"fileName":"sharp.txt","size":5,"document":null},{"fileName":"blurred.txt","size":4,"document":{"title":"blurred.txt"}}]}}`)
	o.Cannot(fault.Conflict, "client", UploadTo("passport", "a.txt", 1))
	o.Cannot(fault.Conflict, "staff", "acceptRequestItem(id:$passport)")

	o.Uploads("signed", "client", "papers", "Signed")
	o.Does("manager", "acceptRequestItem(id:$lease,linkRole:EVIDENCE_SHARED)")
	o.Downloads("client", "signed", "Signed")
	states(`COMPLETE ["ACCEPTED","ACCEPTED"]`)
	o.Does("staff", `updateDocumentRequest(id:$papers,input:{addItems:["Will"]})`)
	states(`OPEN ["ACCEPTED","ACCEPTED","WAITING"]`)
	o.Does("staff", "cancelDocumentRequest(id:$papers)")
	o.Cannot(fault.Conflict, "client", UploadTo("papers", "a.txt", 1))
	o.Cannot(fault.Conflict, "staff", "askAgainForItem(id:$lease)")
}

func TestARequestAndWhatIsSentForItKeepToTheRules(t *testing.T) {
	o := OpenPractice(t, DocumentScopes)
	o.Makes("seat", "owner", Bind("ann", "engagement_contributor", "open"))
	o.Makes("private", "ann", AskFor("open", "recipientIds:[$client]"))
	o.Makes("shielded", "insider", AskFor("secret"))
	o.Cannot(fault.BadInput, "insider", AskFor("secret", "recipientIds:[$client]"))
	o.Misses("partnerAsClient", "private")
	o.Misses("client", "shielded")
	o.Shows("partnerAsClient", "documentRequests{totalCount}", `{"totalCount":0}`)
	o.Cannot(fault.NotFound, "partnerAsClient", UploadTo("private", "a.txt", 1))
	o.Uploads("sent", "client", "private", "Sent")
	o.Uploads("raised", "client", "private", "Raised")
	o.Does("owner", ClassifyAs("raised", "RESTRICTED"))
	o.Misses("ann", "raised")
	url := o.URLOf("ann", "sent")
	o.Does("owner", Unbind("seat"))
	o.Misses("ann", "sent", "private")
	want.Equal(t, "a URL from before", o.Get(url).Status, 403)

	o.Names["item"] = o.Asks("manager", "{documentRequests{nodes{items{id}}}}").Get("nodes.0.items.0.id").String()
	o.Does("manager", "acceptRequestItem(id:$item)")
	want.Equal(t, "what was filed", o.DocumentField("owner", "sent", "inTriage", "inTriage")+o.DocumentField("owner", "raised", "inTriage", "inTriage"), "falsetrue")
	o.Shows("client", "uploadReceipts{totalCount}", `{"totalCount":2}`)
	o.Shows("owner", "uploadReceipts{totalCount}", `{"totalCount":0}`)
	o.Does("owner", "revokePortalAccess(id:$clientGrant)")
	o.Shows("client", "uploadReceipts{totalCount}", `{"totalCount":0}`)
}

func TestAClientsUploadShowsInItsConversation(t *testing.T) {
	o := OpenPractice(t, DocumentScopes+" message:read")
	o.Makes("thread", "manager", ThreadAt("open", true))
	holds := func(who, titles string) {
		t.Helper()
		found := o.Asks(who, "{node(id:$thread){... on Conversation{documents{totalCount nodes{title}}}}}").Get("documents")
		want.Equal(t, "what "+who+" finds there", found.Get("totalCount").Raw+found.Get("nodes.#.title").Raw, titles)
	}
	o.Uploads("reply", "manager", "thread", "Reply", "linkRole:DELIVERABLE")
	o.Uploads("photo", "client", "thread", "Photo")
	holds("client", `2["photo.txt","reply.txt"]`)
	holds("manager", `2["photo.txt","reply.txt"]`)
	holds("staff", `1["reply.txt"]`)
	holds("partnerAsClient", `1["reply.txt"]`)
	o.Does("manager", FileAt("photo", "thread", "WORKING"))
	holds("staff", `2["photo.txt","reply.txt"]`)
	holds("client", `1["reply.txt"]`)
	o.Has("client", "thread", "Conversation", "uploadReceipts{nodes{fileName}}", `{"uploadReceipts":{"nodes":[{"fileName":"photo.txt"}]}}`)
}
