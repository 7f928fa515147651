package practice_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"privity/graph"
	"privity/internal/recordtype"
	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

func stamp(o *Office, who, name, typeName string) string {
	o.T.Helper()
	return o.Asks(who, fmt.Sprintf("{node(id:$%s){... on %s{updatedAt revision}}}", name, typeName)).Raw
}

func TestAnEditOverAStaleRevisionIsRefused(t *testing.T) {
	o := OpenPractice(t, "work:read")
	o.Uploads("deed", "owner", "open", "Deed")
	o.NamesLink("link", "deed", "open")
	for name, mutation := range map[string]string{
		"contact": `createContact(input:{accountId:$acme,name:"C"})`, "line": LineAt("open", 1), "work": WorkAt("open"), "quote": QuoteAt("open"), "bill": BillAt("open", 5),
		"channel": `createChannel(title:"T",memberIds:[])`, "folder": `createFolder(input:{targetId:$open,name:"F"})`, "role": DefineRole("clerk", "FIRM", "ACCOUNT_READ"),
		"seat": Bind("ann", "engagement_viewer", "open"), "request": AskFor("open"),
	} {
		o.Makes(name, "owner", mutation)
	}
	o.Makes("offer", "owner", OfferOn("quote", 1, ""))
	for _, edit := range [][3]string{
		{"acme", "Account", `updateAccount(id:$acme,input:{internalNotes:"New"}`},
		{"open", "Engagement", `updateEngagement(id:$open,input:{name:"New"}`},
		{"contact", "Contact", `updateContact(id:$contact,input:{phone:"1"}`},
		{"line", "EngagementLine", `updateEngagementLine(id:$line,input:{quantity:2}`},
		{"work", "WorkItem", `updateWorkItem(id:$work,input:{notes:"New"}`},
		{"work", "WorkItem", `assignWorkItem(id:$work,input:{assigneeId:$staff}`},
		{"offer", "QuoteVersion", `updateQuoteVersion(id:$offer,input:{amount:2,currency:"EUR",terms:"New"}`},
		{"bill", "Invoice", `updateInvoice(id:$bill,input:{amount:6}`},
		{"channel", "Conversation", `setChannelMembers(id:$channel,memberIds:[$owner,$ann]`},
		{"deed", "Document", `retitleDocument(id:$deed,title:"New"`},
		{"deed", "Document", `setDocumentTags(id:$deed,tags:["new"]`},
		{"deed", "Document", `classifyDocument(id:$deed,classification:CONFIDENTIAL`},
		{"link", "DocumentLink", `updateDocumentLink(input:{linkId:$link,portalVisible:true}`},
		{"folder", "Folder", `updateFolder(id:$folder,input:{name:"New"}`},
		{"desk", "Team", `renameTeam(id:$desk,name:"New"`},
		{"ann", "Actor", `updateActor(id:$ann,input:{jobTitle:"New"}`},
		{"owner", "Actor", `updateProfile(input:{jobTitle:"New"}`},
		{"firm", "Firm", `updateFirm(input:{staffUrl:"https://desk.office.example"}`},
		{"role", "Role", `updateRole(id:$role,input:{actions:[ACCOUNT_READ,ENGAGEMENT_READ]}`},
		{"seat", "RoleBinding", `updateParticipation(id:$seat,input:{participation:"New"}`},
		{"request", "DocumentRequest", `updateDocumentRequest(id:$request,input:{note:"New"}`},
	} {
		before := stamp(o, "owner", edit[0], edit[1])
		o.Cannot(fault.Conflict, "owner", edit[2]+`,ifRevision:"other")`)
		after := o.Asks("owner", fmt.Sprintf("mutation{%s,ifRevision:%s){updatedAt revision}}", edit[2], gjson.Get(before, "revision").Raw))
		want.Equal(t, "what "+edit[2]+" answers", after.Raw, stamp(o, "owner", edit[0], edit[1]))
		want.True(t, edit[2]+" moves both", after.Get("revision").Raw != gjson.Get(before, "revision").Raw && after.Get("updatedAt").Time().After(gjson.Get(before, "updatedAt").Time()))
	}
	seen := o.Reads("owner", "deed", "Document", "revision").Raw
	o.AddsVersion("deed", "partner", "second.txt", "Second")
	o.Cannot(fault.Conflict, "owner", `requestVersionUpload(documentId:$deed,fileName:"mine.txt",size:1,ifRevision:`+seen+`)`)
	o.Cannot(fault.NotFound, "manager", `updateEngagement(id:$secret,input:{name:"New"},ifRevision:"other")`)
	o.Cannot(fault.Forbidden, "staff", `updateEngagement(id:$open,input:{name:"New"},ifRevision:"other")`)
}

func TestOfTwoEditsOfOneRevisionOnlyOneIsKept(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("work", "partner", WorkAt("open"))
	for _, edit := range [][4]string{
		{"work", "WorkItem", "work_items", `updateWorkItem(id:$work,input:{notes:%q},ifRevision:%s)`}, {"desk", "Team", "teams", `renameTeam(id:$desk,name:%q,ifRevision:%s)`},
	} {
		seen := o.Reads("owner", edit[0], edit[1], "revision").Raw
		codes := o.Holding("SELECT FROM "+edit[2]+" FOR UPDATE",
			[]Attempt{AttemptBy(o.Person("owner"), fmt.Sprintf(edit[3], "Mine", seen)), AttemptBy(o.Person("admin"), fmt.Sprintf(edit[3], "Theirs", seen))}, func() {})
		want.Equal(t, edit[3], Sorted(codes), []string{"", "CONFLICT"})
	}
}

func TestAnEditThatOneMayNotReadMovesNothing(t *testing.T) {
	o := OpenPractice(t, "work:read")
	o.Makes("work", "partner", WorkAt("open"))
	o.Uploads("deed", "partner", "open", "Deed", "linkRole:DELIVERABLE")
	rows := [][2]string{{"acme", "Account"}, {"open", "Engagement"}, {"work", "WorkItem"}, {"deed", "Document"}}
	stamps := func(who string) (all []string) {
		for _, row := range rows {
			all = append(all, stamp(o, who, row[0], row[1]))
		}
		return all
	}
	client, staff := stamps("client"), stamps("staff")
	o.CatchUp("client")
	o.CatchUp("staff")
	o.Does("partner", `updateAccount(id:$acme,input:{taxId:"1"})`)
	want.Equal(t, "what staff see after a tax id", stamps("staff"), staff)
	o.Hears("staff")
	// A form sends the fields that it leaves as they were, too.
	o.Does("partner", `updateAccount(id:$acme,input:{name:"Acme",internalNotes:"Slow"})`, `updateEngagement(id:$open,input:{name:"Open",internalNotes:"Weak"})`,
		`updateWorkItem(id:$work,input:{title:"Work",notes:"Hard"})`, "assignWorkItem(id:$work,input:{assigneeId:$staff})",
		`setDocumentTags(id:$deed,tags:["risky"])`, HoldOn("deed", true), HoldOn("deed", false), "checkOutDocument(id:$deed)")
	o.Sends(o.Begins("deed", "partner", `requestVersionUpload(documentId:$deed,fileName:"draft.txt",size:1,publish:false)`), "D")
	want.Equal(t, "what the client sees", stamps("client"), client)
	o.Hears("client")
	for i, now := range stamps("staff") {
		want.True(t, "staff see "+rows[i][0]+" move", now != staff[i])
	}
	o.Does("partner", `updateWorkItem(id:$work,input:{title:"Renamed"})`)
	want.True(t, "a title moves it for the client", stamps("client")[2] != client[2])
	o.Hears("client", "updated work")
}

func TestEachKeptEditIsGuardedAsItsFieldIs(t *testing.T) {
	t.Parallel()
	s, schema := apptest.New(t), graph.NewSchema(graph.Config{}).Schema()
	kept := OwnerColumn(t, s, `SELECT tgrelid::regclass || ' ' || split_part(pair, ':', 2)
		FROM pg_trigger, string_to_table(encode(tgargs, 'escape'), '\000') pair WHERE tgname = 'keep_edits' AND pair <> ''`)
	want.True(t, "the triggers were found", len(kept) > 50)
	for _, pair := range kept {
		table, name, _ := strings.Cut(pair, " ")
		kind := strings.TrimSuffix(strings.Replace(table, "parties", "party", 1), "s")
		camel := recordtype.CamelCase(strings.Replace(kind, "binding", "role_binding", 1))
		field := schema.Types[strings.ToUpper(camel[:1])+camel[1:]].Fields.ForName(name)
		if field == nil {
			t.Errorf("%s is no field", pair)
			continue
		}
		var needed string
		if auth := field.Directives.ForName("auth"); auth != nil {
			needed = auth.Arguments.ForName("action").Value.Raw
		}
		want.Equal(t, "the guard of "+pair, strings.ToUpper(strings.ReplaceAll(recordtype.Guard(gid.Kind(kind), name).String(), ".", "_")), needed)
	}
}

func TestAnErrorInInputNamesItsField(t *testing.T) {
	o := OpenOffice(t)
	for mutation, field := range map[string]string{
		`createAccount(input:{name:""})`:                                                "name",
		`updateAccount(id:$acme,input:{taxId:"` + strings.Repeat("1", 999) + `"})`:      "taxId",
		`createContact(input:{accountId:$acme,name:"C",email:"nobody"})`:                "email",
		`createInvoice(input:{targetId:$open,description:"D",amount:1,currency:"ABC"})`: "currency",
		`createInvoice(input:{targetId:$open,description:"D",amount:0,currency:"EUR"})`: "amount",
		`createWorkItem(input:{targetId:$open,title:"T",dueAt:"soon"})`:                 "dueAt",
		AskFor("open", `items:["One",""]`):                                              "items",
		AskFor("open", "recipientIds:[$ann]"):                                           "recipientIds",
		Bind("ann", "nobody", "open"):                                                   "role",
		`updateFirm(input:{portalUrl:"javascript:alert(1)"})`:                           "portalUrl",
	} {
		reply := o.Person("owner").Refused(fault.BadInput, "%s", o.Fill(mutation))
		want.Equal(t, "the field in "+string(reply.Body), reply.Get("errors.0.extensions.field").String(), field)
	}
	reply := o.Person("owner").Post("/graphql", map[string]any{"query": "mutation($in:CreateAccountInput!){createAccount(input:$in){id}}", "variables": map[string]any{"in": map[string]any{}}})
	want.Equal(t, "the field in "+string(reply.Body), reply.Get("errors.0.extensions.field").String(), "name")
	reply = o.Person("owner").Refused(fault.BadInput, "%s", o.Fill("linkDocuments(inputs:["+LinkInput("memo", "acme", "WORKING")+LinkInput("memo", "other", "WORKING")+"])"))
	want.Equal(t, "a batch's error", reply.Get("errors.0.extensions").Raw, `{"code":"BAD_USER_INPUT","field":"reason","item":2}`)
}
