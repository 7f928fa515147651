package governance_test

import (
	"net/http"
	"testing"
	"time"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func TestAKeyIsShownOnceAndStoredAsAHash(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	key := IssueKey(c.Petra, "scopes:[DOCUMENT_READ]")
	const ask = "{node(id:%q){... on ApiKey{name scopes actor{ref} lastUsedAt}}}"
	want.Equal(t, "its record", c.Petra.Must(ask, key.ID).Raw, `{"name":"Script","scopes":["DOCUMENT_READ"],"actor":{"ref":"petra"},"lastUsedAt":null}`)
	want.Equal(t, "who it is", c.Bearer(key.Secret).Must("{me{subject actor{ref}}}").Raw, `{"subject":null,"actor":{"ref":"petra"}}`)
	want.True(t, "its use is noted", time.Since(c.Petra.Must(ask, key.ID).Get("lastUsedAt").Time()) < 2*time.Minute)

	want.Equal(t, "rows that hold its name", RowsHolding(c.Server, "Script"), 1)
	want.Equal(t, "rows that hold its secret", RowsHolding(c.Server, key.Secret[len(key.Secret)-20:]), 0)
	for _, wrong := range []string{key.Secret + "A", key.Secret[:len(key.Secret)-1], key.Secret[:len(key.Secret)/3], key.Secret[:len(key.Secret)-8] + "AAAAAAAA"} {
		want.Equal(t, "status", c.Bearer(wrong).Fails(fault.Unauthenticated, "{me{email}}").Status, http.StatusUnauthorized)
	}

	for client, sees := range map[*apptest.Client]bool{c.Petra: true, c.Olive: true, c.Preston: false, c.PetraAsClient: false} {
		want.Equal(t, "sight of the key", client.Sees(key.ID), sees)
	}
	want.Equal(t, "a colleague's list", c.Preston.Walk("apiKeys", "", "id", 10, false), nil)
	want.Equal(t, "the owner's list", c.Olive.Walk("apiKeys", "", "id", 10, false), []string{key.ID})
}

func TestAKeysScopesNarrowAndNeverWiden(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	reader := c.Bearer(IssueKey(c.Olive, "scopes:[DOCUMENT_READ]").Secret)
	want.Equal(t, "documents", reader.Refs("documents", ""), c.Olive.Refs("documents", ""))
	want.Equal(t, "accounts", reader.Refs("accounts", ""), nil)
	want.Equal(t, "engagements", reader.Refs("engagements", ""), nil)
	want.Equal(t, "contacts", reader.Refs("contacts", ""), nil)
	want.Equal(t, "an account by id", reader.Sees(c.Account("acorn")), false)
	want.Equal(t, "a download", reader.Check("DOCUMENT_DOWNLOAD", c.Document("invoice")), "PERMISSION_DENIED")
	for _, list := range []string{"actors", "auditEvents", "roleBindings", "walls", "teams", "portalGrants", "apiKeys"} {
		reader.Fails(fault.Forbidden, "{%s{totalCount}}", list)
	}
	for _, change := range []string{`createAccount(input:{name:"N"})`, `updateProfile(input:{name:"N"})`, `inviteStaff(input:{email:"n@quill.example",name:"N"})`} {
		reader.Refused(fault.Forbidden, "%s", change)
	}
	reader.Fails(fault.Forbidden, "mutation{signOutEverywhere}")

	const scopes = "scopes:[ACCOUNT_READ,ACCOUNT_CREATE,DOCUMENT_READ,FIRM_REACH_ALL]"
	writer := c.Bearer(IssueKey(c.Olive, scopes).Secret)
	created := writer.Create(`createAccount(input:{name:"N"})`)
	writer.Refused(fault.Forbidden, `updateAccount(id:%q,input:{name:"M"})`, created)
	writer.Fails(fault.Forbidden, "{node(id:%q){... on Account{taxId}}}", c.Account("acorn"))

	hopeful := c.Bearer(IssueKey(c.Wally, scopes).Secret)
	hopeful.Refused(fault.Forbidden, `createAccount(input:{name:"N"})`)
	want.Equal(t, "documents with wide scopes", hopeful.Refs("documents", ""), c.Wally.Refs("documents", ""))
	want.Equal(t, "the owner's own accounts afterwards", len(c.Olive.Refs("accounts", "")), 4)
}

func TestAKeyEndsByExpiryRotationOrRevocation(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	replica := c.Replica()
	works := func(key IssuedKey) bool {
		return replica.Bearer(key.Secret).Send("{me{actor{id}}}").Status != http.StatusUnauthorized
	}
	const day = 24 * time.Hour
	c.Petra.Refused(fault.BadInput, `createApiKey(input:{name:"Old",scopes:[DOCUMENT_READ],expiresAt:"2020-01-01T00:00:00Z"})`)

	first := IssueKey(c.Petra, "scopes:[DOCUMENT_READ],expiresAt:%q", time.Now().Add(30*day).Format(time.RFC3339))
	want.True(t, "a new key works", works(first))
	c.Exec("UPDATE api_keys SET created_at = created_at - interval '10 days', expires_at = expires_at - interval '10 days'")
	c.Wally.Refused(fault.NotFound, "rotateApiKey(id:%q)", first.ID)
	c.Olive.Refused(fault.BadInput, "rotateApiKey(id:%q)", first.ID)
	rotated := c.Petra.Must("mutation{rotateApiKey(id:%q){secret key{id name scopes expiresAt}}}", first.ID)
	second := IssuedKey{ID: rotated.Get("key.id").String(), Secret: rotated.Get("secret").String()}
	want.Equal(t, "its name and scopes", rotated.Get("key.[name,scopes]").Raw, `["Script",["DOCUMENT_READ"]]`)
	want.Equal(t, "its life", time.Until(rotated.Get("key.expiresAt").Time()).Round(day), 30*day)
	want.Equal(t, "which works after the rotation", []bool{works(first), works(second)}, []bool{false, true})
	c.Petra.Refused(fault.Conflict, "rotateApiKey(id:%q)", first.ID)

	c.Wally.Refused(fault.NotFound, "revokeApiKey(id:%q)", second.ID)
	c.Olive.Create(`revokeApiKey(id:%q,reason:"Leaked.")`, second.ID)
	want.Equal(t, "a revoked key works", works(second), false)
	c.Petra.Refused(fault.Conflict, "revokeApiKey(id:%q)", second.ID)

	third := IssueKey(c.Petra, "scopes:[DOCUMENT_READ]")
	expiry := c.Petra.Must("{node(id:%q){... on ApiKey{expiresAt}}}", third.ID).Get("expiresAt").Time()
	want.Equal(t, "the default life", time.Until(expiry).Round(73*day), 365*day)
	want.True(t, "a third key works", works(third))
	c.Exec("UPDATE api_keys SET expires_at = now() WHERE revoked_at IS NULL")
	want.Equal(t, "an expired key works", works(third), false)
}

func TestAKeyIssuesNoKeysAndStopsWithItsActor(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	key := IssueKey(c.Petra, "scopes:[PROFILE_MANAGE_KEYS,DOCUMENT_READ]")
	script := c.Bearer(key.Secret)
	script.Refused(fault.Forbidden, `createApiKey(input:{name:"More",scopes:[DOCUMENT_READ]})`)
	script.Refused(fault.Forbidden, "rotateApiKey(id:%q)", key.ID)
	c.Ada.Refused(fault.Forbidden, `createApiKey(input:{name:"Mine",scopes:[DOCUMENT_READ]})`)
	for _, person := range []string{"petra", "ada"} {
		c.Olive.Refused(fault.BadInput, `createApiKey(input:{actorId:%q,name:"Theirs",scopes:[DOCUMENT_READ]})`, c.Actor(person))
	}
	want.Equal(t, "the key, asking to be her other actor", ActingID(script.With("Privity-Acting-As", "portal")), "")

	c.Olive.Create("disableActor(id:%q)", c.Actor("petra"))
	script.Fails(fault.Forbidden, "{documents{totalCount}}")
	c.Olive.Create("enableActor(id:%q)", c.Actor("petra"))
	want.Equal(t, "documents once enabled", script.Refs("documents", ""), c.Petra.Refs("documents", ""))
}

func TestAServicesKeyNeedsTheAuthorityToGiveWhatItOpens(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	service := c.ServiceOn("bramble-supply")
	const create = `createApiKey(input:{actorId:%q,name:"Scan",scopes:[DOCUMENT_READ]})`
	key := IssueKey(c.Olive, "actorId:%q,scopes:[DOCUMENT_READ]", service)
	want.Equal(t, "what it reads", c.Bearer(key.Secret).Refs("documents", ""), []string{"supply-agreement"})
	c.Preston.Refused(fault.Forbidden, create, service)

	for _, name := range []string{"wally", "petra"} {
		c.Olive.Create(`assignRole(input:{holderId:%q,role:"admin"})`, c.Actor(name))
	}
	// He is walled from the service's engagement.
	c.Wally.Refused(fault.Forbidden, create, service)
	c.Wally.Refused(fault.Forbidden, "rotateApiKey(id:%q)", key.ID)
	IssueKey(c.Petra, "actorId:%q,scopes:[DOCUMENT_READ]", service)
	c.Olive.Create("setClearance(id:%q,clearance:RESTRICTED)", service)
	c.Petra.Refused(fault.Forbidden, create, service)
	c.Petra.Refused(fault.Forbidden, "rotateApiKey(id:%q)", key.ID)
}
