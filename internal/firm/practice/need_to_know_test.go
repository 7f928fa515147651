package practice_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func setAccount(account, visibility string) string {
	return fmt.Sprintf("setAccountVisibility(id:$%s,visibility:%s)", account, visibility)
}

func TestAPrivateAccountIsForThoseWhoServeItAndItsClients(t *testing.T) {
	o := OpenPractice(t, "document:list")
	o.Uploads("terms", "owner", "acme", "Terms")
	o.Makes("contact", "owner", `createContact(input:{accountId:$acme,name:"Cora"})`)
	o.Does("owner", Bind("staff", "engagement_viewer", "open"))
	o.Cannot(fault.Forbidden, "staff", setAccount("acme", "PRIVATE"))
	o.Does("manager", setAccount("acme", "PRIVATE"))
	o.Misses("manager", "acme", "open", "letter", "terms", "contact", "client")
	o.Shows("manager", "documents{totalCount}", `{"totalCount":0}`)
	o.Sees("manager", "zenith", "other")
	o.Sees("staff", "acme", "open", "terms", "contact")
	o.Sees("client", "acme", "open", "letter")
	o.Sees("admin", "acme", "open", "terms")
	o.Has("admin", "acme", "Account", "visibility", `{"visibility":"PRIVATE"}`)
	o.Person("client").Fails(fault.Forbidden, "%s", o.Fill("{node(id:$acme){... on Account{visibility}}}"))
	o.Does("owner", "updateFirm(input:{adminReach:false})")
	o.Misses("admin", "acme", "terms")

	o.Makes("quiet", "manager", `createAccount(input:{name:"Quiet",visibility:PRIVATE})`)
	o.Makes("matter", "manager", `createEngagement(input:{accountId:$quiet,name:"Matter"})`)
	o.Sees("manager", "quiet", "matter")
	o.Misses("partner", "quiet", "matter")
	o.Does("manager", setAccount("quiet", "FIRM"))
	o.Sees("partner", "quiet", "matter")
}

func TestServingOneMatterIsNotEnoughToOpenAPrivateAccount(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", setAccount("acme", "PRIVATE"), Bind("manager", "engagement_owner", "secret"))
	o.Cannot(fault.Forbidden, "manager", setAccount("acme", "FIRM"))
	o.Makes("wall", "owner", WallOff("admin", "inOpen"))
	o.Cannot(fault.Forbidden, "admin", setAccount("acme", "FIRM"))
	o.Does("owner", Bind("manager", "engagement_owner", "open"))
	o.Does("manager", setAccount("acme", "FIRM"))
}

func TestWorkCanBeKeptFromClients(t *testing.T) {
	o := OpenPractice(t, "document:list")
	show := func(mutation, id string, visible bool) string {
		return fmt.Sprintf("%s(id:$%s,input:{clientVisible:%t})", mutation, id, visible)
	}
	o.Makes("task", "staff", WorkAt("open"))
	o.Uploads("notes", "manager", "task", "Notes", "linkRole:DELIVERABLE")
	o.Sees("client", "task", "notes")
	o.Does("staff", "transitionWorkItem(id:$task,state:CANCELLED)", show("updateWorkItem", "task", false))
	o.Misses("client", "task", "notes")
	o.Cannot(fault.Forbidden, "staff", show("updateWorkItem", "task", true))
	o.Crown("bob")
	o.Asks("bob", GlassFor("ann", "admin", time.Hour, ""))
	o.Cannot(fault.Forbidden, "ann", show("updateWorkItem", "task", true))
	o.Does("manager", show("updateWorkItem", "task", true), show("updateEngagement", "open", false))
	o.Misses("client", "open", "inOpen", "letter", "task")
	o.Cannot(fault.Forbidden, "ann", show("updateEngagement", "open", true))
	o.Does("owner", Bind("client", "engagement_client", "inOpen"))
	o.Sees("client", "inOpen")
	o.Does("manager", show("updateEngagement", "open", true))
	o.Sees("client", "open", "letter", "task", "notes")
}

func TestAFirmThatDoesNotShareByDefaultShowsOnlyWhatSomeoneChose(t *testing.T) {
	o := OpenPractice(t, "document:list")
	o.Makes("before", "manager", NestUnder("open", ""))
	o.Does("owner", "updateFirm(input:{shareByDefault:false})")
	o.Makes("matter", "manager", NestUnder("open", ""))
	o.Makes("shownMatter", "manager", NestUnder("open", "clientVisible:true"))
	o.Makes("task", "staff", WorkAt("open"))
	o.Makes("shownTask", "staff", `createWorkItem(input:{targetId:$open,title:"Sign",clientVisible:true})`)
	o.Sees("client", "before", "shownMatter", "shownTask")
	o.Misses("client", "matter", "task")
}

func TestANewFirmStartsCautiousInOneCall(t *testing.T) {
	t.Parallel()
	s := apptest.New(t, BootstrappedBy(FounderEmail))
	root := s.As(FounderEmail)
	root.Create(`bootstrap(input:{firmRef:"heron",firmName:"Heron",ownerName:"Inês",reach:ASSIGNED,shareByDefault:false})`)
	root.Create(`createFirm(input:{ref:"reed",name:"Reed",ownerEmail:"o@reed.example",ownerName:"O",adminReach:false})`)
	const settings = "{firm{reach adminReach shareByDefault}}"
	want.Equal(t, "the first firm", root.Must(settings).Raw, `{"reach":"ASSIGNED","adminReach":true,"shareByDefault":false}`)
	want.Equal(t, "the second", s.As("o@reed.example").Must(settings).Raw, `{"reach":"FIRM","adminReach":false,"shareByDefault":true}`)
}

func TestAGuestOfOneMatterGetsNothingElseOfTheAccount(t *testing.T) {
	o := OpenOffice(t)
	o.Uploads("terms", "owner", "acme", "Terms", "linkRole:DELIVERABLE")
	o.Makes("bill", "owner", BillAt("acme", 900))
	o.Makes("thread", "owner", ThreadAt("acme", true))
	o.Makes("contact", "owner", `createContact(input:{accountId:$acme,name:"Expert",email:"client@office.example"})`)
	o.Does("owner", IssueBill("bill"), Bind("client", "engagement_client", "secret"))
	invite := func(more string) string {
		return `invitePortalContact(input:{contactId:$contact,allEngagements:false,scopes:["portal:` + strings.ReplaceAll(PracticeScopes+" "+DocumentScopes, " ", `","portal:`) + `"],` + more + "})"
	}
	o.Makes("grant", "owner", invite("accountRecords:false"))
	o.Sees("client", "acme", "secret", "plans")
	o.Misses("client", "terms", "bill", "thread", "contact", "open")
	o.Cannot(fault.Forbidden, "client", UploadTo("acme", "note.txt", 1), ThreadAt("acme", true))
	o.Uploads("report", "client", "secret", "Findings")
	o.Does("owner", "revokePortalAccess(id:$grant)", invite(""))
	o.Sees("client", "terms", "bill", "thread", "contact")
}

func TestARoleCanReachWhatIsUnshieldedWhateverTheFirmsReach(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", "updateFirm(input:{reach:ASSIGNED})")
	o.Holds("ann", "ACCOUNT_READ,ENGAGEMENT_READ,FIRM_REACH_UNSHIELDED")
	o.Sees("ann", "acme", "open", "other")
	o.Misses("ann", "secret", "letter")
	o.Does("owner", setAccount("zenith", "PRIVATE"))
	o.Misses("ann", "zenith", "other")
	o.Holds("bob", "ROLE_ASSIGN,ACCOUNT_READ,ENGAGEMENT_READ")
	o.Cannot(fault.Forbidden, "bob", Bind("staff", "annSpecial", ""))
	o.Does("admin", Bind("staff", "annSpecial", ""))
	o.Cannot(fault.BadInput, "owner", DefineRole("local", "ENGAGEMENT", "FIRM_REACH_UNSHIELDED"))
}

func TestADecisionSaysWhatSettledItUnlessThatIsHidden(t *testing.T) {
	o := OpenPractice(t, "document:list")
	o.Holds("bob", "DOCUMENT_READ,DOCUMENT_UPDATE")
	o.Does("owner", OverrideFor("plans", "ann", "ALLOW"), WallOff("manager", "open"),
		`setPolicy(input:{name:"No edits",engagementId:$secret,actions:[DOCUMENT_UPDATE],denyWhen:"true"})`)
	for _, c := range [][5]string{
		{"staff", "DOCUMENT_READ", "letter", "$firm", `"role:staff"`},
		{"bob", "DOCUMENT_READ", "letter", "$firm", `"role:bobSpecial@1"`},
		{"insider", "ENGAGEMENT_READ", "inSecret", "$secret", `"role:engagement_owner"`},
		{"client", "DOCUMENT_READ", "letter", "$acme", `"portal_grant"`},
		{"ann", "DOCUMENT_DOWNLOAD", "plans", "$plans", `"override"`},
		{"insider", "DOCUMENT_UPDATE", "plans", "$secret", `"policy"`},
		{"owner", "DOCUMENT_UPDATE", "plans", "$secret", `"policy:No edits"`},
		{"staff", "DOCUMENT_DELETE", "letter", "null", "null"},
		{"manager", "DOCUMENT_READ", "letter", "null", "null"},
	} {
		o.Shows(c[0], "check(action:"+c[1]+",resourceId:$"+c[2]+"){appliedScope policySource}", o.Fill(`{"appliedScope":`+c[3]+`,"policySource":`+c[4]+"}"))
	}
	o.Shows("owner", "simulate(input:{actorId:$manager,action:DOCUMENT_READ,resourceId:$letter}){decision{appliedScope policySource}}",
		o.Fill(`{"decision":{"appliedScope":$open,"policySource":"wall"}}`))
	o.Does("owner", WallOff("insider", "secret"))
	o.Shows("insider", "check(action:ACCOUNT_READ,resourceId:$acme){allowed appliedScope policySource}", `{"allowed":true,"appliedScope":null,"policySource":null}`)
}

func TestAMessageAVersionAndALinkAreDecidedAsTheirRecord(t *testing.T) {
	o := OpenOffice(t)
	o.Drafts()
	o.Makes("thread", "owner", ThreadAt("secret", false))
	o.Makes("message", "owner", Say("thread", "Hello"))
	o.Makes("hiddenLink", "owner", LinkTo("advice", "secret", "WORKING"))
	o.IsRefused("owner", "CONVERSATION_READ", "message", "")
	o.IsRefused("staff", "CONVERSATION_READ", "message", "SCOPE_MISMATCH")
	o.IsRefused("staff", "DOCUMENT_DOWNLOAD", "draft", "")
	o.IsRefused("staff", "DOCUMENT_SHARE", "link", "PERMISSION_DENIED")
	o.IsRefused("staff", "DOCUMENT_READ", "hiddenLink", "SCOPE_MISMATCH")
	o.IsRefused("insider", "DOCUMENT_READ", "hiddenLink", "")
	o.Cannot(fault.NotFound, "owner", "deleteDocument(id:$draft)", Say("message", "Hello"))
}
