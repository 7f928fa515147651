package documents_test

import (
	"strings"
	"testing"
	"time"

	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func TestAClientNeedsOneLinkThatIsBothReachedAndShared(t *testing.T) {
	o := OpenOffice(t)
	o.LetsIn("client", DocumentScopes)
	o.Uploads("draft", "staff", "open", "words", "classification:PUBLIC")
	o.Misses("ann", "draft")
	o.Does("owner", LinkTo("draft", "secret", "DELIVERABLE"), LinkTo("draft", "other", "DELIVERABLE", `reason:"Joint"`))
	o.Cannot(fault.NotFound, "client", DownloadOf("draft"))
	o.Downloads("insider", "draft", "words")

	o.NamesLink("link", "draft", "open")
	for _, step := range []struct {
		change string
		shared bool
	}{
		{"portalVisible:true", true}, {"role:EVIDENCE_SHARED", true}, {"portalVisible:false", true},
		{"role:INVOICE_PDF", true}, {"role:WORKING", false}, {"role:DELIVERABLE", true},
	} {
		o.Does("manager", "updateDocumentLink(input:{linkId:$link,"+step.change+"})")
		want.Equal(t, "seen after "+step.change, o.Person("client").Sees(o.Named("draft")), step.shared)
	}
	o.Downloads("client", "draft", "words")
	for who, links := range map[string]string{
		"owner": `["open","secret","other"]`, "staff": `["open","other"]`, "insider": `["secret"]`, "client": `["open"]`,
	} {
		got := strings.Split(strings.Trim(o.DocumentField(who, "draft", "links{engagement{ref}}", "links.#.engagement.ref"), "[]"), ",")
		want.Equal(t, who+"'s links", Sorted(got), Sorted(strings.Split(strings.Trim(links, "[]"), ",")))
	}
	o.LetsIn("partnerAsClient", "document:list")
	want.Equal(t, "a link to an engagement that is not readable", o.DocumentField("partnerAsClient", "draft", "links{engagement{ref}}", "links"), `[{"engagement":null}]`)
	o.Cannot(fault.Forbidden, "partnerAsClient", DownloadOf("draft"), UploadTo("acme", "a.txt", 1))
	o.Cannot(fault.Forbidden, "client", VersionOf("draft", "a.txt", 1), `retitleDocument(id:$draft,title:"Mine")`, "deleteDocument(id:$draft)", "unlinkDocument(linkId:$link)")
}

func TestTriageIsForItsUploaderAndThoseWhoFile(t *testing.T) {
	o := OpenOffice(t)
	o.LetsIn("client", DocumentScopes)
	o.LetsIn("partnerAsClient", "document:upload")
	o.Does("owner", Bind("ann", "engagement_maintainer", "open"), Bind("bob", "engagement_contributor", "open"))
	o.Uploads("atAccount", "client", "acme", "one")
	o.Uploads("atMatter", "client", "inOpen", "two")
	o.Uploads("dropped", "partnerAsClient", "acme", "three")
	o.Sees("manager", "atAccount", "atMatter", "dropped")
	o.Sees("ann", "atMatter")
	o.Misses("ann", "atAccount")
	o.Misses("partnerAsClient", "dropped", "atAccount")
	o.Misses("client", "dropped")
	for _, who := range []string{"staff", "bob"} {
		o.Misses(who, "atAccount", "atMatter")
		o.Cannot(fault.Forbidden, who, FileAt("atMatter", "open", "WORKING"))
	}
	o.Cannot(fault.Forbidden, "client", UploadTo("acme", "a", 1, "linkRole:DELIVERABLE"), UploadTo("acme", "a", 1, "classification:CONFIDENTIAL"),
		FileAt("atAccount", "open", "WORKING"), "deleteDocument(id:$atAccount)")
	o.Cannot(fault.NotFound, "client", UploadTo("zenith", "a", 1), UploadTo("secret", "a", 1))

	o.Cannot(fault.NotFound, "ann", FileAt("atAccount", "open", "WORKING"))
	o.Cannot(fault.Forbidden, "ann", FileAt("atMatter", "acme", "WORKING"))
	o.Does("ann", FileAt("atMatter", "open", "WORKING"))
	o.Sees("bob", "atMatter")
	o.Misses("client", "atMatter")
	o.Cannot(fault.Conflict, "ann", FileAt("atMatter", "inOpen", "WORKING"))

	o.Cannot(fault.Forbidden, "manager", FileAt("dropped", "other", "WORKING", `reason:"Misdirected"`))
	o.Does("partner", FileAt("dropped", "other", "WORKING", `reason:"Misdirected"`))

	o.Does("owner", WallOff("manager", "secret"), "revokePortalAccess(id:$clientGrant)")
	o.Misses("manager", "atAccount")
	o.Misses("client", "atAccount")
}

func TestOverridesAllowAndDenyOneActorOneDocument(t *testing.T) {
	o := OpenOffice(t)
	o.LetsIn("client", DocumentScopes)
	o.Uploads("deed", "manager", "open", "words", "linkRole:DELIVERABLE")
	o.Cannot(fault.Forbidden, "staff", OverrideFor("deed", "ann", "ALLOW"))
	o.Cannot(fault.BadInput, "manager", OverrideFor("deed", "client", "ALLOW"), OverrideFor("deed", "robot", "ALLOW"),
		OverrideFor("deed", "ann", "ALLOW", ExpiringIn(-time.Hour)), `overrideDocumentAccess(input:{documentId:$deed,actorId:$ann,effect:ALLOW,reason:" "})`)
	o.Cannot(fault.Forbidden, "manager", OverrideFor("deed", "manager", "ALLOW"))

	o.Makes("allow", "manager", OverrideFor("deed", "ann", "ALLOW", ExpiringIn(time.Hour)))
	o.Cannot(fault.Conflict, "manager", OverrideFor("deed", "ann", "ALLOW"))
	o.Downloads("ann", "deed", "words")
	want.Equal(t, "what ALLOW gives", o.DocumentField("ann", "deed", "allowedActions links{id}", "@this"), `{"allowedActions":["DOCUMENT_READ","DOCUMENT_DOWNLOAD"],"links":[]}`)
	o.Misses("ann", "letter", "allow")
	o.Makes("wall", "owner", WallOff("ann", "acme"))
	o.Misses("ann", "deed")
	o.Does("owner", `liftWall(id:$wall,reason:"Cleared")`, "revokeDocumentOverride(id:$allow)")
	o.Misses("ann", "deed")
	o.Cannot(fault.Conflict, "manager", "revokeDocumentOverride(id:$allow)")
	o.Does("manager", OverrideFor("deed", "bob", "ALLOW", ExpiringIn(time.Hour)))
	o.Sees("bob", "deed")
	o.Exec("UPDATE document_overrides SET expires_at = now()")
	o.Misses("bob", "deed")

	o.Makes("deny", "manager", OverrideFor("deed", "partner", "DENY"))
	o.Does("manager", OverrideFor("deed", "client", "DENY"), OverrideFor("deed", "partner", "ALLOW"))
	o.Cannot(fault.NotFound, "client", DownloadOf("deed"))
	o.Cannot(fault.NotFound, "partner", DownloadOf("deed"), "deleteDocument(id:$deed)", HoldOn("deed", true), "revokeDocumentOverride(id:$deny)")
	o.Does("manager", "revokeDocumentOverride(id:$deny)")
	o.Sees("partner", "deed")

	o.Does("owner", LinkTo("deed", "secret", "WORKING"))
	o.Cannot(fault.Forbidden, "manager", OverrideFor("deed", "insider", "DENY"))
	o.Does("owner", OverrideFor("deed", "ann", "ALLOW"), ClassifyAs("deed", "RESTRICTED"))
	o.Misses("ann", "deed")
}

func TestLinksNeedAuthorityAtTheirOwnAnchor(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", Bind("ann", "engagement_maintainer", "inOpen"), Bind("ann", "engagement_contributor", "secret"), Bind("bob", "engagement_viewer", "open"))
	o.Cannot(fault.Forbidden, "bob", UploadTo("open", "a", 1))
	o.Cannot(fault.Forbidden, "staff", UploadTo("open", "a", 1, "linkRole:DELIVERABLE"), LinkTo("letter", "inOpen", "WORKING"))
	o.Cannot(fault.NotFound, "staff", UploadTo("secret", "a", 1))
	o.Cannot(fault.Forbidden, "ann", UploadTo("secret", "a", 1, "linkRole:INVOICE_PDF"), UploadTo("acme", "a", 1))
	o.Uploads("own", "ann", "secret", "words")
	o.Uploads("note", "ann", "inOpen", "words", "linkRole:DELIVERABLE")
	o.Cannot(fault.Forbidden, "ann", LinkTo("own", "inOpen", "WORKING"), LinkTo("note", "secret", "WORKING"))
	o.Cannot(fault.NotFound, "ann", LinkTo("note", "open", "WORKING"), LinkTo("letter", "inOpen", "WORKING"))

	o.Makes("inSecretLink", "owner", LinkTo("note", "secret", "WORKING"))
	changes := []string{"unlinkDocument(linkId:$inSecretLink)", "updateDocumentLink(input:{linkId:$inSecretLink,portalVisible:true})"}
	o.Cannot(fault.Forbidden, "ann", changes...)
	o.Cannot(fault.NotFound, "manager", changes...)
	o.Cannot(fault.Conflict, "manager", LinkTo("note", "inOpen", "WORKING"))
	o.Cannot(fault.BadInput, "manager", LinkTo("note", "letter", "WORKING"))

	o.Cannot(fault.Forbidden, "manager", LinkTo("note", "other", "WORKING", `reason:"Joint"`))
	o.Cannot(fault.BadInput, "partner", LinkTo("note", "other", "WORKING"), LinkTo("note", "zenith", "WORKING", `reason:" "`))
	o.Makes("across", "partner", LinkTo("note", "other", "WORKING", `reason:"Joint"`))
	o.Makes("within", "manager", LinkTo("note", "zenith", "WORKING"))

	o.NamesLink("first", "note", "inOpen")
	o.Does("manager", "unlinkDocument(linkId:$across)", "unlinkDocument(linkId:$within)", "unlinkDocument(linkId:$first)")
	o.Misses("manager", "note")
	o.Cannot(fault.NotFound, "owner", "unlinkDocument(linkId:$first)")
	o.Cannot(fault.Conflict, "insider", "unlinkDocument(linkId:$inSecretLink)")
	o.Does("owner", LinkTo("note", "inOpen", "WORKING"))
	o.Sees("manager", "note")
}

func TestLoweringAndDeletingNeedEveryAnchor(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", LinkTo("letter", "secret", "WORKING"))
	o.Cannot(fault.Forbidden, "staff", ClassifyAs("letter", "CONFIDENTIAL"), "deleteDocument(id:$letter)", UploadTo("open", "a", 1, "classification:RESTRICTED"))
	o.Does("manager", ClassifyAs("letter", "CONFIDENTIAL"))
	for _, who := range []string{"manager", "insider"} {
		o.Cannot(fault.Forbidden, who, ClassifyAs("letter", "STANDARD"), ClassifyAs("letter", "RESTRICTED"), "deleteDocument(id:$letter)")
	}
	o.Does("owner", Bind("manager", "engagement_maintainer", "secret"))
	o.Does("manager", ClassifyAs("letter", "PUBLIC"), "deleteDocument(id:$letter)")
	want.Equal(t, "the trash of one who lacks an anchor", o.Trash("partner"), nil)
	o.Cannot(fault.NotFound, "partner", "restoreDocument(id:$letter)")
	o.Does("manager", "restoreDocument(id:$letter)")
	o.Does("owner", ClassifyAs("letter", "RESTRICTED"))
	o.Cannot(fault.NotFound, "manager", ClassifyAs("letter", "STANDARD"))
}

func TestUnderLegalHoldNothingIsDeletedPurgedOrReplaced(t *testing.T) {
	o := OpenOffice(t)
	o.Uploads("deed", "staff", "open", "first")
	begunEarlier := o.Begins("deed", "staff", VersionOf("deed", "b.txt", 6))
	o.Cannot(fault.Forbidden, "manager", HoldOn("deed", true))
	o.Does("partner", HoldOn("deed", true))
	o.Cannot(fault.Conflict, "owner", "deleteDocument(id:$deed)", VersionOf("deed", "b.txt", 1))
	want.Equal(t, "a version asked for before the hold", o.Put(begunEarlier, "second").Status, 409)
	o.Downloads("staff", "deed", "first")

	o.Does("partner", HoldOn("deed", false), "deleteDocument(id:$deed)", HoldOn("deed", true))
	o.CannotPurge(fault.Conflict, "owner", "deed")
	o.Does("partner", HoldOn("deed", false))
	o.Asks("owner", PurgeOf("deed"))
}

func TestADeletedDocumentIsOnlyInTheTrashOfThoseWhoCouldDeleteIt(t *testing.T) {
	o := OpenOffice(t)
	o.Uploads("deed", "staff", "open", "words")
	o.NamesLink("link", "deed", "open")
	o.Names["version"] = strings.Trim(o.DocumentField("staff", "deed", "file{id}", "file.id"), `"`)
	o.Sees("staff", "link", "version")
	o.Makes("allow", "manager", OverrideFor("deed", "ann", "ALLOW"))
	o.Cannot(fault.Conflict, "manager", "restoreDocument(id:$deed)")
	o.CannotPurge(fault.Conflict, "owner", "deed")

	o.Does("manager", "deleteDocument(id:$deed)")
	for who, trash := range map[string][]string{"owner": {"deed.txt"}, "manager": {"deed.txt"}, "staff": nil, "ann": nil, "insider": nil} {
		o.Misses(who, "deed", "link", "version", "allow")
		want.Equal(t, who+"'s trash", o.Trash(who), trash)
		want.Equal(t, who+"'s search", o.Finds(who, "deed"), nil)
	}
	want.Equal(t, "what may be done in the trash", o.Asks("owner", "{trashedDocuments{nodes{legalHold allowedActions}}}").Get("nodes").Raw,
		`[{"legalHold":false,"allowedActions":["DOCUMENT_READ","DOCUMENT_READ_INTERNAL","DOCUMENT_DELETE","DOCUMENT_SET_LEGAL_HOLD","DOCUMENT_PURGE"]}]`)
	want.Equal(t, "what the trash shows", o.Asks("manager", "{trashedDocuments{nodes{links{role} file{size}}}}").Get("nodes").Raw, `[{"links":[{"role":"WORKING"}],"file":{"size":5}}]`)
	o.Cannot(fault.NotFound, "owner", DownloadOf("deed"), "deleteDocument(id:$deed)", ClassifyAs("deed", "PUBLIC"), LinkTo("deed", "inOpen", "WORKING"),
		VersionOf("deed", "b", 1), `retitleDocument(id:$deed,title:"T")`, "unlinkDocument(linkId:$link)", "revokeDocumentOverride(id:$allow)")
	o.Does("manager", "restoreDocument(id:$deed)")
	o.Downloads("ann", "deed", "words")

	o.Does("manager", "deleteDocument(id:$deed)")
	o.CannotPurge(fault.Forbidden, "admin", "deed")
	want.Equal(t, "the purged id", o.Asks("owner", PurgeOf("deed")).String(), o.Named("deed"))
	o.CannotPurge(fault.NotFound, "owner", "deed")
	want.Equal(t, "the trash", o.Trash("owner"), nil)
	want.Equal(t, "the rest", o.Person("owner").Refs("documents", ""), []string{"letter", "memo", "plans"})
	want.Equal(t, "rows that still hold its name", RowsHolding(o.Server, "txt"), 0)
}

func TestEachChangeOfAudienceIsAuditedWithItsBeforeAndAfter(t *testing.T) {
	o := OpenOffice(t)
	changed := func(operation, path, before, after string) {
		t.Helper()
		got := o.LastEvent(operation).Get("changes.@fromstr|[before" + path + ",after" + path + "]").Raw
		want.Equal(t, operation, got, o.Fill("["+before+","+after+"]"))
	}
	o.Makes("link", "manager", LinkTo("memo", "inOpen", "WORKING", `reason:"Needed"`))
	changed("linkDocument", ".links.#.at", "[$open]", "[$open,$inOpen]")
	want.Equal(t, "the reason", o.LastEvent("linkDocument").Get("reason").String(), "Needed")
	o.Does("manager", "updateDocumentLink(input:{linkId:$link,portalVisible:true})")
	changed("updateDocumentLink", ".links.#.shared", "[false,false]", "[false,true]")
	o.Does("manager", "unlinkDocument(linkId:$link)")
	changed("unlinkDocument", ".links.#.at", "[$open,$inOpen]", "[$open]")
	o.Does("manager", ClassifyAs("memo", "STANDARD"))
	changed("classifyDocument", ".classification", `"CONFIDENTIAL"`, `"STANDARD"`)
	o.Makes("deny", "manager", OverrideFor("memo", "staff", "DENY"))
	changed("overrideDocumentAccess", "", "null", `"DENY"`)
	o.Does("manager", "revokeDocumentOverride(id:$deny)")
	changed("revokeDocumentOverride", "", `"DENY"`, "null")
	o.Does("manager", "deleteDocument(id:$memo)", "restoreDocument(id:$memo)", "deleteDocument(id:$memo)")
	changed("deleteDocument", ".deleted", "false", "true")
	changed("restoreDocument", ".deleted", "true", "false")
	o.Asks("owner", PurgeOf("memo"))
	want.Equal(t, "a purge", o.LastEvent("purgeDocument").Get("[severity,changes.@fromstr.before.links.#.at,changes.@fromstr.after]").Raw, o.Fill(`["HIGH",[$open],null]`))
	const purge = `auditEvents(filter:{operation:"purgeDocument"}){nodes{reason}}`
	o.Holds("ann", "AUDIT_READ,ENGAGEMENT_READ")
	o.Shows("admin", purge, `{"nodes":[{"reason":"Retention"}]}`)
	o.Shows("ann", purge, `{"nodes":[{"reason":null}]}`)
	o.LetsIn("client", DocumentScopes)
	o.Uploads("sent", "client", "acme", "words")
	o.Does("manager", FileAt("sent", "open", "DELIVERABLE"))
	changed("fileDocument", ".links", "[]", `[{"at":$open,"published":[1],"shared":true}]`)
}
