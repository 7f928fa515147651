package session_test

import (
	"crypto/x509"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/oauth2-proxy/mockoidc"

	"privity/internal/surface/demo"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/pgtest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func TestAFirmStartsFromAnEmptyDatabaseAndItsOwnIssuer(t *testing.T) {
	t.Parallel()
	p, issuer, database := BuildProgram(t), StartIssuer(t), pgtest.Empty(t)
	p.Run("migrate", "--database-url", database.OwnerURL)
	cmd, url := p.Start(append(issuer.ServeArguments(database.ServerURL), "--bootstrap-email", "spare@heron.example", "--bootstrap-email", "Ines@Heron.example")...)
	anyone := apptest.At(t, url)
	as := func(subject, email string) *apptest.Client {
		return anyone.With("Authorization", "Bearer "+issuer.LogIn(subject, email))
	}
	want.Equal(t, "readyz", anyone.Do(http.MethodGet, "/readyz", nil).Status, http.StatusOK)
	want.Equal(t, "the dev issuer", anyone.Post("/dev/token", map[string]string{"email": FounderEmail}).Status, http.StatusNotFound)

	ines, sam := as("u-1", FounderEmail), as("u-2", "SAM@heron.example")
	sam.Refused(fault.Forbidden, BootstrapHeron)
	ines.Create(BootstrapHeron)
	want.Equal(t, "the founder", ines.Must("{me{subject clearance roles platformRole}}").Raw,
		`{"subject":"u-1","clearance":"RESTRICTED","roles":["owner"],"platformRole":"PLATFORM_SUPERADMIN"}`)

	ines.Create(`inviteStaff(input:{email:"Sam@heron.example",name:"Sam",jobTitle:"owner"})`)
	want.Equal(t, "the invited", sam.Must("{me{actor{name jobTitle claimed} roles platformRole}}").Raw,
		`{"actor":{"name":"Sam","jobTitle":"owner","claimed":true},"roles":["member"],"platformRole":"PLATFORM_USER"}`)
	sam.Refused(fault.Forbidden, `inviteStaff(input:{email:"friend@heron.example",name:"Friend"})`)

	want.NoError(t, cmd.Process.Signal(syscall.SIGTERM))
	want.NoError(t, cmd.Wait())
	want.Contains(t, p.Run("audit", "verify", "--database-url", database.OwnerURL), "heron")
}

func TestOnlyTheIssuersLiveTokensForThisAudienceSignIn(t *testing.T) {
	t.Parallel()
	issuer := StartIssuer(t)
	s := apptest.Demo(t, issuer.Trusted)
	changed := func(changes jwt.MapClaims) string { return issuer.Token("olive", OliveEmail, changes) }
	keyID, err := issuer.Keypair.KeyID()
	want.NoError(t, err)
	signed := func(method jwt.SigningMethod, key any) string {
		token := jwt.NewWithClaims(method, issuer.Claims("olive", OliveEmail, nil))
		token.Header["kid"] = keyID
		text, err := token.SignedString(key)
		want.NoError(t, err)
		return text
	}
	otherKey, err := mockoidc.RandomKeypair(2048)
	want.NoError(t, err)
	good, another := strings.Split(changed(nil), "."), strings.Split(changed(jwt.MapClaims{"sub": "other"}), ".")
	for name, bad := range map[string]struct{ token, cause string }{
		"another issuer":         {changed(jwt.MapClaims{"iss": issuer.Issuer() + "/"}), "another issuer"},
		"another audience":       {changed(jwt.MapClaims{"aud": "billing"}), "another audience"},
		"no audience":            {changed(jwt.MapClaims{"aud": nil}), "another audience"},
		"expired":                {changed(jwt.MapClaims{"exp": time.Now().Add(-time.Second).Unix()}), "expired"},
		"no expiry":              {changed(jwt.MapClaims{"exp": nil}), "expired"},
		"not yet valid":          {changed(jwt.MapClaims{"nbf": time.Now().Add(time.Hour).Unix()}), "not valid"},
		"issued in the future":   {changed(jwt.MapClaims{"iat": time.Now().Add(time.Hour).Unix()}), "future"},
		"no subject":             {changed(jwt.MapClaims{"sub": nil}), "malformed"},
		"unsigned":               {signed(jwt.SigningMethodNone, jwt.UnsafeAllowNoneSignatureType), "not valid"},
		"the public key as HMAC": {signed(jwt.SigningMethodHS256, x509.MarshalPKCS1PublicKey(issuer.Keypair.PublicKey)), "not valid"},
		"another key":            {signed(jwt.SigningMethodRS256, otherKey.PrivateKey), "not valid"},
		"altered claims":         {good[0] + "." + another[1] + "." + good[2], "not valid"},
	} {
		reply := s.Bearer(bad.token).Fails(fault.Unauthenticated, "{me{email}}")
		want.Equal(t, name, reply.Status, http.StatusUnauthorized)
		want.Contains(t, string(reply.Body), bad.cause)
	}
	want.Equal(t, "actors claimed by bad tokens", s.Count("SELECT count(person_id) FROM actors"), 0)
	want.True(t, "one audience among several signs in", ActingID(s.Bearer(changed(jwt.MapClaims{"aud": []string{"billing", issuer.ClientID}}))) != "")
}

func TestTheIssuerRotatesItsKeyWhileTheServerRuns(t *testing.T) {
	t.Parallel()
	issuer := StartIssuer(t)
	s := apptest.Demo(t, issuer.Trusted)
	olive := ActingID(s.Bearer(issuer.LogIn("olive", OliveEmail)))
	unused := issuer.Token("olive", OliveEmail, nil)
	issuer.RotateKey()
	want.Equal(t, "the actor under the new key", ActingID(s.Bearer(issuer.LogIn("olive", OliveEmail))), olive)
	issuer.QueueError(&mockoidc.ServerError{Code: http.StatusBadGateway})
	s.Bearer(unused).Fails(fault.Unavailable, "{me{email}}")
	want.Equal(t, "the actor while the issuer is down", ActingID(s.Bearer(issuer.Token("olive", OliveEmail, nil))), olive)
	s.Bearer(unused).Fails(fault.Unauthenticated, "{me{email}}")
}

func TestOnlyAVerifiedAddressClaimsAndOnlyOnce(t *testing.T) {
	t.Parallel()
	issuer := StartIssuer(t)
	s := apptest.Demo(t, issuer.Trusted)
	olive := s.Bearer(issuer.Token("olive", OliveEmail, nil))
	for i, c := range []struct {
		verified any
		claims   bool
	}{{true, true}, {"true", true}, {"True", true}, {false, false}, {"false", false}, {nil, false}, {1, false}, {"", false}} {
		email := fmt.Sprintf("new%d@quill.example", i)
		invited := olive.Create(`inviteStaff(input:{email:%q,name:"New"})`, email)
		actor := ActingID(s.Bearer(issuer.Token(email, email, jwt.MapClaims{"email_verified": c.verified})))
		want.Equal(t, fmt.Sprintf("a claim with email_verified %#v", c.verified), actor == invited, c.claims)
	}

	id := ActingID(olive)
	want.Equal(t, "another subject with her address", ActingID(s.Bearer(issuer.Token("newcomer", OliveEmail, nil))), "")
	want.Equal(t, "her subject in another case", ActingID(s.Bearer(issuer.Token("Olive", OliveEmail, nil))), "")
	want.Equal(t, "her subject with no address", ActingID(s.Bearer(issuer.Token("olive", "", nil))), id)
	want.Equal(t, "her subject with a colleague's address", ActingID(s.Bearer(issuer.Token("olive", "wally@quill-and-lantern.example", nil))), id)
	want.Equal(t, "the colleague's claims", s.Count("SELECT count(person_id) FROM actors WHERE ref = 'wally'"), 0)
	second := StartIssuer(t)
	want.Equal(t, "her subject at another issuer", ActingID(s.Replica(second.Trusted).Bearer(second.Token("olive", OliveEmail, nil))), "")
}

func TestOfRacingClaimantsOneGetsTheInvitation(t *testing.T) {
	t.Parallel()
	issuer := StartIssuer(t)
	s := apptest.Demo(t, issuer.Trusted)
	var racers sync.WaitGroup
	replies := make([]apptest.Reply, 8)
	for i := range replies {
		racer := s.Bearer(issuer.Token(fmt.Sprint(i), OliveEmail, nil))
		racers.Go(func() { replies[i] = racer.Send("{me{actor{ref}}}") })
	}
	racers.Wait()
	outcomes := map[string]int{}
	for _, reply := range replies {
		outcomes[string(reply.Body)]++
	}
	want.Equal(t, "outcomes", outcomes, map[string]int{`{"data":{"me":{"actor":{"ref":"olive"}}}}`: 1, `{"data":{"me":{"actor":null}}}`: 7})
}

func TestNoOtherClaimGrantsAnything(t *testing.T) {
	t.Parallel()
	issuer := StartIssuer(t)
	s := apptest.Demo(t, issuer.Trusted)
	boasts := jwt.MapClaims{
		"roles": []string{"owner", "platform_superadmin"}, "groups": []string{"admin"}, "scope": "document.read", "clearance": "RESTRICTED",
		"firm": demo.FirmRef, "preferred_username": OliveEmail, "upn": OliveEmail, "Email": OliveEmail, "EMAIL_VERIFIED": true,
		"amr": "pwd", "acr": 2,
	}
	const ask = "{me{actor{ref} roles clearance platformRole allowedActions}}"
	for _, email := range []string{"theo@quill-and-lantern.example", "stranger@elsewhere.example"} {
		want.Equal(t, email, s.Bearer(issuer.Token(email, email, boasts)).Must(ask).Raw, s.Bearer(issuer.Token(email, email, nil)).Must(ask).Raw)
	}
	boasts["email"], boasts["email_verified"] = nil, nil
	want.Equal(t, "an address under a look-alike claim", ActingID(s.Bearer(issuer.Token("x", "", boasts))), "")
}

func TestAnInvitationLapsesAfterFourteenDaysUnlessRenewed(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	const fortnight = 14 * 24 * time.Hour
	invited := c.Olive.Must(`mutation{inviteStaff(input:{email:"late@quill.example",name:"Late"}){id invitationExpiresAt}}`)
	id := invited.Get("id").String()
	want.Equal(t, "its life", time.Until(invited.Get("invitationExpiresAt").Time()).Round(time.Hour), fortnight)
	c.Exec("UPDATE actors SET invitation_expires_at = now() WHERE email = 'late@quill.example'")
	late := c.As("late@quill.example")
	want.Equal(t, "the actor once it has lapsed", ActingID(late), "")

	c.Preston.Refused(fault.Forbidden, "renewInvitation(id:%q)", id)
	renewed := c.Olive.Must("mutation{renewInvitation(id:%q){invitationExpiresAt}}", id)
	want.Equal(t, "its second life", time.Until(renewed.Get("invitationExpiresAt").Time()).Round(time.Hour), fortnight)
	want.Equal(t, "the actor once it is renewed", ActingID(late), id)
	c.Olive.Refused(fault.Conflict, "renewInvitation(id:%q)", id)
}

func TestOfTwentyRacingBootstrapsOneWins(t *testing.T) {
	t.Parallel()
	emails := make([]string, 20)
	for i := range emails {
		emails[i] = fmt.Sprintf("founder%d@heron.example", i)
	}
	s := apptest.New(t, BootstrappedBy(emails...))
	servers := []*apptest.Server{s, s.Replica()}
	var racers sync.WaitGroup
	replies := make([]apptest.Reply, len(emails))
	for i, email := range emails {
		racer := servers[i%2].As(email)
		racers.Go(func() {
			replies[i] = racer.Send(`mutation{bootstrap(input:{firmRef:"f%d",firmName:"F",ownerName:"O"}){id}}`, i)
		})
	}
	racers.Wait()
	outcomes := map[string]int{}
	for _, reply := range replies {
		outcomes[strings.Join(reply.Codes(), " ")]++
	}
	want.Equal(t, "outcomes", outcomes, map[string]int{"": 1, "CONFLICT": 19})
	for _, table := range []string{"firms", "actors", "bindings", "platform_bindings"} {
		want.Equal(t, table, s.Count("SELECT count(*) FROM "+table), 1)
	}
}

func TestBootstrapNeedsAConfiguredVerifiedAddressAndNoFirm(t *testing.T) {
	t.Parallel()
	issuer := StartIssuer(t)
	s := apptest.New(t, issuer.Trusted, BootstrappedBy(FounderEmail))
	founder := issuer.Token("ines", FounderEmail, nil)
	s.Bearer(issuer.Token("ines", FounderEmail, jwt.MapClaims{"email_verified": false})).Refused(fault.Forbidden, BootstrapHeron)
	s.Replica(BootstrappedBy()).Bearer(founder).Refused(fault.Forbidden, BootstrapHeron)
	s.Bearer(founder).Refused(fault.BadInput, `bootstrap(input:{firmRef:" ",firmName:"F",ownerName:"O"})`)
	want.Equal(t, "firms after the refusals", s.Count("SELECT count(*) FROM firms"), 0)
	s.Bearer(founder).Create(BootstrapHeron)
	DemoFirm(t, BootstrappedBy(FounderEmail)).As(FounderEmail).Refused(fault.Conflict, BootstrapHeron)
}

func TestSigningOutEverywhereStopsEarlierTokensOnly(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	replica := c.Replica()
	elsewhere := replica.As("petra@quill-and-lantern.example").Acting(demo.FirmRef, "portal")
	key := c.Bearer(IssueKey(c.Petra, "scopes:[DOCUMENT_READ]").Secret)
	ActingID(elsewhere)
	want.Equal(t, "the answer", c.Petra.Must("mutation{signOutEverywhere}").Raw, "true")
	for _, stopped := range []*apptest.Client{c.Petra, elsewhere} {
		want.Equal(t, "status", stopped.Fails(fault.Unauthenticated, "{me{email}}").Status, http.StatusUnauthorized)
	}
	want.Equal(t, "a later token", ActingID(c.As("petra@quill-and-lantern.example").Acting(demo.FirmRef, "staff")), c.Actor("petra"))
	want.Equal(t, "her key", ActingID(key), c.Actor("petra"))
	want.Equal(t, "a colleague", ActingID(c.Wally), c.Actor("wally"))

	issuer := StartIssuer(t)
	external := c.Replica(issuer.Trusted)
	undated := external.Bearer(issuer.Token("nobody", "", jwt.MapClaims{"iat": nil}))
	ahead := external.Bearer(issuer.Token("nobody", "", jwt.MapClaims{"iat": time.Now().Add(30 * time.Second).Unix()}))
	ActingID(undated)
	ahead.Must("mutation{signOutEverywhere}")
	undated.Fails(fault.Unauthenticated, "{me{email}}")
	ahead.Fails(fault.Unauthenticated, "{me{email}}")
}

func TestMeKeepsTitleRolesAndOtherActorsApart(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	c.Petra.Create(`updateProfile(input:{jobTitle:"owner"})`)
	const ask = "{me{actor{kind jobTitle} clearance roles}}"
	want.Equal(t, "as staff", c.Petra.Must(ask).Raw, `{"actor":{"kind":"STAFF","jobTitle":"owner"},"clearance":"CONFIDENTIAL","roles":["staff"]}`)
	want.Equal(t, "as a client", c.PetraAsClient.Must(ask).Raw, `{"actor":{"kind":"PORTAL","jobTitle":null},"clearance":"STANDARD","roles":[]}`)
	undecided := c.As("petra@quill-and-lantern.example").Must("{me{memberships{actorId kind firmRef}}}")
	want.Equal(t, "her actors", apptest.Strings(undecided.Get("memberships.#.actorId")), []string{c.Actor("petra-as-client"), c.Actor("petra")})
	for client, invites := range map[*apptest.Client]bool{c.Olive: true, c.Petra: false} {
		want.Equal(t, "ACTOR_INVITE", strings.Contains(client.Must("{me{allowedActions}}").Raw, `"ACTOR_INVITE"`), invites)
	}
}
