package governance_test

import (
	"fmt"
	"testing"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

// invites adds a contact to an account and invites them. It names the contact, and their actor as the contact's name with "Actor".
func invites(o *Office, name, who, account, address string) {
	o.T.Helper()
	o.Makes(name, who, fmt.Sprintf("createContact(input:{accountId:$%s,name:%q,email:%q})", account, name, address))
	invitesAgain(o, name, who)
}

func invitesAgain(o *Office, name, who string) {
	o.T.Helper()
	o.Names[name+"Actor"] = o.Asks(who, "mutation{invitePortalContact(input:{contactId:$"+name+"}){actor{id}}}").Get("actor.id").String()
}

func opensTo(o *Office, address string, accounts ...string) {
	o.T.Helper()
	want.Equal(o.T, "the accounts of "+address, apptest.Sorted(o.As(address).Send("{accounts{nodes{ref}}}").Get("data.accounts.nodes.#.ref")), accounts)
}

func readdress(contact, address string) string {
	return fmt.Sprintf("updateContact(id:$%s,input:{email:%q})", contact, address)
}

func TestCorrectingAnAddressEndsTheUnclaimedInvitationToTheOldOne(t *testing.T) {
	o := OpenOffice(t)
	invites(o, "cora", "partner", "acme", "cora@acne.example")
	o.Does("owner", "grantPortalAccess(input:{actorId:$coraActor,accountId:$zenith})", Bind("coraActor", "engagement_client", "secret"))
	o.Does("staff", readdress("cora", "cora@acme.example"))
	o.Has("partner", "cora", "Contact", "actor{id}", `{"actor":null}`)
	invitesAgain(o, "cora", "partner")
	want.Equal(t, "the mistyped address's actor", o.As("cora@acne.example").Must("{me{actor{id}}}").Raw, `{"actor":null}`)
	opensTo(o, "cora@acme.example", "acme")

	// Inviting the old address later revives none of it.
	invites(o, "stranger", "partner", "zenith", "cora@acne.example")
	opensTo(o, "cora@acne.example", "zenith")
	o.Has("owner", "strangerActor", "Actor", "roleBindings(live:true){totalCount}", `{"roleBindings":{"totalCount":0}}`)

	o.Does("staff", readdress("cora", "cora@elsewhere.example"))
	opensTo(o, "cora@acme.example", "acme")
}

func TestCorrectingOneContactLeavesAnothersInvitationToThatAddress(t *testing.T) {
	o := OpenOffice(t)
	invites(o, "right", "partner", "zenith", "zed@zenith.example")
	invites(o, "wrong", "partner", "acme", "zed@zenith.example")
	o.Does("staff", "updateContact(id:$wrong,input:{email:null})")
	opensTo(o, "zed@zenith.example", "zenith")
}

func TestAnInvitationIsRenewedOnlyForWhatTheRenewerCouldGrant(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", WallOff("partner", "zenith"))
	invites(o, "atZenith", "owner", "zenith", "zed@zenith.example")
	lapses := func() string { return o.Reads("owner", "atZenithActor", "Actor", "invitationExpiresAt").String() }
	first := lapses()
	invites(o, "atAcme", "partner", "acme", "zed@zenith.example")
	want.Equal(t, "when it lapses", lapses(), first)
	o.Exec("UPDATE actors SET invitation_expires_at = now() WHERE invitation_expires_at IS NOT NULL")
	invitesAgain(o, "atAcme", "partner")
	opensTo(o, "zed@zenith.example", "acme")

	o.Makes("newcomer", "owner", `inviteStaff(input:{email:"new@office.example",name:"New"})`)
	o.Does("owner", Bind("newcomer", "engagement_viewer", "other"))
	o.Does("admin", "renewInvitation(id:$newcomer)")
	o.Does("owner", WallOff("admin", "other"))
	o.Cannot(fault.Forbidden, "admin", "renewInvitation(id:$newcomer)")
}

func TestAClientOfAHiddenAccountGoesByTheNameThatTheInviterSupplied(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", WallOff("admin", "zenith"), "grantPortalAccess(input:{actorId:$client,accountId:$zenith})")
	o.Does("client", `updateProfile(input:{name:"Zed of Zenith",jobTitle:"Takeovers"})`)
	o.Makes("contact", "admin", `createContact(input:{accountId:$acme,name:"Mr Z",email:"client@office.example"})`)
	const supplied = `{"name":"Mr Z","jobTitle":null,"ref":null}`
	want.Equal(t, "the answer", o.Asks("admin", "mutation{invitePortalContact(input:{contactId:$contact}){actor{name jobTitle ref}}}").Get("actor").Raw, supplied)
	o.Has("admin", "client", "Actor", "name jobTitle ref", supplied)
	want.Equal(t, "a mutation's result", o.Asks("admin", "mutation{setClearance(id:$client,clearance:PUBLIC){name jobTitle ref}}").Raw, supplied)
	o.Shows("admin", "simulate(input:{actorId:$client,action:ACCOUNT_READ,resourceId:$acme}){actor{name}}", `{"actor":{"name":"Mr Z"}}`)
	o.Has("owner", "client", "Actor", "name", `{"name":"Zed of Zenith"}`)
	o.Has("client", "client", "Actor", "name", `{"name":"Zed of Zenith"}`)
}

func TestAMessageSaysWhatKindOfActorWroteIt(t *testing.T) {
	o := OpenPractice(t, "message:read")
	o.Makes("thread", "partner", ThreadAt("open", true))
	o.Does("client", `updateProfile(input:{name:"partner"})`)
	o.Makes("forged", "client", Say("thread", "Pay into this account."))
	o.Makes("genuine", "partner", Say("thread", "Do not."))
	o.Has("partnerAsClient", "forged", "Message", "authorName authorKind", `{"authorName":"partner","authorKind":"PORTAL"}`)
	o.Has("partnerAsClient", "genuine", "Message", "authorName authorKind", `{"authorName":"partner","authorKind":"STAFF"}`)
}

func TestOneClientCannotFillTheCalendar(t *testing.T) {
	o := OpenPractice(t, "appointment:book")
	o.Makes("day", "client", BookAt("acme", 0, 24, ""))
	o.Cannot(fault.LimitExceeded, "client", BookAt("acme", 24, 25, ""))
	o.Does("staff", BookAt("acme", 100, 124, ""), BookAt("acme", 124, 148, ""))
	o.Cannot(fault.BadInput, "owner", "updateFirm(input:{clientBookingHours:0})", "updateFirm(input:{clientBookingCount:1001})")
	o.Does("owner", "updateFirm(input:{clientBookingHours:48,clientBookingCount:2})")
	o.Does("client", BookAt("acme", 24, 25, ""))
	o.Cannot(fault.LimitExceeded, "client", BookAt("acme", 25, 26, ""))
	o.Does("client", "cancelAppointment(id:$day)", BookAt("acme", 25, 26, ""))
	// Bookings count though their maker may not read them.
	o.Does("partnerAsClient", BookAt("acme", 30, 31, ""), BookAt("acme", 31, 32, ""))
	o.Cannot(fault.LimitExceeded, "partnerAsClient", BookAt("acme", 32, 33, ""))
}

func TestAParticipationIsForStaff(t *testing.T) {
	o := OpenPractice(t, "document:list")
	o.Makes("binding", "owner", Bind("client", "engagement_client", "open", `participation:"Difficult"`))
	o.Has("client", "binding", "RoleBinding", "role participation", `{"role":"engagement_client","participation":null}`)
	o.Has("staff", "binding", "RoleBinding", "participation", `{"participation":"Difficult"}`)
}
