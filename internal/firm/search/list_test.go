package search_test

import (
	"fmt"
	"strings"
	"testing"

	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

// lists checks one value of each row of a list, paged from both ends.
func lists(o *Office, who, field, arguments, value string, expected ...string) {
	o.T.Helper()
	for _, backward := range []bool{false, true} {
		want.Equal(o.T, fmt.Sprintf("%s's %s(%s)", who, field, arguments), o.Person(who).Walk(field, o.Fill(arguments), value, 2, backward), append([]string{}, expected...))
	}
}

func TestTasksAreFilteredAndSortedWithEmptyDatesLast(t *testing.T) {
	o := OpenPractice(t, "engagement:read")
	for i, due := range []string{`"2031-03-01T00:00:00Z"`, "null", `"2031-01-01T00:00:00Z"`, `"2031-02-01T00:00:00Z"`} {
		o.Makes(fmt.Sprint("t", i), "partner", fmt.Sprintf(`createWorkItem(input:{targetId:$inOpen,title:"Step %d",dueAt:%s,ref:"w%d"})`, 11-i, due, i))
	}
	o.Does("partner", "assignWorkItem(id:$t0,input:{assigneeId:$staff})", "transitionWorkItem(id:$t3,state:CANCELLED)")
	for arguments, expected := range map[string]string{
		"orderBy:{field:DUE_AT}": "w2 w3 w0 w1", "orderBy:{field:DUE_AT,direction:DESC}": "w0 w3 w2 w1", "orderBy:{field:TITLE}": "w3 w2 w1 w0",
		`dueFrom:"2031-02-01T00:00:00Z",dueBefore:"2031-03-01T00:00:00Z"`: "w3", "assigneeId:$staff": "w0", "assigneeId:$acme": "", "ownerId:$partner,open:false": "w3",
		"mine:true": "w0", "mine:false": "w3 w2 w1", `search:"step 1"`: "w1 w0", `search:"?"`: "", `ref:"w2"`: "w2",
		"filter:{engagementId:$open}": "", "filter:{engagementId:$open,withChildren:true},open:true": "w2 w1 w0",
	} {
		lists(o, "staff", "workItems", arguments, "ref", strings.Fields(expected)...)
	}
	lists(o, "client", "workItems", "orderBy:{field:DUE_AT}", "ref", "w2", "w3", "w0", "w1")
	lists(o, "client", "workItems", "assigneeId:$staff", "ref")
	o.Has("staff", "acme", "Account", `workItems(first:1,orderBy:{field:DUE_AT},search:"ste"){totalCount nodes{ref}}`, `{"workItems":{"totalCount":4,"nodes":[{"ref":"w2"}]}}`)
}

func TestMyMattersIncludeThoseOfMyTeams(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", SeatIn("desk", "staff", "MEMBER"), Bind("desk", "engagement_viewer", "other"), Bind("staff", "engagement_viewer", "secret"))
	o.Does("owner", `createEngagement(input:{accountId:$acme,name:"Unnumbered"})`)
	lists(o, "staff", "engagements", "mine:true,orderBy:{field:NAME}", "name", "Other", "Secret")
	lists(o, "staff", "accounts", "mine:true,orderBy:{field:NAME,direction:DESC}", "name", "Zenith", "Acme")
	lists(o, "manager", "accounts", "mine:true", "name")
	lists(o, "manager", "engagements", "filter:{accountId:$acme},orderBy:{field:REF}", "ref", "inOpen", "open", "")
	lists(o, "manager", "engagements", "orderBy:{field:REF,direction:DESC}", "ref", "other", "open", "inOpen", "")
	lists(o, "manager", "engagements", "filter:{engagementId:$open,withChildren:true}", "ref", "inOpen", "open")
	lists(o, "manager", "engagements", `search:"sec"`, "ref")
	lists(o, "insider", "engagements", `search:"sec"`, "ref", "inSecret", "secret")
	o.Does("owner", `updateAccount(id:$zenith,input:{name:"Nadir"})`)
	lists(o, "manager", "accounts", `search:"zenith nad"`, "name", "Nadir")
}

func TestOverdueInvoicesAndConversationsByLastMessage(t *testing.T) {
	o := OpenOffice(t)
	for ref, due := range map[string]string{"late": "2020", "draft": "2021", "early": "2090"} {
		o.Makes(ref, "owner", fmt.Sprintf(`createInvoice(input:{targetId:$open,description:"Fees",amount:1,currency:"EUR",ref:%q,dueAt:"%s-01-01T00:00:00Z"})`, ref, due))
	}
	o.Does("owner", IssueBill("early"), IssueBill("late"))
	lists(o, "owner", "invoices", "overdue:true", "ref", "late")
	lists(o, "owner", "invoices", "overdue:false,orderBy:{field:DUE_AT}", "ref", "draft", "early")
	lists(o, "owner", "invoices", "orderBy:{field:ISSUED_AT,direction:DESC}", "ref", "late", "early", "draft")
	for _, ref := range []string{"a", "b", "c"} {
		o.Makes(ref, "owner", fmt.Sprintf(`createConversation(input:{targetId:$open,title:"T",clientVisible:false,ref:%q})`, ref))
	}
	o.Does("owner", Say("a", "First words"), Say("a", "Second"))
	lists(o, "staff", "conversations", "orderBy:{field:LAST_MESSAGE_AT,direction:DESC}", "ref", "a", "c", "b")
	o.Has("staff", "a", "Conversation", `all:messages(orderBy:{field:CREATED_AT}){nodes{body}} some:messages(search:"wor"){totalCount}`,
		`{"all":{"nodes":[{"body":"First words"},{"body":"Second"}]},"some":{"totalCount":1}}`)
	o.Has("owner", "open", "Engagement", "invoices{totalCount} conversations{totalCount} ledgerEntries{totalCount}",
		`{"invoices":{"totalCount":3},"conversations":{"totalCount":3},"ledgerEntries":{"totalCount":2}}`)
}

func TestActorsAreFoundByRoleAndByTheNameThatTheCallerKnows(t *testing.T) {
	o := OpenOffice(t)
	o.Shows("owner", `actors(role:"owner"){nodes{ref isLastOwner}}`, `{"nodes":[{"ref":"owner","isLastOwner":true}]}`)
	o.Person("ann")
	o.Does("owner", Bind("ann", "owner", ""))
	lists(o, "owner", "actors", `role:"owner",orderBy:{field:NAME}`, "isLastOwner", "false", "false")
	lists(o, "partner", "actors", `role:"owner"`, "ref")
	lists(o, "partner", "actors", `role:"engagement_owner"`, "ref")
	lists(o, "admin", "actors", `role:"engagement_owner"`, "ref", "insider")

	o.Does("owner", `grantPortalAccess(input:{actorId:$client,accountId:$zenith,scopes:[]})`, WallOff("admin", "zenith"))
	o.Makes("contact", "admin", `createContact(input:{accountId:$acme,name:"Zed Alias",email:"client@office.example"})`)
	o.Does("admin", "invitePortalContact(input:{contactId:$contact})")
	o.Does("owner", `updateActor(id:$client,input:{name:"Aaron Real"})`, `updateActor(id:$client,input:{jobTitle:"Heir"})`)
	lists(o, "owner", "actors", `search:"aaron heir"`, "name", "Aaron Real")
	lists(o, "owner", "actors", "kind:PORTAL,orderBy:{field:NAME}", "name", "Aaron Real", "Partner")
	lists(o, "admin", "actors", `search:"aaron"`, "name")
	lists(o, "admin", "actors", `search:"zed"`, "name", "Zed Alias")
	lists(o, "admin", "actors", "kind:PORTAL,orderBy:{field:NAME}", "name", "Partner", "Zed Alias")
}

func TestDocumentsAreFilteredAndSortedNaturally(t *testing.T) {
	o := OpenOffice(t)
	o.LetsIn("client", DocumentScopes)
	for _, n := range []string{"10", "2", "1"} {
		o.Uploads("e"+n, "staff", "inOpen", "x", `title:"Exhibit `+n+`"`, `ref:"e`+n+`"`)
	}
	o.Uploads("sent", "client", "inOpen", "x")
	o.Does("staff", `setDocumentTags(id:$e2,tags:[" Key  Evidence","key evidence","Ébauche"])`)
	o.Has("staff", "e2", "Document", "tags", `{"tags":["key evidence","ébauche"]}`)
	for filter, expected := range map[string]string{
		"uploadedById:$staff": "Exhibit 1,Exhibit 2,Exhibit 10", `tag:"KEY evidence"`: "Exhibit 2", `ref:"e10"`: "Exhibit 10", `search:"exh* 1*"`: "Exhibit 1,Exhibit 10",
		"shared:true": "Letter,Plans", "engagementId:$open,shared:false": "Memo", "engagementId:$open,withChildren:true,shared:false": "Exhibit 1,Exhibit 2,Exhibit 10,Memo",
		"intakeId:$inOpen": "sent.txt", "intakeId:$acme": "sent.txt", "intakeId:$open,withChildren:true": "sent.txt",
	} {
		lists(o, "owner", "documents", "orderBy:{field:NATURAL_TITLE},filter:{"+filter+"}", "title", strings.Split(expected, ",")...)
	}
	lists(o, "owner", "documents", "orderBy:{field:TITLE},filter:{engagementId:$inOpen}", "title", "Exhibit 1", "Exhibit 10", "Exhibit 2")
	lists(o, "owner", "documents", "filter:{intakeId:$open}", "title")

	o.Does("owner", `setDocumentTags(id:$letter,tags:["weak"])`)
	lists(o, "client", "documents", `filter:{tag:"weak"}`, "title")
	lists(o, "owner", "documents", `filter:{search:"#weak"}`, "title")
	o.Person("client").Fails(fault.Forbidden, "{node(id:%q){...on Document{tags}}}", o.Named("letter"))
	o.Cannot(fault.Forbidden, "client", `setDocumentTags(id:$letter,tags:[])`)
	o.Cannot(fault.BadInput, "owner", `setDocumentTags(id:$letter,tags:[" "])`)
	o.Cannot(fault.LimitExceeded, "owner", `setDocumentTags(id:$letter,tags:["`+strings.Join(strings.Split("abcdefghijklmnopqrstu", ""), `","`)+`"])`)
}
