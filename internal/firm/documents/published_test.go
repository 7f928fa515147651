package documents_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	. "privity/internal/testkit/scene"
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

func getsVersions(o *Office, who, name, numbers string) {
	o.T.Helper()
	want.Equal(o.T, who+"'s versions of "+name, o.DocumentField(who, name, "versions{number}", "versions.#.number"), numbers)
}

func TestSharingPublishesOnlyTheNewestVersion(t *testing.T) {
	o := OpenOffice(t)
	o.Drafts()
	o.Does("partner", shareLink("link", true))
	o.Has("client", "advice", "Document", "versions{number fileName} file{number} links{publishedVersions}",
		`{"versions":[{"number":2,"fileName":"signed.txt"}],"file":{"number":2},"links":[{"publishedVersions":[2]}]}`)
	o.Downloads("client", "advice", "Final")
	o.Misses("client", "draft")
	o.IsRefused("client", "DOCUMENT_DOWNLOAD", "draft", "SCOPE_MISMATCH")
	refusal := func(version string) string {
		return strings.ReplaceAll(o.Person("client").Refused(fault.BadInput, "%s", o.Fill(DownloadOf("advice", "version:"+version))).Get("errors.0.message").String(), version, "N")
	}
	want.Equal(t, "the answer for a hidden version", refusal("1"), refusal("9"))
	for search, found := range map[string][]string{"weak": nil, "advice weak": nil, "signed": {"Advice"}, "advice signed": {"Advice"}} {
		want.Equal(t, "the client's search for "+search, o.Finds("client", search), found)
		want.Equal(t, "staff's search for "+search, o.Finds("staff", search), []string{"Advice"})
	}
	assistant := ConnectAssistant(t, o.Person("client"), o.URL)
	want.Contains(t, assistant.Refusal("fetch_text", Object{"documentId": o.Named("advice"), "version": 1}), "no version 1")
	want.True(t, "the assistant reads no draft", !strings.Contains(assistant.Must("read_record", Object{"id": o.Named("advice")}).Raw, "weak"))
	getsVersions(o, "staff", "advice", "[1,2]")

	o.Does("partner", `retitleDocument(id:$advice,title:"Opinion")`, publishOn("link", 1))
	o.Downloads("client", "advice", "Draft", "version:1")
	want.Equal(t, "the search once it is published", o.Finds("client", "opinion weak"), []string{"Opinion"})
}

func TestWithdrawingTakesAVersionBackAtOnce(t *testing.T) {
	o := OpenOffice(t)
	o.Drafts()
	o.Cannot(fault.Conflict, "partner", publishOn("link", 1), withdrawFrom("link", 2))
	o.Does("partner", shareLink("link", true), publishOn("link", 1))
	o.Cannot(fault.Conflict, "partner", publishOn("link", 1))
	o.Cannot(fault.BadInput, "partner", publishOn("link", 3), withdrawFrom("link", 0))
	o.Cannot(fault.Forbidden, "staff", publishOn("link", 1), withdrawFrom("link", 1))
	o.Cannot(fault.Forbidden, "client", withdrawFrom("link", 1))
	url := o.URLOf("client", "advice")
	o.Does("manager", withdrawFrom("link", 2))
	want.Equal(t, "a URL from before", o.Get(url).Status, http.StatusForbidden)
	o.Downloads("client", "advice", "Draft")
	o.Does("manager", withdrawFrom("link", 1))
	o.Cannot(fault.Conflict, "client", DownloadOf("advice"))

	o.Does("partner", publishOn("link", 1), shareLink("link", false))
	o.Has("partner", "link", "DocumentLink", "publishedVersions", `{"publishedVersions":[]}`)
	o.Does("partner", shareLink("link", true), "updateDocumentLink(input:{linkId:$link,role:DELIVERABLE})")
	getsVersions(o, "client", "advice", "[2]")
}

func TestANewVersionIsPublishedOnlyWhereItsUploaderMayShare(t *testing.T) {
	o := OpenOffice(t)
	o.Drafts()
	o.Does("owner", shareLink("link", true), "grantPortalAccess(input:{actorId:$partnerAsClient,accountId:$zenith})",
		LinkTo("advice", "other", "DELIVERABLE", `reason:"Joint"`), Bind("ann", "engagement_maintainer", "other"))
	o.Clients["neighbour"] = o.As("partner@office.example").Acting("office", "portal")
	add := func(who, publish string) {
		o.Sends(o.Begins("advice", who, `requestVersionUpload(documentId:$advice,fileName:"next.txt",size:1,`+publish+")"), "x")
	}
	add("staff", "publish:true") // 3
	add("ann", "")               // 4
	add("manager", "")           // 5
	add("manager", "publish:false")
	o.Does("owner", "updateFirm(input:{shareByDefault:false})")
	add("manager", "")
	add("manager", "publish:true") // 8
	getsVersions(o, "client", "advice", "[2,5,8]")
	getsVersions(o, "neighbour", "advice", "[2,4,5,8]")

	o.Uploads("sent", "manager", "open", "Meant for them", "linkRole:DELIVERABLE")
	o.Uploads("held", "manager", "open", "Not yet", "linkRole:DELIVERABLE", "publish:false")
	getsVersions(o, "client", "sent", "[1]")
	getsVersions(o, "client", "held", "[]")
}

func TestInTriageAClientGetsOnlyTheirOwnUpload(t *testing.T) {
	o := OpenOffice(t)
	o.LetsIn("client", DocumentScopes)
	o.Uploads("form", "client", "acme", "As sent")
	o.AddsVersion("form", "manager", "with-doubts.txt", "Annotated")
	getsVersions(o, "client", "form", "[1]")
	o.Downloads("client", "form", "As sent")
	want.Equal(t, "the search", o.Finds("client", "doubts"), nil)
}

func TestSharingWhileTheNewestVersionWaitsForItsScanPublishesNoDraft(t *testing.T) {
	o := OpenOffice(t)
	o.Drafts()
	settle := func(status string) { o.Exec("UPDATE document_versions SET status = $1 WHERE number = 2", status) }
	settle("SCANNING")
	o.Does("partner", shareLink("link", true))
	o.Cannot(fault.Conflict, "client", DownloadOf("advice"))
	settle("CLEAN")
	o.Downloads("client", "advice", "Final")
	settle("INFECTED")
	o.Does("partner", shareLink("link", false), shareLink("link", true))
	getsVersions(o, "client", "advice", "[1]")
	o.Cannot(fault.Conflict, "partner", publishOn("link", 2))
}

func TestAClientHearsOfNoUnpublishedVersion(t *testing.T) {
	o := OpenOffice(t)
	o.Drafts()
	o.Does("partner", shareLink("link", true))
	// An event shows its document as it is by then, so the probes change another than the markers.
	o.Uploads("probe", "owner", "open", "words", "linkRole:DELIVERABLE")
	events := OverEvents(t, o.URL, o.Person("client").Header, "subscription{documentChanged{kind document{title}}}").
		AwaitLive(func(word string) {
			o.Does("owner", Retitle(map[bool]string{true: "letter", false: "probe"}[word == "Ready"], word))
		})
	o.AddsVersion("advice", "staff", "second-thoughts.txt", "Hm")
	o.Does("owner", Retitle("letter", "Marker"))
	events.Yields(`{"kind":"UPDATED","document":{"title":"Marker"}}`)
	o.Does("partner", publishOn("link", 3))
	o.AddsVersion("advice", "partner", "settled.txt", "So")
	events.Yields(`{"kind":"LINKED","document":{"title":"Advice"}}`, `{"kind":"FILE_ADDED","document":{"title":"Advice"}}`)
}

func TestASharerLearnsWhichClientsWillSeeADocument(t *testing.T) {
	o := OpenOffice(t)
	o.Drafts()
	o.LetsIn("partnerAsClient", "document:list")
	gets := func(who, client string) string {
		audience := o.Asks(who, "{shareAudience(documentId:$advice,targetId:$open){nodes{clientId client{name} read{reason} download{reason} versions}}}")
		want.Equal(t, "the account's clients", len(audience.Get("nodes").Array()), 2)
		return audience.Get(`nodes.#(clientId=="` + o.Named(client) + `").[client.name,read.reason,download.reason,versions]`).Raw
	}
	want.Equal(t, "before sharing", gets("manager", "client"), `["Client",null,null,[2]]`)
	want.Equal(t, "without the scope", gets("manager", "partnerAsClient"), `["Partner",null,"PERMISSION_DENIED",[2]]`)
	o.Misses("client", "advice")
	o.Does("partner", shareLink("link", true), publishOn("link", 1))
	want.Equal(t, "once shared", gets("manager", "client"), `["Client",null,null,[1,2]]`)
	o.Does("partner", ClassifyAs("advice", "CONFIDENTIAL"))
	want.Equal(t, "above their clearance", gets("manager", "client"), `["Client","CLASSIFICATION_CAP","CLASSIFICATION_CAP",[]]`)
	o.Does("owner", WallOff("client", "open"))
	want.Equal(t, "a wall, to a partner", gets("partner", "client"), `["Client","WALLED","WALLED",[]]`)
	want.Equal(t, "a wall, to a manager", gets("manager", "client"), `["Client","POLICY_CONSTRAINT_DENIED","POLICY_CONSTRAINT_DENIED",[]]`)
	o.Person("staff").Fails(fault.Forbidden, "%s", o.Fill("{shareAudience(documentId:$advice,targetId:$open){totalCount}}"))
	o.Person("manager").Fails(fault.NotFound, "%s", o.Fill("{shareAudience(documentId:$advice,targetId:$secret){totalCount}}"))
}

func TestSharingKeepsADraftsNameOutOfTheTitle(t *testing.T) {
	o := OpenOffice(t)
	o.LetsIn("client", DocumentScopes)
	o.Sends(o.Begins("advice", "partner", UploadTo("open", "weak-case.txt", 5)), "Draft")
	o.AddsVersion("advice", "partner", "signed.txt", "Final")
	o.NamesLink("link", "advice", "open")
	o.Does("partner", shareLink("link", true))
	o.Has("client", "advice", "Document", "title", `{"title":"signed.txt"}`)
	want.Equal(t, "the client's search", o.Finds("client", "weak"), nil)
	want.Equal(t, "staff's search", o.Finds("staff", "weak"), []string{"signed.txt"})

	// Clients who have the first version must not get the second's name.
	o.Sends(o.Begins("lease", "partner", UploadTo("open", "lease.txt", 5, "linkRole:DELIVERABLE")), "Terms")
	o.AddsVersion("lease", "staff", "fallback.txt", "Worse")
	o.Does("owner", LinkTo("lease", "secret", "DELIVERABLE"))
	o.Has("client", "lease", "Document", "title", `{"title":"lease.txt"}`)
}

func TestASharerMayChooseTheVersion(t *testing.T) {
	o := OpenOffice(t)
	o.Drafts()
	o.Uploads("form", "client", "acme", "As sent")
	o.AddsVersion("form", "manager", "with-doubts.txt", "Annotated")
	file := func(role string, version int) string {
		return fmt.Sprintf("fileDocument(input:{documentId:$form,targetId:$open,role:%s,version:%d})", role, version)
	}
	o.Cannot(fault.BadInput, "manager", file("EVIDENCE_SHARED", 3), file("WORKING", 1))
	o.Does("manager", file("EVIDENCE_SHARED", 1))
	getsVersions(o, "client", "form", "[1]")

	first := "updateDocumentLink(input:{linkId:$link,portalVisible:true,version:1})"
	o.Exec("UPDATE document_versions SET status = 'INFECTED' WHERE file_name = 'weak-case.txt'")
	o.Cannot(fault.Conflict, "partner", first)
	o.Exec("UPDATE document_versions SET status = 'CLEAN' WHERE file_name = 'weak-case.txt'")
	o.Does("partner", first)
	getsVersions(o, "client", "advice", "[1]")
	o.Cannot(fault.BadInput, "partner", first)
}

func TestASharerIsAdvisedToShowAHiddenEngagement(t *testing.T) {
	o := OpenOffice(t)
	o.LetsIn("client", DocumentScopes)
	o.Person("client")
	o.Does("owner", "updateEngagement(id:$open,input:{clientVisible:false})")
	want.Contains(t, o.Asks("partner", "{shareAudience(documentId:$letter,targetId:$open){nodes{read{advice}}}}").Raw, "clientVisible")
	remedies := o.Asks("owner", "{simulate(input:{actorId:$client,action:DOCUMENT_READ,resourceId:$letter}){remedies{mutation}}}").Raw
	want.Contains(t, remedies, "updateEngagement")
	want.Contains(t, remedies, "engagement_client")
}
