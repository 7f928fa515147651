package e2e

import (
	"strings"
	"testing"
	"time"

	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func TestAClientNeedsOneLinkThatIsBothReachedAndShared(t *testing.T) {
	o := openOffice(t)
	o.letsIn("client", documentScopes)
	o.uploads("draft", "staff", "open", "words", "classification:PUBLIC")
	o.misses("ann", "draft")
	o.does("owner", linkTo("draft", "secret", "DELIVERABLE"), linkTo("draft", "other", "DELIVERABLE", `reason:"Joint"`))
	o.cannot(fault.NotFound, "client", downloadOf("draft"))
	o.downloads("insider", "draft", "words")

	o.namesLink("link", "draft", "open")
	for _, step := range []struct {
		change string
		shared bool
	}{
		{"portalVisible:true", true}, {"role:EVIDENCE_SHARED", true}, {"portalVisible:false", true},
		{"role:INVOICE_PDF", true}, {"role:WORKING", false}, {"role:DELIVERABLE", true},
	} {
		o.does("manager", "updateDocumentLink(input:{linkId:$link,"+step.change+"})")
		want.Equal(t, "seen after "+step.change, o.as("client").Sees(o.id("draft")), step.shared)
	}
	o.downloads("client", "draft", "words")
	for who, links := range map[string]string{
		"owner": `["open","secret","other"]`, "staff": `["open","other"]`, "insider": `["secret"]`, "client": `["open"]`,
	} {
		got := strings.Split(strings.Trim(o.document(who, "draft", "links{engagement{ref}}", "links.#.engagement.ref"), "[]"), ",")
		want.Equal(t, who+"'s links", sorted(got), sorted(strings.Split(strings.Trim(links, "[]"), ",")))
	}
	o.letsIn("partnerAsClient", "document:list")
	want.Equal(t, "a link to an engagement that is not readable", o.document("partnerAsClient", "draft", "links{engagement{ref}}", "links"), `[{"engagement":null}]`)
	o.cannot(fault.Forbidden, "partnerAsClient", downloadOf("draft"), uploadTo("acme", "a.txt", 1))
	o.cannot(fault.Forbidden, "client", versionOf("draft", "a.txt", 1), `retitleDocument(id:$draft,title:"Mine")`, "deleteDocument(id:$draft)", "unlinkDocument(linkId:$link)")
}

func TestTriageIsForItsUploaderAndThoseWhoFile(t *testing.T) {
	o := openOffice(t)
	o.letsIn("client", documentScopes)
	o.letsIn("partnerAsClient", "document:upload")
	o.does("owner", bind("ann", "engagement_maintainer", "open"), bind("bob", "engagement_contributor", "open"))
	o.uploads("atAccount", "client", "acme", "one")
	o.uploads("atMatter", "client", "inOpen", "two")
	o.uploads("dropped", "partnerAsClient", "acme", "three")
	o.sees("manager", "atAccount", "atMatter", "dropped")
	o.sees("ann", "atMatter")
	o.misses("ann", "atAccount")
	o.misses("partnerAsClient", "dropped", "atAccount")
	o.misses("client", "dropped")
	for _, who := range []string{"staff", "bob"} {
		o.misses(who, "atAccount", "atMatter")
		o.cannot(fault.Forbidden, who, fileAt("atMatter", "open", "WORKING"))
	}
	o.cannot(fault.Forbidden, "client", uploadTo("acme", "a", 1, "linkRole:DELIVERABLE"), uploadTo("acme", "a", 1, "classification:CONFIDENTIAL"),
		fileAt("atAccount", "open", "WORKING"), "deleteDocument(id:$atAccount)")
	o.cannot(fault.NotFound, "client", uploadTo("zenith", "a", 1), uploadTo("secret", "a", 1))

	o.cannot(fault.NotFound, "ann", fileAt("atAccount", "open", "WORKING"))
	o.cannot(fault.Forbidden, "ann", fileAt("atMatter", "acme", "WORKING"))
	o.does("ann", fileAt("atMatter", "open", "WORKING"))
	o.sees("bob", "atMatter")
	o.misses("client", "atMatter")
	o.cannot(fault.Conflict, "ann", fileAt("atMatter", "inOpen", "WORKING"))

	o.cannot(fault.Forbidden, "manager", fileAt("dropped", "other", "WORKING", `reason:"Misdirected"`))
	o.does("partner", fileAt("dropped", "other", "WORKING", `reason:"Misdirected"`))

	o.does("owner", wallOff("manager", "secret"), "revokePortalAccess(id:$clientGrant)")
	o.misses("manager", "atAccount")
	o.misses("client", "atAccount")
}

func TestOverridesAllowAndDenyOneActorOneDocument(t *testing.T) {
	o := openOffice(t)
	o.letsIn("client", documentScopes)
	o.uploads("deed", "manager", "open", "words", "linkRole:DELIVERABLE")
	o.cannot(fault.Forbidden, "staff", overrideFor("deed", "ann", "ALLOW"))
	o.cannot(fault.BadInput, "manager", overrideFor("deed", "client", "ALLOW"), overrideFor("deed", "robot", "ALLOW"),
		overrideFor("deed", "ann", "ALLOW", expiringIn(-time.Hour)), `overrideDocumentAccess(input:{documentId:$deed,actorId:$ann,effect:ALLOW,reason:" "})`)
	o.cannot(fault.Forbidden, "manager", overrideFor("deed", "manager", "ALLOW"))

	o.makes("allow", "manager", overrideFor("deed", "ann", "ALLOW", expiringIn(time.Hour)))
	o.cannot(fault.Conflict, "manager", overrideFor("deed", "ann", "ALLOW"))
	o.downloads("ann", "deed", "words")
	want.Equal(t, "what ALLOW gives", o.document("ann", "deed", "allowedActions links{id}", "@this"), `{"allowedActions":["DOCUMENT_READ","DOCUMENT_DOWNLOAD"],"links":[]}`)
	o.misses("ann", "letter", "allow")
	o.makes("wall", "owner", wallOff("ann", "acme"))
	o.misses("ann", "deed")
	o.does("owner", `liftWall(id:$wall,reason:"Cleared")`, "revokeDocumentOverride(id:$allow)")
	o.misses("ann", "deed")
	o.cannot(fault.Conflict, "manager", "revokeDocumentOverride(id:$allow)")
	o.does("manager", overrideFor("deed", "bob", "ALLOW", expiringIn(time.Hour)))
	o.sees("bob", "deed")
	o.Exec("UPDATE document_overrides SET expires_at = now()")
	o.misses("bob", "deed")

	o.makes("deny", "manager", overrideFor("deed", "partner", "DENY"))
	o.does("manager", overrideFor("deed", "client", "DENY"), overrideFor("deed", "partner", "ALLOW"))
	o.cannot(fault.NotFound, "client", downloadOf("deed"))
	o.cannot(fault.NotFound, "partner", downloadOf("deed"), "deleteDocument(id:$deed)", holdOn("deed", true), "revokeDocumentOverride(id:$deny)")
	o.does("manager", "revokeDocumentOverride(id:$deny)")
	o.sees("partner", "deed")

	o.does("owner", linkTo("deed", "secret", "WORKING"))
	o.cannot(fault.Forbidden, "manager", overrideFor("deed", "insider", "DENY"))
	o.does("owner", overrideFor("deed", "ann", "ALLOW"), classifyAs("deed", "RESTRICTED"))
	o.misses("ann", "deed")
}

func TestLinksNeedAuthorityAtTheirOwnAnchor(t *testing.T) {
	o := openOffice(t)
	o.does("owner", bind("ann", "engagement_maintainer", "inOpen"), bind("ann", "engagement_contributor", "secret"), bind("bob", "engagement_viewer", "open"))
	o.cannot(fault.Forbidden, "bob", uploadTo("open", "a", 1))
	o.cannot(fault.Forbidden, "staff", uploadTo("open", "a", 1, "linkRole:DELIVERABLE"), linkTo("letter", "inOpen", "WORKING"))
	o.cannot(fault.NotFound, "staff", uploadTo("secret", "a", 1))
	o.cannot(fault.Forbidden, "ann", uploadTo("secret", "a", 1, "linkRole:INVOICE_PDF"), uploadTo("acme", "a", 1))
	o.uploads("own", "ann", "secret", "words")
	o.uploads("note", "ann", "inOpen", "words", "linkRole:DELIVERABLE")
	o.cannot(fault.Forbidden, "ann", linkTo("own", "inOpen", "WORKING"), linkTo("note", "secret", "WORKING"))
	o.cannot(fault.NotFound, "ann", linkTo("note", "open", "WORKING"), linkTo("letter", "inOpen", "WORKING"))

	o.makes("inSecretLink", "owner", linkTo("note", "secret", "WORKING"))
	changes := []string{"unlinkDocument(linkId:$inSecretLink)", "updateDocumentLink(input:{linkId:$inSecretLink,portalVisible:true})"}
	o.cannot(fault.Forbidden, "ann", changes...)
	o.cannot(fault.NotFound, "manager", changes...)
	o.cannot(fault.Conflict, "manager", linkTo("note", "inOpen", "WORKING"))
	o.cannot(fault.BadInput, "manager", linkTo("note", "letter", "WORKING"))

	o.cannot(fault.Forbidden, "manager", linkTo("note", "other", "WORKING", `reason:"Joint"`))
	o.cannot(fault.BadInput, "partner", linkTo("note", "other", "WORKING"), linkTo("note", "zenith", "WORKING", `reason:" "`))
	o.makes("across", "partner", linkTo("note", "other", "WORKING", `reason:"Joint"`))
	o.makes("within", "manager", linkTo("note", "zenith", "WORKING"))

	o.namesLink("first", "note", "inOpen")
	o.does("manager", "unlinkDocument(linkId:$across)", "unlinkDocument(linkId:$within)", "unlinkDocument(linkId:$first)")
	o.misses("manager", "note")
	o.cannot(fault.NotFound, "owner", "unlinkDocument(linkId:$first)")
	o.cannot(fault.Conflict, "insider", "unlinkDocument(linkId:$inSecretLink)")
	o.does("owner", linkTo("note", "inOpen", "WORKING"))
	o.sees("manager", "note")
}

func TestLoweringAndDeletingNeedEveryAnchor(t *testing.T) {
	o := openOffice(t)
	o.does("owner", linkTo("letter", "secret", "WORKING"))
	o.cannot(fault.Forbidden, "staff", classifyAs("letter", "CONFIDENTIAL"), "deleteDocument(id:$letter)", uploadTo("open", "a", 1, "classification:RESTRICTED"))
	o.does("manager", classifyAs("letter", "CONFIDENTIAL"))
	for _, who := range []string{"manager", "insider"} {
		o.cannot(fault.Forbidden, who, classifyAs("letter", "STANDARD"), classifyAs("letter", "RESTRICTED"), "deleteDocument(id:$letter)")
	}
	o.does("owner", bind("manager", "engagement_maintainer", "secret"))
	o.does("manager", classifyAs("letter", "PUBLIC"), "deleteDocument(id:$letter)")
	want.Equal(t, "the trash of one who lacks an anchor", o.trash("partner"), nil)
	o.cannot(fault.NotFound, "partner", "restoreDocument(id:$letter)")
	o.does("manager", "restoreDocument(id:$letter)")
	o.does("owner", classifyAs("letter", "RESTRICTED"))
	o.cannot(fault.NotFound, "manager", classifyAs("letter", "STANDARD"))
}

func TestUnderLegalHoldNothingIsDeletedPurgedOrReplaced(t *testing.T) {
	o := openOffice(t)
	o.uploads("deed", "staff", "open", "first")
	begunEarlier := o.begins("deed", "staff", versionOf("deed", "b.txt", 6))
	o.cannot(fault.Forbidden, "manager", holdOn("deed", true))
	o.does("partner", holdOn("deed", true))
	o.cannot(fault.Conflict, "owner", "deleteDocument(id:$deed)", versionOf("deed", "b.txt", 1))
	want.Equal(t, "a version asked for before the hold", o.put(begunEarlier, "second").Status, 409)
	o.downloads("staff", "deed", "first")

	o.does("partner", holdOn("deed", false), "deleteDocument(id:$deed)", holdOn("deed", true))
	o.cannotPurge(fault.Conflict, "owner", "deed")
	o.does("partner", holdOn("deed", false))
	o.asks("owner", purgeOf("deed"))
}

func TestADeletedDocumentIsOnlyInTheTrashOfThoseWhoCouldDeleteIt(t *testing.T) {
	o := openOffice(t)
	o.uploads("deed", "staff", "open", "words")
	o.namesLink("link", "deed", "open")
	o.ids["version"] = strings.Trim(o.document("staff", "deed", "file{id}", "file.id"), `"`)
	o.sees("staff", "link", "version")
	o.makes("allow", "manager", overrideFor("deed", "ann", "ALLOW"))
	o.cannot(fault.Conflict, "manager", "restoreDocument(id:$deed)")
	o.cannotPurge(fault.Conflict, "owner", "deed")

	o.does("manager", "deleteDocument(id:$deed)")
	for who, trash := range map[string][]string{"owner": {"deed.txt"}, "manager": {"deed.txt"}, "staff": nil, "ann": nil, "insider": nil} {
		o.misses(who, "deed", "link", "version", "allow")
		want.Equal(t, who+"'s trash", o.trash(who), trash)
		want.Equal(t, who+"'s search", o.finds(who, "deed"), nil)
	}
	want.Equal(t, "what may be done in the trash", o.asks("owner", "{trashedDocuments{nodes{legalHold allowedActions}}}").Get("nodes").Raw,
		`[{"legalHold":false,"allowedActions":["DOCUMENT_READ","DOCUMENT_READ_INTERNAL","DOCUMENT_DELETE","DOCUMENT_SET_LEGAL_HOLD","DOCUMENT_PURGE"]}]`)
	want.Equal(t, "what the trash shows", o.asks("manager", "{trashedDocuments{nodes{links{role} file{size}}}}").Get("nodes").Raw, `[{"links":[{"role":"WORKING"}],"file":{"size":5}}]`)
	o.cannot(fault.NotFound, "owner", downloadOf("deed"), "deleteDocument(id:$deed)", classifyAs("deed", "PUBLIC"), linkTo("deed", "inOpen", "WORKING"),
		versionOf("deed", "b", 1), `retitleDocument(id:$deed,title:"T")`, "unlinkDocument(linkId:$link)", "revokeDocumentOverride(id:$allow)")
	o.does("manager", "restoreDocument(id:$deed)")
	o.downloads("ann", "deed", "words")

	o.does("manager", "deleteDocument(id:$deed)")
	o.cannotPurge(fault.Forbidden, "admin", "deed")
	want.Equal(t, "the purged id", o.asks("owner", purgeOf("deed")).String(), o.id("deed"))
	o.cannotPurge(fault.NotFound, "owner", "deed")
	want.Equal(t, "the trash", o.trash("owner"), nil)
	want.Equal(t, "the rest", o.as("owner").Refs("documents", ""), []string{"letter", "memo", "plans"})
	want.Equal(t, "rows that still hold its name", rowsHolding(o.Server, "txt"), 0)
}

func TestEachChangeOfAudienceIsAuditedWithItsBeforeAndAfter(t *testing.T) {
	o := openOffice(t)
	changed := func(operation, path, before, after string) {
		t.Helper()
		got := o.lastEvent(operation).Get("changes.@fromstr|[before" + path + ",after" + path + "]").Raw
		want.Equal(t, operation, got, o.fill("["+before+","+after+"]"))
	}
	o.makes("link", "manager", linkTo("memo", "inOpen", "WORKING", `reason:"Needed"`))
	changed("linkDocument", ".links.#.at", "[$open]", "[$open,$inOpen]")
	want.Equal(t, "the reason", o.lastEvent("linkDocument").Get("reason").String(), "Needed")
	o.does("manager", "updateDocumentLink(input:{linkId:$link,portalVisible:true})")
	changed("updateDocumentLink", ".links.#.shared", "[false,false]", "[false,true]")
	o.does("manager", "unlinkDocument(linkId:$link)")
	changed("unlinkDocument", ".links.#.at", "[$open,$inOpen]", "[$open]")
	o.does("manager", classifyAs("memo", "STANDARD"))
	changed("classifyDocument", ".classification", `"CONFIDENTIAL"`, `"STANDARD"`)
	o.makes("deny", "manager", overrideFor("memo", "staff", "DENY"))
	changed("overrideDocumentAccess", "", "null", `"DENY"`)
	o.does("manager", "revokeDocumentOverride(id:$deny)")
	changed("revokeDocumentOverride", "", `"DENY"`, "null")
	o.does("manager", "deleteDocument(id:$memo)", "restoreDocument(id:$memo)", "deleteDocument(id:$memo)")
	changed("deleteDocument", ".deleted", "false", "true")
	changed("restoreDocument", ".deleted", "true", "false")
	o.asks("owner", purgeOf("memo"))
	want.Equal(t, "a purge", o.lastEvent("purgeDocument").Get("[severity,changes.@fromstr.before.links.#.at,changes.@fromstr.after]").Raw, o.fill(`["HIGH",[$open],null]`))
	const purge = `auditEvents(filter:{operation:"purgeDocument"}){nodes{reason}}`
	o.holds("ann", "AUDIT_READ,ENGAGEMENT_READ")
	o.shows("admin", purge, `{"nodes":[{"reason":"Retention"}]}`)
	o.shows("ann", purge, `{"nodes":[{"reason":null}]}`)
	o.letsIn("client", documentScopes)
	o.uploads("sent", "client", "acme", "words")
	o.does("manager", fileAt("sent", "open", "DELIVERABLE"))
	changed("fileDocument", ".links", "[]", `[{"at":$open,"published":[1],"shared":true}]`)
}
