package governance_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func resetOf(actor, more string) string {
	return fmt.Sprintf(`resetSignIn(id:$%s,reason:"Account made again",%s)`, actor, more)
}

func TestAResetHandsAnActorOverAndEndsAllThatTheEarlierPersonHeld(t *testing.T) {
	o := OpenOffice(t)
	o.Uploads("scan", "owner", "open", "A scan")
	url, own := o.URLOf("admin", "scan"), IssueKey(o.Person("admin"), "scopes:[ACCOUNT_READ]")
	sponsored := IssueKey(o.Person("admin"), "actorId:%q,scopes:[ACCOUNT_READ]", o.Named("robot"))
	o.Does("owner", resetOf("admin", `email:"New@office.example"`))

	want.Equal(t, "the earlier person's actor", ActingID(o.Person("admin")), "")
	want.Equal(t, "the next", ActingID(o.As("new@office.example")), o.Named("admin"))
	want.Equal(t, "their URL", o.Get(url).Status, http.StatusForbidden)
	for _, key := range []IssuedKey{own, sponsored} {
		want.Equal(t, "a key whose secret they know", o.Bearer(key.Secret).Send("{me{email}}").Status, http.StatusUnauthorized)
	}
	o.Person("owner").Must("mutation{rotateApiKey(id:%q){secret}}", sponsored.ID)
	event := o.LastEvent("resetSignIn")
	want.Equal(t, "the event", event.Get("severity").String()+" "+event.Get("targetId").String(), "HIGH "+o.Named("admin"))

	o.LetsIn("client", DocumentScopes)
	o.Sees("client", "acme")
	o.Does("owner", resetOf("client", `email:"other@acme.example"`))
	want.True(t, "the client's successor sees the account", o.As("other@acme.example").Sees(o.Named("acme")))
}

func TestAResetNeedsTheCeilingOverEverythingAndIsNeverOnesOwn(t *testing.T) {
	o := OpenOffice(t)
	o.Person("owner")
	o.Cannot(fault.Forbidden, "partner", resetOf("ann", ""))
	o.Cannot(fault.Forbidden, "admin", resetOf("owner", ""), resetOf("admin", `email:"other@office.example"`), resetOf("client", `email:"admin@office.example"`))
	o.Cannot(fault.Conflict, "admin", resetOf("ann", `email:"bob@office.example"`))
	o.Cannot(fault.BadInput, "admin", resetOf("robot", ""), resetOf("ann", `email:"nothing"`))
	o.Does("owner", "setClearance(id:$bob,clearance:RESTRICTED)")
	o.Cannot(fault.Forbidden, "admin", resetOf("bob", ""))
	key := IssueKey(o.Person("owner"), "scopes:[ACTOR_UPDATE,ACTOR_INVITE,ROLE_ASSIGN]")
	o.Bearer(key.Secret).Refused(fault.Forbidden, "%s", o.Fill(resetOf("ann", "")))

	o.Does("owner", Bind("ann", "owner", "", ExpiringIn(time.Hour)), "setClearance(id:$ann,clearance:RESTRICTED)")
	o.Cannot(fault.Conflict, "ann", resetOf("owner", ""))
	o.Does("admin", resetOf("insider", ""))
}

func TestNobodyResetsSomeoneWhoReachesWhatBarsThem(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		before          []string
		refused, passes string
	}{
		"by a firm role":        {[]string{WallOff("admin", "inOpen")}, "staff", "insider"},
		"by a binding":          {[]string{WallOff("admin", "inSecret")}, "insider", "staff"},
		"beneath an account":    {[]string{WallOff("admin", "zenith"), "setAccountVisibility(id:$zenith,visibility:PRIVATE)", Bind("ann", "engagement_viewer", "other")}, "ann", "staff"},
		"by a team":             {[]string{WallOff("admin", "other"), Bind("desk", "engagement_viewer", "other"), SeatIn("desk", "ann", "VIEWER")}, "ann", "bob"},
		"a denied document":     {[]string{OverrideFor("memo", "admin", "DENY"), OverrideFor("memo", "manager", "DENY")}, "staff", "manager"},
		"as an administrator":   {[]string{WallOff("admin", "secret"), Bind("ann", "admin", "")}, "ann", "bob"},
		"once a wall has ended": {[]string{WallOff("admin", "acme"), WallOff("manager", "acme"), `raiseWall(input:{actorId:$staff,targetId:$acme,reason:"Short",` + ExpiringIn(time.Hour) + `})`}, "staff", "manager"},
	} {
		t.Run(name, func(t *testing.T) {
			o := OpenOffice(t)
			o.Does("owner", c.before...)
			o.Cannot(fault.Forbidden, "admin", resetOf(c.refused, `email:"friend@office.example"`))
			o.Does("admin", resetOf(c.passes, ""))
		})
	}
}

func TestALeaversAddressIsInvitedAgainAsSomeoneWhoInheritsNothing(t *testing.T) {
	o, issuer := OpenOffice(t), StartIssuer(t)
	s := o.Replica(issuer.Trusted)
	leaver, joiner := s.Bearer(issuer.Token("leaver", "insider@office.example", nil)), s.Bearer(issuer.Token("joiner", "insider@office.example", nil))
	want.True(t, "the leaver saw the matter", leaver.Sees(o.Named("secret")))
	const invite = `inviteStaff(input:{email:"insider@office.example",name:"Namesake"})`
	o.Cannot(fault.Conflict, "admin", invite)
	o.Does("admin", "disableActor(id:$insider)")
	o.Makes("namesake", "admin", invite)

	want.Equal(t, "the leaver, who cannot shed their past", ActingID(leaver), o.Named("insider"))
	want.Equal(t, "the joiner", ActingID(joiner), o.Named("namesake"))
	want.True(t, "the joiner does not see it", !joiner.Sees(o.Named("secret")))
	o.Has("admin", "insider", "Actor", "replaced disabled", `{"replaced":true,"disabled":true}`)
	o.Does("admin", "enableActor(id:$insider)")
	want.True(t, "a leaver who comes back is who they were", leaver.Sees(o.Named("secret")))

	// One who never signed in must not be claimed in the new one's place.
	o.Does("admin", "disableActor(id:$partner)")
	o.Makes("next", "admin", `inviteStaff(input:{email:"partner@office.example",name:"Next"})`)
	o.Does("admin", "enableActor(id:$partner)")
	o.Cannot(fault.Conflict, "admin", "renewInvitation(id:$partner)", resetOf("partner", ""))
	want.Equal(t, "whom the address claims", ActingID(o.Person("partner")), o.Named("next"))
}

// accounts gives each name an account at an issuer, whose address can change.
func accounts(t *testing.T) (*Office, func(subject, email string, claims jwt.MapClaims) *apptest.Client) {
	o, issuer := OpenOffice(t), StartIssuer(t)
	s := o.Replica(issuer.Trusted)
	return o, func(subject, email string, claims jwt.MapClaims) *apptest.Client {
		return s.Bearer(issuer.Token(subject, email, claims))
	}
}

func TestAnOldTokenDoesNotUndoAReset(t *testing.T) {
	o, account := accounts(t)
	old := account("lost", "ann@office.example", jwt.MapClaims{"iat": time.Now().Add(-time.Minute).Unix()})
	want.Equal(t, "at first", ActingID(old), o.Named("ann"))
	o.Does("admin", resetOf("ann", ""))
	want.Equal(t, "the old token", ActingID(old), "")
	want.Contains(t, old.Must("{me{notices}}").Raw, "sign in afresh")
	want.Equal(t, "after a reset by mistake, a later one", ActingID(account("lost", "ann@office.example", nil)), o.Named("ann"))
}

func TestNobodyShedsADenialThroughAReset(t *testing.T) {
	for _, denial := range []string{WallOff("ann", "acme"), OverrideFor("memo", "ann", "DENY")} {
		t.Run("", func(t *testing.T) {
			o, account := accounts(t)
			ActingID(account("ann", "ann@office.example", nil))
			ActingID(account("bob", "bob@office.example", nil))
			o.Does("owner", denial, resetOf("ann", `email:"a@office.example"`), resetOf("bob", `email:"b@office.example"`))
			o.Makes("second", "owner", `inviteStaff(input:{email:"ann@office.example",name:"Ann"})`)
			o.Makes("third", "owner", `inviteStaff(input:{email:"bob@office.example",name:"Bob"})`)
			want.Equal(t, "with a denial", ActingID(account("ann", "ann@office.example", nil)), "")
			want.Equal(t, "with none", ActingID(account("bob", "bob@office.example", nil)), o.Named("third"))
		})
	}
}

func TestAWallOnSomeoneWhoNeverSignedInStandsOnTheNextInvitation(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", WallOff("ann", "zenith"), OverrideFor("memo", "ann", "DENY"), "disableActor(id:$ann)")
	o.Makes("ann", "admin", `inviteStaff(input:{email:"ann@office.example",name:"Ann"})`)
	o.Does("owner", Bind("ann", "staff", ""))
	o.Sees("ann", "letter")
	o.Misses("ann", "zenith")
	o.Misses("ann", "memo")
}

func TestAResetDoesNotReopenAnAddressThatWasGivenUp(t *testing.T) {
	o, account := accounts(t)
	ActingID(account("ann", "ann@office.example", nil))
	ActingID(account("ann", "married@office.example", nil))
	o.Cannot(fault.BadInput, "admin", resetOf("ann", ""))
	o.Does("admin", resetOf("ann", `email:"married@office.example"`), "disableActor(id:$bob)")
	o.Cannot(fault.Conflict, "admin", resetOf("bob", ""))

	o.Makes("contact", "owner", `createContact(input:{accountId:$acme,name:"Hal",email:"hal@acme.example"})`)
	o.Names["hal"] = o.Person("owner").Must("%s", o.Fill("mutation{invitePortalContact(input:{contactId:$contact}){actor{id}}}")).Get("actor.id").String()
	ActingID(o.As("hal@acme.example"))
	o.Does("owner", resetOf("hal", `email:"new@acme.example"`))
	o.Has("owner", "contact", "Contact", "email", `{"email":"new@acme.example"}`)
	ActingID(o.As("new@acme.example"))
	o.Does("owner", `updateContact(id:$contact,input:{email:"newer@acme.example"})`)
	o.Cannot(fault.BadInput, "owner", resetOf("hal", ""))
}

func TestAnActorSentToAnotherAddressLeavesTheChannelsThatTheCallerIsNotIn(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("closed", "partner", `createChannel(title:"Partners",memberIds:[$staff,$manager])`)
	o.Makes("shared", "partner", `createChannel(title:"All",memberIds:[$staff,$admin])`)
	o.Does("admin", resetOf("staff", `email:"friend@office.example"`), resetOf("manager", ""))
	friend := o.As("friend@office.example")
	want.True(t, "the friend is only where the caller is", friend.Sees(o.Named("shared")) && !friend.Sees(o.Named("closed")))
	o.Sees("manager", "closed")
}

func TestAClientsSuccessorGetsTheGrantAndTheirPredecessorDoesNot(t *testing.T) {
	o, account := accounts(t)
	kim, lee := account("kim", "client@office.example", nil), account("lee", "client@office.example", nil)
	want.Equal(t, "at first", ActingID(kim), o.Named("client"))
	o.Makes("contact", "partner", `createContact(input:{accountId:$zenith,name:"Lee",email:"client@office.example"})`)
	o.Does("partner", "invitePortalContact(input:{contactId:$contact,newPerson:true})")
	want.True(t, "only the successor sees the account", !kim.Sees(o.Named("zenith")) && lee.Sees(o.Named("zenith")))
	want.Equal(t, "the predecessor is who they were", ActingID(kim), o.Named("client"))
}
