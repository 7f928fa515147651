package session_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// twice sends a mutation under one key to two servers. It returns the first answer, which the second must repeat without changing anything.
func twice(o *Office, other *apptest.Server, who, mutation string) gjson.Result {
	o.T.Helper()
	key, operation := gid.Account.ID(gid.New()).String(), o.Fill("mutation{"+mutation+"}")
	client, elsewhere := o.Person(who).With("Idempotency-Key", key), other.Anonymous()
	first := client.Send("%s", operation)
	rows := FirmRows(o.T, o.Server)
	elsewhere.Header = client.Header
	second := elsewhere.Send("%s", operation)
	want.Equal(o.T, "the errors of "+mutation, first.Get("errors").Raw, "")
	want.Equal(o.T, "the replay of "+mutation, string(second.Body), string(first.Body))
	want.Equal(o.T, "which was replayed", []string{first.Header.Get("Idempotency-Replayed"), second.Header.Get("Idempotency-Replayed")}, []string{"", "true"})
	want.Equal(o.T, "the rows after the replay of "+mutation, FirmRows(o.T, o.Server), rows)
	return first.Get("data.*")
}

func TestARequestUnderAnIdempotencyKeyIsCarriedOutOnce(t *testing.T) {
	o := OpenPractice(t, "message:read")
	other := o.Replica()
	o.Makes("thread", "staff", ThreadAt("open", true))
	twice(o, other, "client", Say("thread", "Hello")+"{id body}")
	twice(o, other, "client", "a:"+Say("thread", "One")+"{id} b:"+Say("thread", "Two")+"{id}")
	twice(o, other, "client", "markConversationRead(id:$thread){unreadCount}")
	o.Names["link"] = twice(o, other, "partner", LinkTo("memo", "inOpen", "WORKING")+"{id}").Get("id").String()
	o.Names["seat"] = twice(o, other, "manager", Bind("ann", "engagement_viewer", "open")+"{id}").Get("id").String()
	o.Names["rule"] = twice(o, other, "owner", `setPolicy(input:{name:"never",actions:[DOCUMENT_DOWNLOAD],denyWhen:"false"}){id}`).Get("id").String()
	o.Uploads("sent", "client", "open", "Sent")
	for _, mutation := range []string{
		"unlinkDocument(linkId:$link){id role}", FileAt("sent", "open", "WORKING") + "{id}", Unbind("seat") + "{id revokedAt}", `deletePolicy(id:$rule,reason:"Done"){id}`,
		"deleteDocuments(ids:[$memo,$letter]){id title}", `purgeDocuments(ids:[$memo],reason:"Old")`, "deleteEngagement(id:$other){name}", "deleteTeam(id:$desk){name}",
		`updateAccount(id:$acme,input:{name:"New"},ifRevision:` + o.Reads("owner", "acme", "Account", "revision").Raw + "){revision}",
		UploadTo("thread", "a.txt", 1) + "{document{id}}", `setRef(id:$thread,ref:"T1"){id}`, `updateFirm(input:{name:"New"}){name}`,
	} {
		twice(o, other, "owner", mutation)
	}
	o.Crown("bob")
	twice(o, other, "bob", `createFirm(input:{ref:"second",name:"Second",ownerName:"First",ownerEmail:"first@second.example"}){id name}`)
	twice(o, other, "bob", `setGlobalPolicy(input:{name:"never",actions:[DOCUMENT_DOWNLOAD],denyWhen:"false"}){id}`)

	keyed := o.Person("staff").With("Idempotency-Key", "race")
	want.Equal(t, "twice at once", o.Contend(AttemptBy(keyed, `createChannel(title:"T",memberIds:[])`), AttemptBy(keyed, `createChannel(title:"T",memberIds:[])`)), []string{"", ""})
	o.Shows("staff", "conversations(channels:true){totalCount}", `{"totalCount":1}`)
}

func TestAnIdempotencyKeyIsOneCallersForOneRequestAndADay(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("thread", "staff", ThreadAt("open", false))
	staff, say := o.Person("staff").With("Idempotency-Key", "k"), o.Fill(Say("thread", "Hello"))
	staff.Refused(fault.BadInput, "%s", o.Fill(Say("thread", "")))
	first := staff.Create("%s", say)
	staff.Refused(fault.Conflict, "%s", o.Fill(Say("thread", "Other")))
	staff.Refused(fault.Conflict, "%s", o.Fill(WorkAt("open")))
	want.True(t, "another's key is their own", o.Person("manager").With("Idempotency-Key", "k").Create("%s", say) != first)
	staff.With("Idempotency-Key", strings.Repeat("k", 256)).Refused(fault.BadInput, "%s", say)

	inExtensions := o.Person("staff").Post("/graphql", map[string]any{"query": "mutation{" + say + "{id}}", "extensions": map[string]string{"idempotencyKey": "k"}})
	want.Equal(t, "the key as an extension", inExtensions.Get("data.sendMessage.id").String(), first)
	o.Exec("UPDATE idempotency_keys SET created_at = created_at - interval '25 hours'")
	want.True(t, "a lapsed key is new", staff.Create("%s", say) != first)
	want.Equal(t, "the keys that are kept", o.Count("SELECT count(*) FROM idempotency_keys"), 1)
}

func TestAReplayIsDecidedAfreshAndGivesNoSecret(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("seat", "owner", Bind("ann", "engagement_maintainer", "open"))
	o.Does("owner", Bind("ann", "engagement_maintainer", "other"), Bind("ann", "engagement_viewer", "open"))
	o.Uploads("deed", "owner", "open", "Deed")
	retitle, download := o.Person("ann").With("Idempotency-Key", "r"), o.Person("ann").With("Idempotency-Key", "d")
	retitle.Create("%s", o.Fill(Retitle("deed", "Mine")))
	o.Does("owner", Retitle("deed", "Theirs"))
	want.Equal(t, "the row as it is now", retitle.Send("%s", o.Fill("mutation{"+Retitle("deed", "Mine")+"{id}}")).Codes(), nil)
	o.Has("ann", "deed", "Document", "title", `{"title":"Theirs"}`)
	want.Equal(t, "the replay's event", o.LastEvent("replay").Get("targetId").String(), o.Named("deed"))
	fetch := o.Fill("mutation{" + DownloadOf("deed") + "{url}}")
	download.Must("%s", fetch)
	want.Equal(t, "a replayed download", string(o.Get(download.Must("%s", fetch).Get("url").String()).Body), "Deed")

	o.Does("owner", Unbind("seat"))
	retitle.Fails(fault.Forbidden, "%s", o.Fill("mutation{"+Retitle("deed", "Mine")+"{id}}"))
	o.Does("owner", WallOff("ann", "open"))
	retitle.Fails(fault.NotFound, "%s", o.Fill("mutation{"+Retitle("deed", "Mine")+"{id}}"))
	download.Fails(fault.NotFound, "%s", fetch)

	const issue = `mutation{createApiKey(input:{name:"Script",scopes:[DOCUMENT_READ]}){secret key{id}}}`
	keyed := o.Person("staff").With("Idempotency-Key", "the key itself")
	issued := keyed.Must(issue)
	want.Contains(t, keyed.Fails(fault.Conflict, issue).Get("errors.0.message").String(), issued.Get("key.id").String())
	o.Shows("staff", "apiKeys{totalCount}", `{"totalCount":1}`)
	want.Equal(t, "what is stored of it", OwnerColumn(t, o.Server, "SELECT results::text FROM idempotency_keys WHERE field = 'createApiKey'"), []string{"{" + issued.Get("key.id").String() + "}"})
}

func TestAReplayedChangeOfRefNeedsTheActionOfItsTargetsType(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("seat", "owner", Bind("ann", "engagement_maintainer", "open"))
	o.Does("owner", Bind("ann", "engagement_maintainer", "other"), Bind("ann", "engagement_viewer", "open"))
	o.Uploads("deed", "owner", "open", "Deed")
	ann, change := o.Person("ann").With("Idempotency-Key", "r"), o.Fill(`mutation{setRef(id:$deed,ref:"the-deed"){id}}`)
	ann.Must("%s", change)
	ann.Must("%s", change)
	o.Does("owner", Unbind("seat"))
	ann.Fails(fault.Forbidden, "%s", change)
}

// A replay could not give an empty list its type.
func TestAnEmptyBatchIsRefusedEachTime(t *testing.T) {
	owner := OpenOffice(t).Person("owner").With("Idempotency-Key", "e")
	for range 2 {
		owner.Fails(fault.BadInput, `mutation{deleteDocuments(ids:[]){id}}`)
	}
}

func TestAReplayedUploadIsTheSameUpload(t *testing.T) {
	o := OpenOffice(t)
	keyed, ask := o.Person("staff").With("Idempotency-Key", "u"), o.Fill("mutation{"+UploadTo("open", "a.txt", 1, `ref:"A"`)+"{document{id} target{url}}}")
	first, second := keyed.Must("%s", ask), keyed.Must("%s", ask)
	o.Sends(second.Get("target.url").String(), "A")
	third := keyed.Must("%s", ask)
	want.Equal(t, "the document", []string{second.Get("document.id").String(), third.Get("document.id").String()}, slices.Repeat([]string{first.Get("document.id").String()}, 2))
	want.Equal(t, "a second PUT", o.Put(third.Get("target.url").String(), "B").Status, 409)
}
