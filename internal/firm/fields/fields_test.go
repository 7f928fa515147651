package fields_test

import (
	"context"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"privity/internal/fence/access"
	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

const keysAndValues = "fields{key value}"

// withFields is an office in which each type has a field for clients, one for staff, and one that only the owner is cleared for.
func withFields(t *testing.T) *Office {
	o := OpenPractice(t, "engagement:read")
	o.Makes("carla", "owner", `createContact(input:{accountId:$acme,name:"Carla"})`)
	for on, record := range map[string]string{"ACCOUNT": "acme", "ENGAGEMENT": "open", "CONTACT": "carla", "DOCUMENT": "letter"} {
		o.Does("owner", FieldOn(on, "shown", "TEXT", "STANDARD", "clientVisible:true"), SetField(record, "shown", "heron"))
		o.Makes(record+"Inner", "owner", FieldOn(on, "inner", "TEXT", "STANDARD"))
		o.Makes(record+"Top", "owner", FieldOn(on, "top", "TEXT", "RESTRICTED", "clientVisible:true"))
		o.Does("owner", SetField(record, "inner", "wren"), SetField(record, "top", "osprey nest"))
	}
	return o
}

var typeOf = map[string]string{"acme": "Account", "open": "Engagement", "carla": "Contact", "letter": "Document"}

func TestEachReaderGetsOnlyTheFieldsThatAreTheirs(t *testing.T) {
	o := withFields(t)
	pool := OpenPool(t, o.Database.ServerURL)
	for who, values := range map[string][]string{"owner": {"heron", "wren", "osprey nest"}, "partner": {"heron", "wren"}, "client": {"heron"}} {
		for record, typeName := range typeOf {
			o.Lists(who, "node(id:$"+record+"){... on "+typeName+"{"+keysAndValues+"}}", "fields.#.value", values...)
		}
		for _, word := range []string{"heron", "wren", "osprey"} {
			hits := o.Asks(who, `{search(text:"`+word+`"){totalCount nodes{field snippet}}}`)
			found := slices.ContainsFunc(values, func(value string) bool { return strings.HasPrefix(value, word) })
			want.Equal(t, who+"'s hits on "+word, []int{int(hits.Get("totalCount").Int()), len(hits.Get(`nodes.#(field=="FIELD")#`).Array())}, map[bool][]int{true: {4, 4}, false: {0, 0}}[found])
			want.Equal(t, "the snippet has the word", strings.HasPrefix(hits.Get("nodes.0.snippet").String(), word), found)
		}
		Within(t, o.Server, pool, gid.Parse(o.Named(who)), func(ctx context.Context, _ *access.Viewer) {
			want.Equal(t, "what row security alone gives "+who, RawColumn(ctx, t, "SELECT DISTINCT content FROM field_values ORDER BY 1"), slices.Sorted(slices.Values(values)))
			want.Equal(t, "and its news of fields", len(RawColumn(ctx, t, "SELECT DISTINCT field_id::text FROM activities WHERE subject_kind = 'engagement' AND field_id IS NOT NULL")), len(values))
		})
		record := ConnectAssistant(t, o.Person(who), o.URL).Must("read_record", Object{"id": o.Named("open")})
		want.Equal(t, "what an assistant reads for "+who, apptest.Sorted(record.Get("record.fields.#.value")), slices.Sorted(slices.Values(values)))
	}
	o.Lists("client", "fieldDefinitions(on:ACCOUNT){key}", "#.key", "shown")
	o.Lists("partner", "fieldDefinitions(on:ACCOUNT){key}", "#.key", "shown", "inner")
	o.Misses("partner", "acmeTop")
	o.Lists("ann", "fieldDefinitions{key}", "#.key")
}

func TestKnowingAnAccountsNameOpensNoneOfItsFields(t *testing.T) {
	o := withFields(t)
	o.Does("owner", "revokePortalAccess(id:$clientGrant)", Bind("client", "engagement_client", "open"),
		`grantPortalAccess(input:{actorId:$client,accountId:$acme,accountRecords:false,allEngagements:false,scopes:["portal:engagement:read"]})`)
	for _, who := range []string{"client", "insider"} {
		o.Has(who, "acme", "Account", keysAndValues, `{"fields":[]}`)
		o.Shows(who, `accounts(field:{key:"shown"}){totalCount}`, `{"totalCount":0}`)
		o.Shows(who, `search(text:"heron",types:[ACCOUNT]){totalCount}`, `{"totalCount":0}`)
	}
	o.Has("client", "open", "Engagement", keysAndValues, `{"fields":[{"key":"shown","value":"heron"}]}`)
}

func TestAChangeOfAHiddenFieldMovesNothingThatShows(t *testing.T) {
	o := withFields(t)
	stamps := func(who string) (all []string) {
		for _, record := range slices.Sorted(maps.Keys(typeOf)) {
			all = append(all, o.Reads(who, record, typeOf[record], "revision").String())
		}
		return all
	}
	before, owners := stamps("partner"), stamps("owner")
	for _, who := range []string{"owner", "partner", "client"} {
		o.CatchUp(who)
	}
	o.Does("owner", SetField("acme", "top", "x"), SetField("open", "top", "x"), SetField("carla", "top", "x"), `setField(id:$letter,key:"top")`)
	want.Equal(t, "the partner's revisions", stamps("partner"), before)
	for i, stamp := range stamps("owner") {
		want.True(t, "the owner's revision has moved", stamp != owners[i])
	}
	o.Hears("partner")
	o.Hears("owner", "updated acme", "updated open", "updated carla", "updated letter")
	o.Does("staff", SetField("letter", "inner", "y"), SetField("letter", "shown", "z"), SetField("letter", "shown", "z"))
	o.Hears("client", "updated letter")
	o.Hears("partner", "updated letter", "updated letter")
	o.Cannot(fault.Conflict, "partner", `setField(id:$letter,key:"inner",value:"late",ifRevision:"`+before[2]+`")`)
}

func TestAFieldIsSetByThoseWhoEditItsRecordAndReadIt(t *testing.T) {
	o := withFields(t)
	o.Cannot(fault.Forbidden, "staff", SetField("acme", "inner", "x"), SetField("open", "inner", "x"))
	o.Cannot(fault.Forbidden, "client", SetField("carla", "shown", "x"))
	o.Cannot(fault.BadInput, "admin", SetField("acme", "top", "x"), SetField("acme", "unheard", "x"), SetField("acme", "inner", " "))
	o.Cannot(fault.NotFound, "manager", SetField("secret", "inner", "x"), SetField("staff", "inner", "x"))
	for _, key := range []string{"top", "unheard"} {
		o.Refuses(fault.BadInput, "admin", `accounts(field:{key:"`+key+`"}){totalCount}`)
	}
	o.Cannot(fault.Forbidden, "admin", FieldOn("ACCOUNT", "mine", "TEXT", "PUBLIC"))
	o.Cannot(fault.Conflict, "owner", FieldOn("ACCOUNT", "TOP", "TEXT", "PUBLIC"))
	o.Cannot(fault.BadInput, "owner", FieldOn("INVOICE", "a", "TEXT", "PUBLIC"), FieldOn("ACCOUNT", "a b", "TEXT", "PUBLIC"), FieldOn("ACCOUNT", "a", "CHOICE", "PUBLIC"),
		FieldOn("ACCOUNT", "a", "TEXT", "PUBLIC", `choices:["x"]`), FieldOn("ACCOUNT", "a", "CHOICE", "PUBLIC", `choices:["x","X"]`))
}

func TestADefinitionsChangeHoldsAtOnceAndNeedsBothClearances(t *testing.T) {
	o := withFields(t)
	o.Does("owner", Bind("admin", "owner", ""))
	change := func(field, to string) string { return "updateFieldDefinition(id:$" + field + ",input:{" + to + "})" }
	o.Cannot(fault.Forbidden, "admin", change("acmeTop", "classification:PUBLIC"), change("acmeTop", "retired:true"), change("acmeInner", "classification:RESTRICTED"),
		FieldOn("ACCOUNT", "mine", "TEXT", "RESTRICTED"))
	then := time.Now().UTC().Format(time.RFC3339Nano)
	reads := func(more string) string {
		return o.Simulates("client", "DOCUMENT_READ", "letter", "fieldId:$letterInner,"+more)
	}
	want.Equal(t, "the simulated client", reads(""), "NOT_SHARED")
	want.Contains(t, o.Asks("owner", "{simulate(input:{actorId:$client,action:DOCUMENT_READ,resourceId:$letter,fieldId:$letterInner}){anchors{sentence}}}").Raw, "the defined field")
	o.Does("admin", change("letterInner", "clientVisible:true"))
	want.Equal(t, "and now", reads(""), "")
	want.Equal(t, "and then", reads(`asOf:"`+then+`"`), "NOT_SHARED")
	want.Equal(t, "and if it were raised", reads("changes:[{classifyField:{fieldId:$letterInner,classification:CONFIDENTIAL}}]"), "CLASSIFICATION_CAP")
	want.Equal(t, "the severity of opening a field", o.LastEvent("updateFieldDefinition").Get("severity").String(), "HIGH")
	o.Lists("client", "node(id:$letter){... on Document{fields{key}}}", "fields.#.key", "shown", "inner")

	o.Does("owner", change("letterInner", "retired:true"), change("letterTop", "classification:STANDARD"))
	o.Lists("client", "node(id:$letter){... on Document{fields{key}}}", "fields.#.key", "shown", "top")
	o.Shows("owner", `search(text:"wren",types:[DOCUMENT]){totalCount}`, `{"totalCount":0}`)
	o.Does("owner", change("letterInner", "retired:false"))
	o.Shows("owner", `documents(filter:{field:{key:"inner",equals:"wren"}}){totalCount}`, `{"totalCount":1}`)
}

func TestValuesHaveOneSpellingAndFilterByIt(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", FieldOn("ENGAGEMENT", "fee", "NUMBER", "STANDARD"), FieldOn("ENGAGEMENT", "trial", "DATE", "STANDARD"),
		FieldOn("ENGAGEMENT", "court", "CHOICE", "STANDARD", `choices:["Crown","Münster"]`),
		SetField("open", "fee", " 0900.50 "), SetField("other", "fee", "10000"), SetField("secret", "fee", "950"), SetField("inOpen", "fee", "-0.0"),
		SetField("open", "trial", "2031-02-28"), SetField("open", "court", "MUNSTER"))
	o.Lists("staff", "node(id:$open){... on Engagement{fields{value}}}", "fields.#.value", "900.5", "2031-02-28", "Münster")
	o.Cannot(fault.BadInput, "owner", SetField("open", "fee", "1,000"), SetField("open", "fee", "1e3"), SetField("open", "trial", "2031-02-29"), SetField("open", "court", "County"))
	for filter, refs := range map[string][]string{
		`key:"fee"`: {"open", "other", "inOpen"}, `key:"fee",from:"900.50",to:"9999"`: {"open"}, `key:"fee",equals:"0"`: {"inOpen"},
		`key:"trial",to:"2031-02-28"`: {"open"}, `key:"trial",from:"2031-03-01"`: nil, `key:"court",equals:"münster"`: {"open"}, `key:"court",equals:"County"`: nil,
	} {
		o.Lists("staff", "engagements(field:{"+filter+"}){nodes{ref}}", "nodes.#.ref", refs...)
	}
	o.Refuses(fault.BadInput, "staff", `engagements(field:{key:"court",from:"A"}){totalCount}`)
}

func TestWhatShowsOrSetsARaisedFieldNeedsItsClearanceToo(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("party", "partner", `createParty(input:{engagementId:$open,name:"Kestrel Foods",side:ADVERSE})`)
	changes := []string{
		`updateParty(id:$party,input:{name:"Kestrel Food"})`, `createParty(input:{engagementId:$open,name:"Other",side:RELATED})`, "updateEngagement(id:$open,input:{clientVisible:false})",
		"setEngagementVisibility(id:$inOpen,visibility:PRIVATE)", "setAccountVisibility(id:$zenith,visibility:PRIVATE)",
	}
	const readers, check = "node(id:$open){... on Engagement{readers{totalCount}}}", `conflictCheck(names:["Kestrel Foods"]){node{id}}`
	o.Does("owner", "classifyField(action:ENGAGEMENT_READ_INTERNAL,classification:RESTRICTED)", "classifyField(action:ACCOUNT_READ_INTERNAL,classification:RESTRICTED)")
	o.Misses("admin", "party")
	o.Shows("admin", check, `[{"node":null}]`)
	o.Refuses(fault.Forbidden, "admin", readers)
	o.Cannot(fault.NotFound, "admin", changes[0])
	o.Cannot(fault.Forbidden, "admin", changes[1:]...)
	o.Does("admin", `updateEngagement(id:$open,input:{name:"Renamed"})`)

	o.Does("owner", "setClearance(id:$admin,clearance:RESTRICTED)")
	o.Shows("admin", check, o.Fill(`[{"node":{"id":$party}}]`))
	o.Asks("admin", "{"+readers+"}")
	o.Does("admin", changes...)

	o.Makes("work", "owner", WorkAt("open"))
	o.Does("owner", "classifyField(action:WORK_ITEM_READ_INTERNAL,classification:RESTRICTED)")
	o.CatchUp("admin")
	o.CatchUp("partner")
	o.Does("owner", "assignWorkItem(id:$work,input:{assigneeId:$staff})")
	o.Hears("admin", "assigned work")
	o.Hears("partner")
}

func TestARaisedClearanceHoldsEverywhereThatItsFieldsShow(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", `updateAccount(id:$acme,input:{internalNotes:"kestrel"})`, Bind("admin", "owner", ""))
	raise := func(action, to string) string {
		return "classifyField(action:" + action + ",classification:" + to + ")"
	}
	o.Shows("partner", `search(text:"kestrel"){totalCount}`, `{"totalCount":1}`)
	want.Contains(t, Exported(t, o.Person("partner"), "accounts"), "kestrel")
	want.Equal(t, "supposed", o.Simulates("partner", "ACCOUNT_READ_INTERNAL", "acme", "changes:[{classifyField:{action:ACCOUNT_READ_INTERNAL,classification:RESTRICTED}}]"), "CLASSIFICATION_CAP")
	o.Cannot(fault.Forbidden, "admin", raise("ACCOUNT_READ_INTERNAL", "RESTRICTED"))
	o.Cannot(fault.BadInput, "owner", raise("ACCOUNT_READ", "RESTRICTED"), raise("ACCOUNT_READ_SENSITIVE", "STANDARD"))
	then := time.Now().UTC().Format(time.RFC3339Nano)

	o.Does("owner", raise("ACCOUNT_READ_INTERNAL", "RESTRICTED"))
	o.CatchUp("partner")
	before := o.Reads("partner", "acme", "Account", "revision").String()
	o.Does("owner", `updateAccount(id:$acme,input:{internalNotes:"kestrel again"})`)
	o.Refuses(fault.Forbidden, "partner", "node(id:$acme){... on Account{name internalNotes}}")
	o.IsRefused("partner", "ACCOUNT_READ_INTERNAL", "acme", "CLASSIFICATION_CAP")
	o.Shows("partner", `search(text:"kestrel"){totalCount}`, `{"totalCount":0}`)
	o.Shows("owner", `search(text:"kestrel"){totalCount}`, `{"totalCount":1}`)
	o.Hears("partner")
	want.Equal(t, "the partner's revision", o.Reads("partner", "acme", "Account", "revision").String(), before)
	want.True(t, "the export lacks the notes", !strings.Contains(Exported(t, o.Person("partner"), "accounts"), "kestrel"))
	want.True(t, "so does an assistant", !strings.Contains(ConnectAssistant(t, o.Person("partner"), o.URL).Must("read_record", Object{"id": o.Named("acme")}).Raw, "kestrel"))
	want.Equal(t, "simulated", o.Simulates("partner", "ACCOUNT_READ_INTERNAL", "acme", ""), "CLASSIFICATION_CAP")
	want.Equal(t, "in the past", o.Simulates("partner", "ACCOUNT_READ_INTERNAL", "acme", `asOf:"`+then+`"`), "")
	o.Cannot(fault.Forbidden, "partner", `updateAccount(id:$acme,input:{internalNotes:"mine"})`)
	o.Cannot(fault.Forbidden, "admin", raise("ACCOUNT_READ_INTERNAL", "PUBLIC"))

	o.Does("owner", raise("ACCOUNT_READ_INTERNAL", "PUBLIC"))
	o.Has("partner", "acme", "Account", "internalNotes", `{"internalNotes":"kestrel again"}`)
}
