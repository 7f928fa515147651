package e2e

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func setAccount(account, visibility string) string {
	return fmt.Sprintf("setAccountVisibility(id:$%s,visibility:%s)", account, visibility)
}

func TestAPrivateAccountIsForThoseWhoServeItAndItsClients(t *testing.T) {
	o := openPractice(t, "document:list")
	o.uploads("terms", "owner", "acme", "Terms")
	o.makes("contact", "owner", `createContact(input:{accountId:$acme,name:"Cora"})`)
	o.does("owner", bind("staff", "engagement_viewer", "open"))
	o.cannot(fault.Forbidden, "staff", setAccount("acme", "PRIVATE"))
	o.does("manager", setAccount("acme", "PRIVATE"))
	o.misses("manager", "acme", "open", "letter", "terms", "contact", "client")
	o.shows("manager", "documents{totalCount}", `{"totalCount":0}`)
	o.sees("manager", "zenith", "other")
	o.sees("staff", "acme", "open", "terms", "contact")
	o.sees("client", "acme", "open", "letter")
	o.sees("admin", "acme", "open", "terms")
	o.has("admin", "acme", "Account", "visibility", `{"visibility":"PRIVATE"}`)
	o.as("client").Fails(fault.Forbidden, "%s", o.fill("{node(id:$acme){... on Account{visibility}}}"))
	o.does("owner", "updateFirm(input:{adminReach:false})")
	o.misses("admin", "acme", "terms")

	o.makes("quiet", "manager", `createAccount(input:{name:"Quiet",visibility:PRIVATE})`)
	o.makes("matter", "manager", `createEngagement(input:{accountId:$quiet,name:"Matter"})`)
	o.sees("manager", "quiet", "matter")
	o.misses("partner", "quiet", "matter")
	o.does("manager", setAccount("quiet", "FIRM"))
	o.sees("partner", "quiet", "matter")
}

func TestServingOneMatterIsNotEnoughToOpenAPrivateAccount(t *testing.T) {
	o := openOffice(t)
	o.does("owner", setAccount("acme", "PRIVATE"), bind("manager", "engagement_owner", "secret"))
	o.cannot(fault.Forbidden, "manager", setAccount("acme", "FIRM"))
	o.makes("wall", "owner", wallOff("admin", "inOpen"))
	o.cannot(fault.Forbidden, "admin", setAccount("acme", "FIRM"))
	o.does("owner", bind("manager", "engagement_owner", "open"))
	o.does("manager", setAccount("acme", "FIRM"))
}

func TestWorkCanBeKeptFromClients(t *testing.T) {
	o := openPractice(t, "document:list")
	show := func(mutation, id string, visible bool) string {
		return fmt.Sprintf("%s(id:$%s,input:{clientVisible:%t})", mutation, id, visible)
	}
	o.makes("task", "staff", workAt("open"))
	o.uploads("notes", "manager", "task", "Notes", "linkRole:DELIVERABLE")
	o.sees("client", "task", "notes")
	o.does("staff", "transitionWorkItem(id:$task,state:CANCELLED)", show("updateWorkItem", "task", false))
	o.misses("client", "task", "notes")
	o.cannot(fault.Forbidden, "staff", show("updateWorkItem", "task", true))
	o.crown("bob")
	o.asks("bob", glassFor("ann", "admin", time.Hour, ""))
	o.cannot(fault.Forbidden, "ann", show("updateWorkItem", "task", true))
	o.does("manager", show("updateWorkItem", "task", true), show("updateEngagement", "open", false))
	o.misses("client", "open", "inOpen", "letter", "task")
	o.cannot(fault.Forbidden, "ann", show("updateEngagement", "open", true))
	o.does("owner", bind("client", "engagement_client", "inOpen"))
	o.sees("client", "inOpen")
	o.does("manager", show("updateEngagement", "open", true))
	o.sees("client", "open", "letter", "task", "notes")
}

func TestAFirmThatDoesNotShareByDefaultShowsOnlyWhatSomeoneChose(t *testing.T) {
	o := openPractice(t, "document:list")
	o.makes("before", "manager", nestUnder("open", ""))
	o.does("owner", "updateFirm(input:{shareByDefault:false})")
	o.makes("matter", "manager", nestUnder("open", ""))
	o.makes("shownMatter", "manager", nestUnder("open", "clientVisible:true"))
	o.makes("task", "staff", workAt("open"))
	o.makes("shownTask", "staff", `createWorkItem(input:{targetId:$open,title:"Sign",clientVisible:true})`)
	o.sees("client", "before", "shownMatter", "shownTask")
	o.misses("client", "matter", "task")
}

func TestANewFirmStartsCautiousInOneCall(t *testing.T) {
	t.Parallel()
	s := apptest.New(t, bootstrappedBy(founderEmail))
	root := s.As(founderEmail)
	root.Create(`bootstrap(input:{firmRef:"heron",firmName:"Heron",ownerName:"Inês",reach:ASSIGNED,shareByDefault:false})`)
	root.Create(`createFirm(input:{ref:"reed",name:"Reed",ownerEmail:"o@reed.example",ownerName:"O",adminReach:false})`)
	const settings = "{firm{reach adminReach shareByDefault}}"
	want.Equal(t, "the first firm", root.Must(settings).Raw, `{"reach":"ASSIGNED","adminReach":true,"shareByDefault":false}`)
	want.Equal(t, "the second", s.As("o@reed.example").Must(settings).Raw, `{"reach":"FIRM","adminReach":false,"shareByDefault":true}`)
}

func TestAGuestOfOneMatterGetsNothingElseOfTheAccount(t *testing.T) {
	o := openOffice(t)
	o.uploads("terms", "owner", "acme", "Terms", "linkRole:DELIVERABLE")
	o.makes("bill", "owner", billAt("acme", 900))
	o.makes("thread", "owner", threadAt("acme", true))
	o.makes("contact", "owner", `createContact(input:{accountId:$acme,name:"Expert",email:"client@office.example"})`)
	o.does("owner", issueBill("bill"), bind("client", "engagement_client", "secret"))
	invite := func(more string) string {
		return `invitePortalContact(input:{contactId:$contact,allEngagements:false,scopes:["portal:` + strings.ReplaceAll(practiceScopes+" "+documentScopes, " ", `","portal:`) + `"],` + more + "})"
	}
	o.makes("grant", "owner", invite("accountRecords:false"))
	o.sees("client", "acme", "secret", "plans")
	o.misses("client", "terms", "bill", "thread", "contact", "open")
	o.cannot(fault.Forbidden, "client", uploadTo("acme", "note.txt", 1), threadAt("acme", true))
	o.uploads("report", "client", "secret", "Findings")
	o.does("owner", "revokePortalAccess(id:$grant)", invite(""))
	o.sees("client", "terms", "bill", "thread", "contact")
}

func TestARoleCanReachWhatIsUnshieldedWhateverTheFirmsReach(t *testing.T) {
	o := openOffice(t)
	o.does("owner", "updateFirm(input:{reach:ASSIGNED})")
	o.holds("ann", "ACCOUNT_READ,ENGAGEMENT_READ,FIRM_REACH_UNSHIELDED")
	o.sees("ann", "acme", "open", "other")
	o.misses("ann", "secret", "letter")
	o.does("owner", setAccount("zenith", "PRIVATE"))
	o.misses("ann", "zenith", "other")
	o.holds("bob", "ROLE_ASSIGN,ACCOUNT_READ,ENGAGEMENT_READ")
	o.cannot(fault.Forbidden, "bob", bind("staff", "annSpecial", ""))
	o.does("admin", bind("staff", "annSpecial", ""))
	o.cannot(fault.BadInput, "owner", defineRole("local", "ENGAGEMENT", "FIRM_REACH_UNSHIELDED"))
}

func TestADecisionSaysWhatSettledItUnlessThatIsHidden(t *testing.T) {
	o := openPractice(t, "document:list")
	o.holds("bob", "DOCUMENT_READ,DOCUMENT_UPDATE")
	o.does("owner", overrideFor("plans", "ann", "ALLOW"), wallOff("manager", "open"),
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
		o.shows(c[0], "check(action:"+c[1]+",resourceId:$"+c[2]+"){appliedScope policySource}", o.fill(`{"appliedScope":`+c[3]+`,"policySource":`+c[4]+"}"))
	}
	o.shows("owner", "simulate(input:{actorId:$manager,action:DOCUMENT_READ,resourceId:$letter}){decision{appliedScope policySource}}",
		o.fill(`{"decision":{"appliedScope":$open,"policySource":"wall"}}`))
	o.does("owner", wallOff("insider", "secret"))
	o.shows("insider", "check(action:ACCOUNT_READ,resourceId:$acme){allowed appliedScope policySource}", `{"allowed":true,"appliedScope":null,"policySource":null}`)
}

func TestAMessageAVersionAndALinkAreDecidedAsTheirRecord(t *testing.T) {
	o := openOffice(t)
	o.drafts()
	o.makes("thread", "owner", threadAt("secret", false))
	o.makes("message", "owner", say("thread", "Hello"))
	o.makes("hiddenLink", "owner", linkTo("advice", "secret", "WORKING"))
	o.isRefused("owner", "CONVERSATION_READ", "message", "")
	o.isRefused("staff", "CONVERSATION_READ", "message", "SCOPE_MISMATCH")
	o.isRefused("staff", "DOCUMENT_DOWNLOAD", "draft", "")
	o.isRefused("staff", "DOCUMENT_SHARE", "link", "PERMISSION_DENIED")
	o.isRefused("staff", "DOCUMENT_READ", "hiddenLink", "SCOPE_MISMATCH")
	o.isRefused("insider", "DOCUMENT_READ", "hiddenLink", "")
	o.cannot(fault.NotFound, "owner", "deleteDocument(id:$draft)", say("message", "Hello"))
}
