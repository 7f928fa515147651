package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func publishOn(link string, version int) string {
	return fmt.Sprintf("publishVersion(linkId:$%s,version:%d)", link, version)
}

func withdrawFrom(link string, version int) string {
	return fmt.Sprintf(`withdrawVersion(linkId:$%s,version:%d,reason:"Sent too soon")`, link, version)
}

func shareLink(link string, shared bool) string {
	return fmt.Sprintf("updateDocumentLink(input:{linkId:$%s,portalVisible:%t})", link, shared)
}

// drafts brings in "advice", whose first version is a draft and whose second is final, with the unshared link "link".
func (o *office) drafts() {
	o.t.Helper()
	o.letsIn("client", documentScopes)
	o.sends(o.begins("advice", "partner", uploadTo("open", "weak-case.txt", 5, `title:"Advice"`)), "Draft")
	o.addsVersion("advice", "partner", "signed.txt", "Final")
	o.namesLink("link", "advice", "open")
	o.ids["draft"] = strings.Trim(o.document("partner", "advice", "versions{id}", "versions.0.id"), `"`)
}

func (o *office) getsVersions(who, name, numbers string) {
	o.t.Helper()
	want.Equal(o.t, who+"'s versions of "+name, o.document(who, name, "versions{number}", "versions.#.number"), numbers)
}

func TestSharingPublishesOnlyTheNewestVersion(t *testing.T) {
	o := openOffice(t)
	o.drafts()
	o.does("partner", shareLink("link", true))
	o.has("client", "advice", "Document", "versions{number fileName} file{number} links{publishedVersions}",
		`{"versions":[{"number":2,"fileName":"signed.txt"}],"file":{"number":2},"links":[{"publishedVersions":[2]}]}`)
	o.downloads("client", "advice", "Final")
	o.misses("client", "draft")
	o.isRefused("client", "DOCUMENT_DOWNLOAD", "draft", "SCOPE_MISMATCH")
	refusal := func(version string) string {
		return strings.ReplaceAll(o.as("client").Refused(fault.BadInput, "%s", o.fill(downloadOf("advice", "version:"+version))).Get("errors.0.message").String(), version, "N")
	}
	want.Equal(t, "the answer for a hidden version", refusal("1"), refusal("9"))
	for search, found := range map[string][]string{"weak": nil, "advice weak": nil, "signed": {"Advice"}, "advice signed": {"Advice"}} {
		want.Equal(t, "the client's search for "+search, o.finds("client", search), found)
		want.Equal(t, "staff's search for "+search, o.finds("staff", search), []string{"Advice"})
	}
	assistant := connect(t, o.as("client"), o.URL)
	want.Contains(t, assistant.refusal("fetch_text", object{"documentId": o.id("advice"), "version": 1}), "no version 1")
	want.True(t, "the assistant reads no draft", !strings.Contains(assistant.must("read_record", object{"id": o.id("advice")}).Raw, "weak"))
	o.getsVersions("staff", "advice", "[1,2]")

	o.does("partner", `retitleDocument(id:$advice,title:"Opinion")`, publishOn("link", 1))
	o.downloads("client", "advice", "Draft", "version:1")
	want.Equal(t, "the search once it is published", o.finds("client", "opinion weak"), []string{"Opinion"})
}

func TestWithdrawingTakesAVersionBackAtOnce(t *testing.T) {
	o := openOffice(t)
	o.drafts()
	o.cannot(fault.Conflict, "partner", publishOn("link", 1), withdrawFrom("link", 2))
	o.does("partner", shareLink("link", true), publishOn("link", 1))
	o.cannot(fault.Conflict, "partner", publishOn("link", 1))
	o.cannot(fault.BadInput, "partner", publishOn("link", 3), withdrawFrom("link", 0))
	o.cannot(fault.Forbidden, "staff", publishOn("link", 1), withdrawFrom("link", 1))
	o.cannot(fault.Forbidden, "client", withdrawFrom("link", 1))
	url := o.urlOf("client", "advice")
	o.does("manager", withdrawFrom("link", 2))
	want.Equal(t, "a URL from before", o.get(url).Status, http.StatusForbidden)
	o.downloads("client", "advice", "Draft")
	o.does("manager", withdrawFrom("link", 1))
	o.cannot(fault.Conflict, "client", downloadOf("advice"))

	o.does("partner", publishOn("link", 1), shareLink("link", false))
	o.has("partner", "link", "DocumentLink", "publishedVersions", `{"publishedVersions":[]}`)
	o.does("partner", shareLink("link", true), "updateDocumentLink(input:{linkId:$link,role:DELIVERABLE})")
	o.getsVersions("client", "advice", "[2]")
}

func TestANewVersionIsPublishedOnlyWhereItsUploaderMayShare(t *testing.T) {
	o := openOffice(t)
	o.drafts()
	o.does("owner", shareLink("link", true), "grantPortalAccess(input:{actorId:$partnerAsClient,accountId:$zenith})",
		linkTo("advice", "other", "DELIVERABLE", `reason:"Joint"`), bind("ann", "engagement_maintainer", "other"))
	o.clients["neighbour"] = o.As("partner@office.example").Acting("office", "portal")
	add := func(who, publish string) {
		o.sends(o.begins("advice", who, `requestVersionUpload(documentId:$advice,fileName:"next.txt",size:1,`+publish+")"), "x")
	}
	add("staff", "publish:true") // 3
	add("ann", "")               // 4
	add("manager", "")           // 5
	add("manager", "publish:false")
	o.does("owner", "updateFirm(input:{shareByDefault:false})")
	add("manager", "")
	add("manager", "publish:true") // 8
	o.getsVersions("client", "advice", "[2,5,8]")
	o.getsVersions("neighbour", "advice", "[2,4,5,8]")

	o.uploads("sent", "manager", "open", "Meant for them", "linkRole:DELIVERABLE")
	o.uploads("held", "manager", "open", "Not yet", "linkRole:DELIVERABLE", "publish:false")
	o.getsVersions("client", "sent", "[1]")
	o.getsVersions("client", "held", "[]")
}

func TestInTriageAClientGetsOnlyTheirOwnUpload(t *testing.T) {
	o := openOffice(t)
	o.letsIn("client", documentScopes)
	o.uploads("form", "client", "acme", "As sent")
	o.addsVersion("form", "manager", "with-doubts.txt", "Annotated")
	o.getsVersions("client", "form", "[1]")
	o.downloads("client", "form", "As sent")
	want.Equal(t, "the search", o.finds("client", "doubts"), nil)
}

func TestSharingWhileTheNewestVersionWaitsForItsScanPublishesNoDraft(t *testing.T) {
	o := openOffice(t)
	o.drafts()
	settle := func(status string) { o.Exec("UPDATE document_versions SET status = $1 WHERE number = 2", status) }
	settle("SCANNING")
	o.does("partner", shareLink("link", true))
	o.cannot(fault.Conflict, "client", downloadOf("advice"))
	settle("CLEAN")
	o.downloads("client", "advice", "Final")
	settle("INFECTED")
	o.does("partner", shareLink("link", false), shareLink("link", true))
	o.getsVersions("client", "advice", "[1]")
	o.cannot(fault.Conflict, "partner", publishOn("link", 2))
}

func TestAClientHearsOfNoUnpublishedVersion(t *testing.T) {
	o := openOffice(t)
	o.drafts()
	o.does("partner", shareLink("link", true))
	// An event shows its document as it is by then, so the probes change another than the markers.
	o.uploads("probe", "owner", "open", "words", "linkRole:DELIVERABLE")
	events := overEvents(t, o.URL, o.as("client").Header, "subscription{documentChanged{kind document{title}}}").
		awaitLive(func(word string) {
			o.does("owner", retitle(map[bool]string{true: "letter", false: "probe"}[word == "Ready"], word))
		})
	o.addsVersion("advice", "staff", "second-thoughts.txt", "Hm")
	o.does("owner", retitle("letter", "Marker"))
	events.yields(`{"kind":"UPDATED","document":{"title":"Marker"}}`)
	o.does("partner", publishOn("link", 3))
	o.addsVersion("advice", "partner", "settled.txt", "So")
	events.yields(`{"kind":"LINKED","document":{"title":"Advice"}}`, `{"kind":"FILE_ADDED","document":{"title":"Advice"}}`)
}

func TestASharerLearnsWhichClientsWillSeeADocument(t *testing.T) {
	o := openOffice(t)
	o.drafts()
	o.letsIn("partnerAsClient", "document:list")
	gets := func(who, client string) string {
		audience := o.asks(who, "{shareAudience(documentId:$advice,targetId:$open){nodes{clientId client{name} read{reason} download{reason} versions}}}")
		want.Equal(t, "the account's clients", len(audience.Get("nodes").Array()), 2)
		return audience.Get(`nodes.#(clientId=="` + o.id(client) + `").[client.name,read.reason,download.reason,versions]`).Raw
	}
	want.Equal(t, "before sharing", gets("manager", "client"), `["Client",null,null,[2]]`)
	want.Equal(t, "without the scope", gets("manager", "partnerAsClient"), `["Partner",null,"PERMISSION_DENIED",[2]]`)
	o.misses("client", "advice")
	o.does("partner", shareLink("link", true), publishOn("link", 1))
	want.Equal(t, "once shared", gets("manager", "client"), `["Client",null,null,[1,2]]`)
	o.does("partner", classifyAs("advice", "CONFIDENTIAL"))
	want.Equal(t, "above their clearance", gets("manager", "client"), `["Client","CLASSIFICATION_CAP","CLASSIFICATION_CAP",[]]`)
	o.does("owner", wallOff("client", "open"))
	want.Equal(t, "a wall, to a partner", gets("partner", "client"), `["Client","WALLED","WALLED",[]]`)
	want.Equal(t, "a wall, to a manager", gets("manager", "client"), `["Client","POLICY_CONSTRAINT_DENIED","POLICY_CONSTRAINT_DENIED",[]]`)
	o.as("staff").Fails(fault.Forbidden, "%s", o.fill("{shareAudience(documentId:$advice,targetId:$open){totalCount}}"))
	o.as("manager").Fails(fault.NotFound, "%s", o.fill("{shareAudience(documentId:$advice,targetId:$secret){totalCount}}"))
}

func TestSharingKeepsADraftsNameOutOfTheTitle(t *testing.T) {
	o := openOffice(t)
	o.letsIn("client", documentScopes)
	o.sends(o.begins("advice", "partner", uploadTo("open", "weak-case.txt", 5)), "Draft")
	o.addsVersion("advice", "partner", "signed.txt", "Final")
	o.namesLink("link", "advice", "open")
	o.does("partner", shareLink("link", true))
	o.has("client", "advice", "Document", "title", `{"title":"signed.txt"}`)
	want.Equal(t, "the client's search", o.finds("client", "weak"), nil)
	want.Equal(t, "staff's search", o.finds("staff", "weak"), []string{"signed.txt"})

	// Clients who have the first version must not get the second's name.
	o.sends(o.begins("lease", "partner", uploadTo("open", "lease.txt", 5, "linkRole:DELIVERABLE")), "Terms")
	o.addsVersion("lease", "staff", "fallback.txt", "Worse")
	o.does("owner", linkTo("lease", "secret", "DELIVERABLE"))
	o.has("client", "lease", "Document", "title", `{"title":"lease.txt"}`)
}

func TestASharerMayChooseTheVersion(t *testing.T) {
	o := openOffice(t)
	o.drafts()
	o.uploads("form", "client", "acme", "As sent")
	o.addsVersion("form", "manager", "with-doubts.txt", "Annotated")
	file := func(role string, version int) string {
		return fmt.Sprintf("fileDocument(input:{documentId:$form,targetId:$open,role:%s,version:%d})", role, version)
	}
	o.cannot(fault.BadInput, "manager", file("EVIDENCE_SHARED", 3), file("WORKING", 1))
	o.does("manager", file("EVIDENCE_SHARED", 1))
	o.getsVersions("client", "form", "[1]")

	first := "updateDocumentLink(input:{linkId:$link,portalVisible:true,version:1})"
	o.Exec("UPDATE document_versions SET status = 'INFECTED' WHERE file_name = 'weak-case.txt'")
	o.cannot(fault.Conflict, "partner", first)
	o.Exec("UPDATE document_versions SET status = 'CLEAN' WHERE file_name = 'weak-case.txt'")
	o.does("partner", first)
	o.getsVersions("client", "advice", "[1]")
	o.cannot(fault.BadInput, "partner", first)
}

func TestASharerIsAdvisedToShowAHiddenEngagement(t *testing.T) {
	o := openOffice(t)
	o.letsIn("client", documentScopes)
	o.as("client")
	o.does("owner", "updateEngagement(id:$open,input:{clientVisible:false})")
	want.Contains(t, o.asks("partner", "{shareAudience(documentId:$letter,targetId:$open){nodes{read{advice}}}}").Raw, "clientVisible")
	remedies := o.asks("owner", "{simulate(input:{actorId:$client,action:DOCUMENT_READ,resourceId:$letter}){remedies{mutation}}}").Raw
	want.Contains(t, remedies, "updateEngagement")
	want.Contains(t, remedies, "engagement_client")
}
