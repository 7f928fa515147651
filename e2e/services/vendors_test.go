package services

import (
	"maps"
	"net/http"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"privity/internal/caller/identity"
	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

const (
	tenant  = "7f3c1a52-0000-4000-8000-00000000f17e"
	ownerID = "00uOwner000000000000"
)

// vendor is an office whose server takes the tokens of one mock issuer, under the rest of an entry of --issuers.
type vendor struct {
	*Office
	issuer *OIDCIssuer
}

func openVendor(t *testing.T, entry string) vendor {
	t.Helper()
	v := vendor{OpenOffice(t), StartIssuer(t)}
	return v.under(entry)
}

func (v vendor) under(entry string) vendor {
	office := *v.Office
	office.Server = v.Replica(Trusting(v.T, `[{"url":%q,%s}]`, v.issuer.Issuer(), entry))
	return vendor{&office, v.issuer}
}

// with signs in by a token that has only the given claims, beside iss, iat and exp.
func (v vendor) with(claims ...jwt.MapClaims) *apptest.Client {
	all := jwt.MapClaims{"sub": nil, "aud": nil, "email": nil, "email_verified": nil}
	for _, more := range claims {
		maps.Copy(all, more)
	}
	return v.Bearer(v.issuer.Token("", "", all))
}

func refOf(c *apptest.Client) string { return c.Must("{me{actor{ref}}}").Get("actor.ref").String() }

func isRefused(t *testing.T, c *apptest.Client, why string) {
	t.Helper()
	reply := c.Send("{me{email}}")
	want.Equal(t, "the status where "+why, reply.Status, http.StatusUnauthorized)
	want.Contains(t, string(reply.Body), why)
}

func isNobody(t *testing.T, c *apptest.Client, why string) {
	t.Helper()
	want.Equal(t, "the actor", refOf(c), "")
	want.Contains(t, string(c.Fails(fault.Forbidden, "{accounts{totalCount}}").Body), why)
}

func entra(name string) jwt.MapClaims {
	return jwt.MapClaims{
		"aud": "api", "azp": "desk", "sub": "pairwise-desk-" + name, "tid": tenant, "oid": "oid-" + name, "ver": "2.0", "scp": "access",
		"preferred_username": name + "@office.example", "email": name + "@office.example", "xms_edov": true, "iat": time.Now().Add(-5 * time.Minute).Unix(),
	}
}

func okta(uid, login string) jwt.MapClaims {
	return jwt.MapClaims{"aud": "api://default", "cid": "desk", "uid": uid, "sub": login, "ver": 1, "scp": []string{"openid"}, "email": login, "email_verified": true}
}

func TestEntraIsKeyedOnTenantAndObject(t *testing.T) {
	v := openVendor(t, `"profile":"entra","audiences":["api"],"clients":["desk","word"]`)
	isNobody(t, v.under(`"audiences":["api"]`).with(entra("ann")), "needs the profile entra")
	isNobody(t, v.with(entra("ann"), jwt.MapClaims{"xms_edov": nil, "email_verified": true}), "no xms_edov claim")
	isNobody(t, v.with(entra("ann"), jwt.MapClaims{"xms_edov": false}), "xms_edov claim is not true")
	isRefused(t, v.with(entra("ann"), jwt.MapClaims{"oid": nil}), "lacks tid and oid")
	want.Equal(t, "the actor", refOf(v.with(entra("ann"))), "ann")
	want.Equal(t, "through another application", refOf(v.with(entra("ann"), jwt.MapClaims{"sub": "pairwise-word", "azp": nil, "appid": "word", "email": nil})), "ann")
	want.Equal(t, "the same object id in another tenant", refOf(v.with(entra("ann"), jwt.MapClaims{"tid": "another", "sub": "other"})), "")
	isRefused(t, v.with(entra("ann"), jwt.MapClaims{"azp": "sibling"}), "not among the issuer's clients")

	v.with(entra("ann")).Must("mutation{signOutEverywhere}")
	isRefused(t, v.with(entra("ann")), "five minutes")
}

func TestEntraBootstrapsAndARefusalNamesTheClaim(t *testing.T) {
	t.Parallel()
	issuer := StartIssuer(t)
	s := apptest.New(t, BootstrappedBy("ines@office.example"), Trusting(t, `[{"url":%q,"profile":"entra","audiences":["api"]}]`, issuer.Issuer()))
	v := vendor{&Office{Server: s, T: t}, issuer}
	want.Contains(t, string(v.with(entra("ines"), jwt.MapClaims{"xms_edov": nil}).Refused(fault.Forbidden, BootstrapHeron).Body), "no xms_edov claim")
	v.with(entra("ines")).Create(BootstrapHeron)
}

func TestWhoeverInheritsAnOktaLoginInheritsNothing(t *testing.T) {
	v := openVendor(t, `"profile":"okta","audiences":["api://default","desk"],"clients":["desk"]`)
	want.Equal(t, "the owner", refOf(v.with(okta(ownerID, "owner@office.example"))), "owner")
	want.Equal(t, "under a new login", refOf(v.with(okta(ownerID, "renamed@office.example"))), "owner")
	want.Equal(t, "by an ID token", refOf(v.with(jwt.MapClaims{"aud": "desk", "sub": ownerID})), "owner")
	want.Equal(t, "the login's next holder", refOf(v.with(okta("00uNewcomer000000000", "owner@office.example"))), "")
	want.Equal(t, "a login that spells the owner's id", refOf(v.with(okta("00uImpostor000000000", ownerID))), "")
	isRefused(t, v.with(jwt.MapClaims{"aud": "api://default", "cid": "desk", "sub": "desk"}), "of no user")
}

func TestAnInstallThatMovesToAProfileKeepsItsPeople(t *testing.T) {
	before := openVendor(t, `"audiences":["api://default","api"]`)
	for _, name := range []string{"owner", "ann"} {
		want.Equal(t, "by sub", refOf(before.with(okta("", name+"@office.example"))), name)
	}
	want.Equal(t, "by a pairwise sub", refOf(before.with(entra("bob"), jwt.MapClaims{"email_verified": true})), "bob")

	after := before.under(`"profile":"okta","audiences":["api://default"]`)
	want.Equal(t, "the owner", refOf(after.with(okta(ownerID, "owner@office.example"))), "owner")
	want.Equal(t, "the login's next holder", refOf(after.with(okta("00uNewcomer000000000", "owner@office.example"))), "")
	settled := before.under(`"profile":"okta","audiences":["api://default"],"movesPeople":false`)
	want.Equal(t, "the owner, once nobody is moved", refOf(settled.with(okta(ownerID, "owner@office.example"))), "owner")
	want.Equal(t, "the login of someone who never came back", refOf(settled.with(okta("00uNewcomer000000000", "ann@office.example"))), "")

	onEntra := before.under(`"profile":"entra","audiences":["api"]`)
	want.Equal(t, "Entra's", refOf(onEntra.with(entra("bob"))), "bob")
	want.Equal(t, "and then through any application", refOf(onEntra.with(entra("bob"), jwt.MapClaims{"sub": "another"})), "bob")
	want.Equal(t, "moves recorded", before.Count("SELECT count(*) FROM audit_events WHERE operation = 'movePerson'"), 2)
}

func TestTheOtherVendorsWorkOrSayWhatTheyLack(t *testing.T) {
	t.Parallel()
	verified := jwt.MapClaims{"email": "ann@office.example", "email_verified": true}
	for profile, tokens := range map[string]struct {
		usual, mended jwt.MapClaims
		lacks         string
	}{
		"auth0":    {jwt.MapClaims{"sub": "auth0|64f0", "aud": []string{"privity", "https://tenant.example/userinfo"}, "azp": "desk"}, verified, "post-login Action"},
		"cognito":  {jwt.MapClaims{"sub": "aaaa-bbbb", "client_id": "desk", "token_use": "access"}, jwt.MapClaims{"aud": "desk", "client_id": nil, "email": "ann@office.example", "email_verified": "true"}, "send the ID token"},
		"keycloak": {jwt.MapClaims{"sub": "f0e1", "aud": []string{"privity", "account"}, "azp": "desk", "email": "ann@office.example", "email_verified": false}, verified, "has not verified"},
		"google":   {jwt.MapClaims{"sub": "1076", "aud": "desk", "azp": "desk", "email": "ann@office.example", "email_verified": true}, jwt.MapClaims{"hd": "office.example"}, "no hd claim"},
	} {
		t.Run(profile, func(t *testing.T) {
			v := openVendor(t, `"profile":"`+profile+`","audiences":["privity","desk"],"clients":["desk"]`)
			isNobody(t, v.with(tokens.usual), tokens.lacks)
			want.Equal(t, "with the manual's setting", refOf(v.with(tokens.usual, tokens.mended)), "ann")
			want.Equal(t, "by the usual token from then on", refOf(v.with(tokens.usual)), "ann")
			isRefused(t, v.with(tokens.usual, jwt.MapClaims{"aud": "account", "client_id": nil}), "another audience")
			isRefused(t, v.with(tokens.usual, jwt.MapClaims{"aud": []string{"sibling", "privity"}, "azp": "sibling", "client_id": "sibling"}), "not among the issuer's clients")
			isRefused(t, v.with(tokens.usual, jwt.MapClaims{"aud": []string{"sibling", "desk"}, "azp": nil, "client_id": nil}), "not among the issuer's clients")
			isRefused(t, v.with(tokens.usual, jwt.MapClaims{"events": map[string]any{}}), "signs nobody in")
		})
	}
}

func TestAUserLearnsThatAPolicyWantsASecondFactor(t *testing.T) {
	v := openVendor(t, `"profile":"entra","audiences":["api"]`)
	v.with(entra("owner")).Create(`setPolicy(input:{name:"mfa",actions:[DOCUMENT_READ],denyWhen:"!request.mfa"})`)
	v.with(entra("owner")).Create("%s", v.Fill(`setPolicy(input:{name:"quiet",engagementId:$secret,actions:[INVOICE_READ],denyWhen:"true"})`))
	notices := v.with(entra("staff")).Must("{me{notices}}").Get("notices").Raw
	want.Contains(t, notices, "denies this request document.read, document_request.read;")
	want.Contains(t, notices, "no amr claim")
	want.Equal(t, "with one", v.with(entra("staff"), jwt.MapClaims{"amr": []string{"pwd", "mfa"}}).Must("{me{notices signInMethods}}").Raw, `{"notices":[],"signInMethods":["pwd","mfa"]}`)
}

func TestOneAddressAtTwoIssuersIsStillOneself(t *testing.T) {
	o, staff, clients := OpenOffice(t), StartIssuer(t), StartIssuer(t)
	s := o.Replica(Trusting(t, `[{"url":%q,"audiences":[%q],"signsIn":"staff"},{"url":%q,"audiences":[%[2]q],"signsIn":"portal"}]`, staff.Issuer(), staff.ClientID, clients.Issuer()))
	partner := s.Bearer(staff.Token("1", "partner@office.example", nil))
	want.Equal(t, "as a client", refOf(s.Bearer(clients.Token("1", "partner@office.example", nil))), "partnerAsClient")
	want.Equal(t, "as staff", refOf(partner), "partner")
	partner.Refused(fault.Forbidden, "%s", o.Fill(`grantPortalAccess(input:{actorId:$partnerAsClient,accountId:$acme})`))
	partner.Create("%s", o.Fill(`grantPortalAccess(input:{actorId:$client,accountId:$acme})`))
	isRefused(t, s.Bearer(clients.Token("1", "owner@office.example", jwt.MapClaims{"iss": staff.Issuer(), "aud": "another"})), "")
}

func TestAMistakeInTheIssuersFileIsNamed(t *testing.T) {
	t.Parallel()
	for file, cause := range map[string]string{
		`{}`: "JSON list", `[]`: "1 to 50", `[{"audiences":["a"]}]`: "url is missing", `[{"url":"u"}]`: "audiences must",
		`[{"url":"u","audiences":["a"],"client":["c"]}]`: `"client"`, `[{"url":"u","audiences":["a"],"clients":[]}]`: "clients must",
		`[{"url":"u","audiences":["a"],"profile":"azure"}]`: "entra", `[{"url":"u","audiences":["a"],"signsIn":"clients"}]`: "staff, portal or both",
		`[{"url":"u","audiences":["a"]},{"url":"u","audiences":["b"],"profile":"okta"}]`: "issuer 2: an earlier entry",
	} {
		_, err := identity.ParseIssuers([]byte(file))
		want.Error(t, err, cause)
	}
}

func TestCheckTokenSaysWhoATokenWouldBeAndChangesNothing(t *testing.T) {
	v, p := openVendor(t, `"profile":"entra","audiences":["api"]`), BuildProgram(t)
	flags := []string{"check-token", "--issuers", p.File("issuers.json", `[{"url":%q,"profile":"entra","audiences":["api"]}]`, v.issuer.Issuer()), "--database-url", v.Database.OwnerURL}
	refOf(v.with(entra("bob")))
	v.Exec("UPDATE actors SET invitation_expires_at = now() WHERE ref = 'staff'")
	rows := FirmRows(t, v.Server)
	for _, c := range []struct {
		caller *apptest.Client
		says   string
		passes bool
	}{
		{v.with(entra("ann")), `Invitation  "ann", STAFF of office`, true},
		{v.with(entra("bob")), `Actor       "bob", STAFF of office`, true},
		{v.with(entra("bob"), jwt.MapClaims{"oid": "made-again", "sub": "new"}), "it is tied to the subject '" + tenant + ":oid-bob'", false},
		{v.with(entra("staff")), "its invitation has expired", false},
		{v.with(entra("ann"), jwt.MapClaims{"xms_edov": nil}), "no xms_edov claim", false},
		{v.with(entra("ann"), jwt.MapClaims{"aud": "graph"}), `its aud is "graph"`, false},
		{v.with(entra("ann"), jwt.MapClaims{"iss": "https://sts.example/"}), `its iss is "https://sts.example/"`, false},
		{v.with(entra("ann"), jwt.MapClaims{"exp": 1}), "has expired", false},
		{v.Bearer("opaque"), "no signed JWT", false},
	} {
		said, passed := p.Tries(c.caller.Header.Get("Authorization")+"\n", flags...)
		want.Contains(t, said, c.says)
		want.Equal(t, "whether it passes where "+c.says, passed, c.passes)
	}
	want.Equal(t, "the rows", FirmRows(t, v.Server), rows)
}

func TestAnOperatorLetsAnOwnerBackInAndMovesPeopleToAnotherIssuer(t *testing.T) {
	v, p := openVendor(t, `"audiences":["api"]`), BuildProgram(t)
	account := func(v vendor, subject, name string) *apptest.Client {
		return v.with(jwt.MapClaims{"aud": "api", "sub": subject, "email": name + "@office.example", "email_verified": true})
	}
	want.Equal(t, "at first", refOf(account(v, "old", "owner"))+refOf(account(v, "ann", "ann")), "ownerann")
	restore := []string{"restore-owner", "--database-url", v.Database.OwnerURL, "--firm", "office", "--email", "owner@office.example", "--reason", "Made again"}
	p.Fails("nothing was changed", restore...)
	want.Equal(t, "an account made again", refOf(account(v, "new", "owner")), "")
	want.Contains(t, p.Run(append(restore, "--reset-sign-in")...), "keeps any platform role")
	want.Equal(t, "after a reset", refOf(account(v, "new", "owner")), "owner")
	want.Equal(t, "the old account", refOf(account(v, "old", "owner")), "")
	p.Run("name-superadmin", "--database-url", v.Database.OwnerURL, "--email", "owner@office.example", "--reason", "Made again")

	renamed := vendor{v.Office, StartIssuer(t)}.under(`"audiences":["api"]`)
	move := func(from string, more ...string) []string {
		return append([]string{"move-issuer", "--database-url", v.Database.OwnerURL, "--from", from, "--to", renamed.issuer.Issuer(), "--reason", "Renamed"}, more...)
	}
	account(renamed, "new", "owner").Must("mutation{signOutEverywhere}") // They are stored there, and hold nothing.
	p.Fails("nobody has signed in", move(v.issuer.Issuer()+"/")...)
	p.Fails(`with the subject "bob"`, move(v.issuer.Issuer(), "--subjects", p.File("wrong.csv", "ann,a\nbob,b\n"))...)
	p.Fails("the same new subject", move(v.issuer.Issuer(), "--subjects", p.File("same.csv", "ann,a\nnew,a\n"))...)
	p.Run(move(v.issuer.Issuer(), "--subjects", p.File("ann.csv", "ann, a\n"))...)
	p.Fails("add --merge", move(v.issuer.Issuer())...)
	p.Fails("must be an https URL", move(v.issuer.Issuer(), "--to", "not a url")...)
	want.Contains(t, p.Run(move(v.issuer.Issuer(), "--merge")...), "2 people")
	want.Equal(t, "at the new issuer", refOf(account(renamed, "new", "owner"))+refOf(account(renamed, "a", "ann")), "ownerann")
	want.Equal(t, "at the old", refOf(account(v, "new", "owner")), "")
	want.Equal(t, "events", v.Count("SELECT count(*) FROM audit_events WHERE operation = 'movePeople' AND severity = 'HIGH'"), 3)
}
