package e2e

import (
	"net/http"
	"testing"
	"time"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

type issuedKey struct{ id, secret string }

// issueKey creates an API key from the input's fields other than its name.
func issueKey(c *apptest.Client, format string, args ...any) issuedKey {
	issued := c.Must(`mutation{createApiKey(input:{name:"Script",`+format+`}){secret key{id}}}`, args...)
	return issuedKey{issued.Get("key.id").String(), issued.Get("secret").String()}
}

func (c cast) serviceOn(engagement string) string {
	service := c.olive.Create(`createServiceAccount(name:"Scanner")`)
	c.olive.Create(`assignRole(input:{holderId:%q,role:"engagement_viewer",engagementId:%q})`, service, c.engagement(engagement))
	return service
}

// rowsHolding counts the rows, in every table, whose text has a part.
func rowsHolding(s *apptest.Server, part string) int {
	return s.Count(`SELECT coalesce(sum((xpath('//n/text()', query_to_xml(
		format('SELECT count(*) AS n FROM %I t WHERE strpos(t::text, %L) > 0', tablename, $1::text), false, true, '')))[1]::text::int), 0)
		FROM pg_tables WHERE schemaname = 'public'`, part)
}

func TestAKeyIsShownOnceAndStoredAsAHash(t *testing.T) {
	t.Parallel()
	c := demoFirm(t)
	key := issueKey(c.petra, "scopes:[DOCUMENT_READ]")
	const ask = "{node(id:%q){... on ApiKey{name scopes actor{ref} lastUsedAt}}}"
	want.Equal(t, "its record", c.petra.Must(ask, key.id).Raw, `{"name":"Script","scopes":["DOCUMENT_READ"],"actor":{"ref":"petra"},"lastUsedAt":null}`)
	want.Equal(t, "who it is", c.Bearer(key.secret).Must("{me{subject actor{ref}}}").Raw, `{"subject":null,"actor":{"ref":"petra"}}`)
	want.True(t, "its use is noted", time.Since(c.petra.Must(ask, key.id).Get("lastUsedAt").Time()) < 2*time.Minute)

	want.Equal(t, "rows that hold its name", rowsHolding(c.Server, "Script"), 1)
	want.Equal(t, "rows that hold its secret", rowsHolding(c.Server, key.secret[len(key.secret)-20:]), 0)
	for _, wrong := range []string{key.secret + "A", key.secret[:len(key.secret)-1], key.secret[:len(key.secret)/3], key.secret[:len(key.secret)-8] + "AAAAAAAA"} {
		want.Equal(t, "status", c.Bearer(wrong).Fails(fault.Unauthenticated, "{me{email}}").Status, http.StatusUnauthorized)
	}

	for client, sees := range map[*apptest.Client]bool{c.petra: true, c.olive: true, c.preston: false, c.petraAsClient: false} {
		want.Equal(t, "sight of the key", client.Sees(key.id), sees)
	}
	want.Equal(t, "a colleague's list", c.preston.Walk("apiKeys", "", "id", 10, false), nil)
	want.Equal(t, "the owner's list", c.olive.Walk("apiKeys", "", "id", 10, false), []string{key.id})
}

func TestAKeysScopesNarrowAndNeverWiden(t *testing.T) {
	t.Parallel()
	c := demoFirm(t)
	reader := c.Bearer(issueKey(c.olive, "scopes:[DOCUMENT_READ]").secret)
	want.Equal(t, "documents", reader.Refs("documents", ""), c.olive.Refs("documents", ""))
	want.Equal(t, "accounts", reader.Refs("accounts", ""), nil)
	want.Equal(t, "engagements", reader.Refs("engagements", ""), nil)
	want.Equal(t, "contacts", reader.Refs("contacts", ""), nil)
	want.Equal(t, "an account by id", reader.Sees(c.account("acorn")), false)
	want.Equal(t, "a download", reader.Check("DOCUMENT_DOWNLOAD", c.document("invoice")), "PERMISSION_DENIED")
	for _, list := range []string{"actors", "auditEvents", "roleBindings", "walls", "teams", "portalGrants", "apiKeys"} {
		reader.Fails(fault.Forbidden, "{%s{totalCount}}", list)
	}
	for _, change := range []string{`createAccount(input:{name:"N"})`, `updateProfile(input:{name:"N"})`, `inviteStaff(input:{email:"n@quill.example",name:"N"})`} {
		reader.Refused(fault.Forbidden, "%s", change)
	}
	reader.Fails(fault.Forbidden, "mutation{signOutEverywhere}")

	const scopes = "scopes:[ACCOUNT_READ,ACCOUNT_CREATE,DOCUMENT_READ,FIRM_REACH_ALL]"
	writer := c.Bearer(issueKey(c.olive, scopes).secret)
	created := writer.Create(`createAccount(input:{name:"N"})`)
	writer.Refused(fault.Forbidden, `updateAccount(id:%q,input:{name:"M"})`, created)
	writer.Fails(fault.Forbidden, "{node(id:%q){... on Account{taxId}}}", c.account("acorn"))

	hopeful := c.Bearer(issueKey(c.wally, scopes).secret)
	hopeful.Refused(fault.Forbidden, `createAccount(input:{name:"N"})`)
	want.Equal(t, "documents with wide scopes", hopeful.Refs("documents", ""), c.wally.Refs("documents", ""))
	want.Equal(t, "the owner's own accounts afterwards", len(c.olive.Refs("accounts", "")), 4)
}

func TestAKeyEndsByExpiryRotationOrRevocation(t *testing.T) {
	t.Parallel()
	c := demoFirm(t)
	replica := c.Replica()
	works := func(key issuedKey) bool {
		return replica.Bearer(key.secret).Send("{me{actor{id}}}").Status != http.StatusUnauthorized
	}
	const day = 24 * time.Hour
	c.petra.Refused(fault.BadInput, `createApiKey(input:{name:"Old",scopes:[DOCUMENT_READ],expiresAt:"2020-01-01T00:00:00Z"})`)

	first := issueKey(c.petra, "scopes:[DOCUMENT_READ],expiresAt:%q", time.Now().Add(30*day).Format(time.RFC3339))
	want.True(t, "a new key works", works(first))
	c.Exec("UPDATE api_keys SET created_at = created_at - interval '10 days', expires_at = expires_at - interval '10 days'")
	c.wally.Refused(fault.NotFound, "rotateApiKey(id:%q)", first.id)
	c.olive.Refused(fault.BadInput, "rotateApiKey(id:%q)", first.id)
	rotated := c.petra.Must("mutation{rotateApiKey(id:%q){secret key{id name scopes expiresAt}}}", first.id)
	second := issuedKey{rotated.Get("key.id").String(), rotated.Get("secret").String()}
	want.Equal(t, "its name and scopes", rotated.Get("key.[name,scopes]").Raw, `["Script",["DOCUMENT_READ"]]`)
	want.Equal(t, "its life", time.Until(rotated.Get("key.expiresAt").Time()).Round(day), 30*day)
	want.Equal(t, "which works after the rotation", []bool{works(first), works(second)}, []bool{false, true})
	c.petra.Refused(fault.Conflict, "rotateApiKey(id:%q)", first.id)

	c.wally.Refused(fault.NotFound, "revokeApiKey(id:%q)", second.id)
	c.olive.Create(`revokeApiKey(id:%q,reason:"Leaked.")`, second.id)
	want.Equal(t, "a revoked key works", works(second), false)
	c.petra.Refused(fault.Conflict, "revokeApiKey(id:%q)", second.id)

	third := issueKey(c.petra, "scopes:[DOCUMENT_READ]")
	expiry := c.petra.Must("{node(id:%q){... on ApiKey{expiresAt}}}", third.id).Get("expiresAt").Time()
	want.Equal(t, "the default life", time.Until(expiry).Round(73*day), 365*day)
	want.True(t, "a third key works", works(third))
	c.Exec("UPDATE api_keys SET expires_at = now() WHERE revoked_at IS NULL")
	want.Equal(t, "an expired key works", works(third), false)
}

func TestAKeyIssuesNoKeysAndStopsWithItsActor(t *testing.T) {
	t.Parallel()
	c := demoFirm(t)
	key := issueKey(c.petra, "scopes:[PROFILE_MANAGE_KEYS,DOCUMENT_READ]")
	script := c.Bearer(key.secret)
	script.Refused(fault.Forbidden, `createApiKey(input:{name:"More",scopes:[DOCUMENT_READ]})`)
	script.Refused(fault.Forbidden, "rotateApiKey(id:%q)", key.id)
	c.ada.Refused(fault.Forbidden, `createApiKey(input:{name:"Mine",scopes:[DOCUMENT_READ]})`)
	for _, person := range []string{"petra", "ada"} {
		c.olive.Refused(fault.BadInput, `createApiKey(input:{actorId:%q,name:"Theirs",scopes:[DOCUMENT_READ]})`, c.actor(person))
	}
	want.Equal(t, "the key, asking to be her other actor", actingID(script.With("Privity-Acting-As", "portal")), "")

	c.olive.Create("disableActor(id:%q)", c.actor("petra"))
	script.Fails(fault.Forbidden, "{documents{totalCount}}")
	c.olive.Create("enableActor(id:%q)", c.actor("petra"))
	want.Equal(t, "documents once enabled", script.Refs("documents", ""), c.petra.Refs("documents", ""))
}

func TestAServicesKeyNeedsTheAuthorityToGiveWhatItOpens(t *testing.T) {
	t.Parallel()
	c := demoFirm(t)
	service := c.serviceOn("bramble-supply")
	const create = `createApiKey(input:{actorId:%q,name:"Scan",scopes:[DOCUMENT_READ]})`
	key := issueKey(c.olive, "actorId:%q,scopes:[DOCUMENT_READ]", service)
	want.Equal(t, "what it reads", c.Bearer(key.secret).Refs("documents", ""), []string{"supply-agreement"})
	c.preston.Refused(fault.Forbidden, create, service)

	for _, name := range []string{"wally", "petra"} {
		c.olive.Create(`assignRole(input:{holderId:%q,role:"admin"})`, c.actor(name))
	}
	// He is walled from the service's engagement.
	c.wally.Refused(fault.Forbidden, create, service)
	c.wally.Refused(fault.Forbidden, "rotateApiKey(id:%q)", key.id)
	issueKey(c.petra, "actorId:%q,scopes:[DOCUMENT_READ]", service)
	c.olive.Create("setClearance(id:%q,clearance:RESTRICTED)", service)
	c.petra.Refused(fault.Forbidden, create, service)
	c.petra.Refused(fault.Forbidden, "rotateApiKey(id:%q)", key.id)
}
