package hidden

import (
	"strings"

	. "privity/internal/testkit/scene"
	"privity/internal/value/gid"
)

// hiddenScenes say which records are hidden from whom. Add a scene for each new type of record.
var hiddenScenes = []struct {
	name string
	hiddenKind
	from []string
	ways []hiding
}{
	{"documents hidden from nearly everyone", hiddenDocuments, strings.Fields("partner manager staff ann bob client robot"), []hiding{
		{name: "in a private engagement", create: beginHidden("owner", "secret", "linkRole:DELIVERABLE")},
		{name: "above their clearance", create: beginHidden("owner", "open", "linkRole:DELIVERABLE,classification:RESTRICTED")},
		{name: "behind a wall", create: beginHidden("owner", "other", "linkRole:DELIVERABLE")},
		{name: "with one link behind a wall", create: beginHidden("owner", "other", ""), conceal: []string{LinkTo("it", "open", "DELIVERABLE", `reason:"Joint"`)}},
	}},
	{"documents hidden from staff and clients", hiddenDocuments, strings.Fields("staff ann client robot"), []hiding{
		{name: "in triage", create: beginHidden("partnerAsClient", "open", "")},
		{name: "denied by override", create: beginHidden("owner", "open", "linkRole:DELIVERABLE"), conceal: []string{
			OverrideFor("it", "staff", "DENY"), OverrideFor("it", "ann", "DENY"), OverrideFor("it", "client", "DENY"), OverrideFor("it", "robot", "DENY"),
		}},
	}},
	{"documents hidden from a client", hiddenDocuments, []string{"client"}, []hiding{
		{name: "that is not shared", create: beginHidden("staff", "open", "")},
	}},
	{"a matter's practice hidden from outsiders", hiddenPractice, strings.Fields("partner manager ann client"), []hiding{
		{name: "in a private engagement", create: practiseAt("secret", "owner")},
		{name: "behind a wall", create: practiseAt("other", "admin")},
	}},
	{"the practice hidden from a client", unsharedPractice, []string{"client"}, []hiding{
		{name: "that is not shared", create: practiseAt("open", "owner")},
	}},
}

// furnishForHiding gives each observer something to see, of the sort that the hidden records are.
func furnishForHiding(o *Office) {
	o.LetsIn("client", DocumentScopes)
	o.LetsIn("partnerAsClient", DocumentScopes)
	o.Does("owner", Bind("ann", "engagement_maintainer", "inOpen"), Bind("ann", "engagement_viewer", "open"), Bind("robot", "engagement_contributor", "open"),
		OverrideFor("letter", "bob", "ALLOW"), WallOff("partner", "zenith"), WallOff("manager", "other"), WallOff("staff", "zenith"),
		WallOff("ann", "zenith"), WallOff("client", "zenith"), WallOff("robot", "zenith"))
	o.Clients["robot"] = o.Bearer(IssueKey(o.Person("owner"), "actorId:%q,scopes:[ACCOUNT_READ,ENGAGEMENT_READ,DOCUMENT_READ,DOCUMENT_DOWNLOAD,DOCUMENT_UPDATE]", o.Named("robot")).Secret)
	o.Uploads("tax", "owner", "inOpen", "words", `title:"Tax letter",linkRole:DELIVERABLE`)
	o.Uploads("sent", "client", "acme", "words", `title:"Tax return"`)
	o.Uploads("old", "owner", "inOpen", "words")
	o.Does("owner", "deleteDocument(id:$old)")
	o.Names["cursor"] = o.Asks("owner", "{documents(first:2){pageInfo{endCursor}}}").Get("pageInfo.endCursor").String()
}

const (
	pageShape     = "{totalCount pageInfo{hasNextPage hasPreviousPage startCursor endCursor} edges{cursor node{id title}}}"
	documentShape = "{id title classification inTriage legalHold allowedActions uploadedBy{id} links{id engagement{id}} versions{id sha256} overrides{totalCount}}"
)

var hiddenLists = []string{
	"documents{totalCount}",
	"documents{nodes" + documentShape + "}",
	"documents(first:1)" + pageShape,
	"documents(last:1)" + pageShape,
	"documents(first:1,after:$cursor)" + pageShape,
	"documents(last:5,before:$cursor)" + pageShape,
	"documents(first:2,orderBy:{field:TITLE})" + pageShape,
	"documents(first:2,orderBy:{field:TITLE,direction:DESC})" + pageShape,
	`documents(first:1,filter:{search:"tax"})` + pageShape,
	`documents(filter:{search:"tax letter"})` + pageShape,
	`documents(filter:{search:"merger"})` + pageShape,
	`documents(filter:{search:"txt",accountId:$acme})` + pageShape,
	"documents(filter:{accountId:$acme})" + pageShape,
	"documents(filter:{accountId:$zenith})" + pageShape,
	"documents(first:1,filter:{engagementId:$open})" + pageShape,
	"documents(filter:{engagementId:$secret})" + pageShape,
	"documents(filter:{inTriage:true})" + pageShape,
	"documents(filter:{inTriage:false})" + pageShape,
	"documents(filter:{classifications:[CONFIDENTIAL,RESTRICTED]})" + pageShape,
	`documents(filter:{createdFrom:"2020-01-01T00:00:00Z"})` + pageShape,
	"trashedDocuments" + pageShape,
	"accounts{totalCount nodes{id allowedActions documents(first:1)" + pageShape + "}}",
	`engagements{totalCount nodes{id documents{totalCount} found:documents(filter:{search:"tax"})` + pageShape + "}}",
}

func beginHidden(who, target, more string) func(*Office) {
	return func(o *Office) { o.Names["url"] = o.Begins("it", who, UploadTo(target, "Tax merger.txt", 5, more)) }
}

var hiddenDocuments = hiddenKind{
	kinds: map[string]gid.Kind{"it": gid.Document},
	lists: hiddenLists,
	life: []hiddenStep{
		{"the request to upload", func(o *Office, way hiding) { way.create(o) }},
		{"the upload", func(o *Office, way hiding) {
			o.Sends(o.Names["url"], "words")
			o.Does("owner", way.conceal...)
		}},
		{"a further version", func(o *Office, _ hiding) { o.AddsVersion("it", "owner", "letter.txt", "other") }},
		byOwner(`retitleDocument(id:$it,title:"Letter"){id}`, HoldOn("it", true)+"{id}"),
		byOwner(HoldOn("it", false)+"{id}", "deleteDocument(id:$it){id}"),
		byOwner("restoreDocument(id:$it){id}", LinkTo("it", "inSecret", "DELIVERABLE", `reason:"Joint"`)+"{id}"),
		byOwner(ClassifyAs("it", "RESTRICTED")+"{id}", OverrideFor("it", "bob", "ALLOW")+"{id}"),
		byOwner("deleteDocument(id:$it){id}", `purgeDocument(id:$it,reason:"Retention")`),
	},
	probes: []string{
		"node(id:$it){id}",
		"nodes(ids:[$it,$letter]){id}",
		"check(action:DOCUMENT_READ,resourceId:$it){allowed reason}",
		"check(action:DOCUMENT_DELETE,resourceId:$it){allowed reason}",
		"documents(filter:{engagementId:$it}){totalCount}",
	},
	attempts: []string{
		DownloadOf("it") + "{url}",
		DownloadOf("it", "version:9") + "{url}",
		VersionOf("it", "a", -1) + "{__typename}",
		UploadTo("it", "a", 1) + "{__typename}",
		"rescanDocument(id:$it){id}",
		`retitleDocument(id:$it,title:""){id}`,
		ClassifyAs("it", "RESTRICTED") + "{id}",
		LinkTo("it", "open", "WORKING") + "{id}",
		LinkTo("tax", "it", "WORKING") + "{id}",
		FileAt("it", "inOpen", "WORKING") + "{id}",
		OverrideFor("it", "client", "DENY") + "{id}",
		HoldOn("it", true) + "{id}",
		"deleteDocuments(ids:[$tax,$it]){id}",
		"restoreDocument(id:$it){id}",
		`purgeDocument(id:$it,reason:"Retention")`,
	},
}
