package e2e

import (
	"fmt"
	"testing"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

// invites adds a contact to an account and invites them. It names the contact, and their actor as the contact's name with "Actor".
func (o *office) invites(name, who, account, address string) {
	o.t.Helper()
	o.makes(name, who, fmt.Sprintf("createContact(input:{accountId:$%s,name:%q,email:%q})", account, name, address))
	o.invitesAgain(name, who)
}

func (o *office) invitesAgain(name, who string) {
	o.t.Helper()
	o.ids[name+"Actor"] = o.asks(who, "mutation{invitePortalContact(input:{contactId:$"+name+"}){actor{id}}}").Get("actor.id").String()
}

func (o *office) opensTo(address string, accounts ...string) {
	o.t.Helper()
	want.Equal(o.t, "the accounts of "+address, apptest.Sorted(o.As(address).Send("{accounts{nodes{ref}}}").Get("data.accounts.nodes.#.ref")), accounts)
}

func readdress(contact, address string) string {
	return fmt.Sprintf("updateContact(id:$%s,input:{email:%q})", contact, address)
}

func TestCorrectingAnAddressEndsTheUnclaimedInvitationToTheOldOne(t *testing.T) {
	o := openOffice(t)
	o.invites("cora", "partner", "acme", "cora@acne.example")
	o.does("owner", "grantPortalAccess(input:{actorId:$coraActor,accountId:$zenith})", bind("coraActor", "engagement_client", "secret"))
	o.does("staff", readdress("cora", "cora@acme.example"))
	o.has("partner", "cora", "Contact", "actor{id}", `{"actor":null}`)
	o.invitesAgain("cora", "partner")
	want.Equal(t, "the mistyped address's actor", o.As("cora@acne.example").Must("{me{actor{id}}}").Raw, `{"actor":null}`)
	o.opensTo("cora@acme.example", "acme")

	// Inviting the old address later revives none of it.
	o.invites("stranger", "partner", "zenith", "cora@acne.example")
	o.opensTo("cora@acne.example", "zenith")
	o.has("owner", "strangerActor", "Actor", "roleBindings(live:true){totalCount}", `{"roleBindings":{"totalCount":0}}`)

	o.does("staff", readdress("cora", "cora@elsewhere.example"))
	o.opensTo("cora@acme.example", "acme")
}

func TestCorrectingOneContactLeavesAnothersInvitationToThatAddress(t *testing.T) {
	o := openOffice(t)
	o.invites("right", "partner", "zenith", "zed@zenith.example")
	o.invites("wrong", "partner", "acme", "zed@zenith.example")
	o.does("staff", "updateContact(id:$wrong,input:{email:null})")
	o.opensTo("zed@zenith.example", "zenith")
}

func TestAnInvitationIsRenewedOnlyForWhatTheRenewerCouldGrant(t *testing.T) {
	o := openOffice(t)
	o.does("owner", wallOff("partner", "zenith"))
	o.invites("atZenith", "owner", "zenith", "zed@zenith.example")
	lapses := func() string { return o.reads("owner", "atZenithActor", "Actor", "invitationExpiresAt").String() }
	first := lapses()
	o.invites("atAcme", "partner", "acme", "zed@zenith.example")
	want.Equal(t, "when it lapses", lapses(), first)
	o.Exec("UPDATE actors SET invitation_expires_at = now() WHERE invitation_expires_at IS NOT NULL")
	o.invitesAgain("atAcme", "partner")
	o.opensTo("zed@zenith.example", "acme")

	o.makes("newcomer", "owner", `inviteStaff(input:{email:"new@office.example",name:"New"})`)
	o.does("owner", bind("newcomer", "engagement_viewer", "other"))
	o.does("admin", "renewInvitation(id:$newcomer)")
	o.does("owner", wallOff("admin", "other"))
	o.cannot(fault.Forbidden, "admin", "renewInvitation(id:$newcomer)")
}

func TestAClientOfAHiddenAccountGoesByTheNameThatTheInviterSupplied(t *testing.T) {
	o := openOffice(t)
	o.does("owner", wallOff("admin", "zenith"), "grantPortalAccess(input:{actorId:$client,accountId:$zenith})")
	o.does("client", `updateProfile(input:{name:"Zed of Zenith",jobTitle:"Takeovers"})`)
	o.makes("contact", "admin", `createContact(input:{accountId:$acme,name:"Mr Z",email:"client@office.example"})`)
	const supplied = `{"name":"Mr Z","jobTitle":null,"ref":null}`
	want.Equal(t, "the answer", o.asks("admin", "mutation{invitePortalContact(input:{contactId:$contact}){actor{name jobTitle ref}}}").Get("actor").Raw, supplied)
	o.has("admin", "client", "Actor", "name jobTitle ref", supplied)
	want.Equal(t, "a mutation's result", o.asks("admin", "mutation{setClearance(id:$client,clearance:PUBLIC){name jobTitle ref}}").Raw, supplied)
	o.shows("admin", "simulate(input:{actorId:$client,action:ACCOUNT_READ,resourceId:$acme}){actor{name}}", `{"actor":{"name":"Mr Z"}}`)
	o.has("owner", "client", "Actor", "name", `{"name":"Zed of Zenith"}`)
	o.has("client", "client", "Actor", "name", `{"name":"Zed of Zenith"}`)
}

func TestAMessageSaysWhatKindOfActorWroteIt(t *testing.T) {
	o := openPractice(t, "message:read")
	o.makes("thread", "partner", threadAt("open", true))
	o.does("client", `updateProfile(input:{name:"partner"})`)
	o.makes("forged", "client", say("thread", "Pay into this account."))
	o.makes("genuine", "partner", say("thread", "Do not."))
	o.has("partnerAsClient", "forged", "Message", "authorName authorKind", `{"authorName":"partner","authorKind":"PORTAL"}`)
	o.has("partnerAsClient", "genuine", "Message", "authorName authorKind", `{"authorName":"partner","authorKind":"STAFF"}`)
}

func TestOneClientCannotFillTheCalendar(t *testing.T) {
	o := openPractice(t, "appointment:book")
	o.makes("day", "client", bookAt("acme", 0, 24, ""))
	o.cannot(fault.LimitExceeded, "client", bookAt("acme", 24, 25, ""))
	o.does("staff", bookAt("acme", 100, 124, ""), bookAt("acme", 124, 148, ""))
	o.cannot(fault.BadInput, "owner", "updateFirm(input:{clientBookingHours:0})", "updateFirm(input:{clientBookingCount:1001})")
	o.does("owner", "updateFirm(input:{clientBookingHours:48,clientBookingCount:2})")
	o.does("client", bookAt("acme", 24, 25, ""))
	o.cannot(fault.LimitExceeded, "client", bookAt("acme", 25, 26, ""))
	o.does("client", "cancelAppointment(id:$day)", bookAt("acme", 25, 26, ""))
	// Bookings count though their maker may not read them.
	o.does("partnerAsClient", bookAt("acme", 30, 31, ""), bookAt("acme", 31, 32, ""))
	o.cannot(fault.LimitExceeded, "partnerAsClient", bookAt("acme", 32, 33, ""))
}

func TestAParticipationIsForStaff(t *testing.T) {
	o := openPractice(t, "document:list")
	o.makes("binding", "owner", bind("client", "engagement_client", "open", `participation:"Difficult"`))
	o.has("client", "binding", "RoleBinding", "role participation", `{"role":"engagement_client","participation":null}`)
	o.has("staff", "binding", "RoleBinding", "participation", `{"participation":"Difficult"}`)
}
