package firmfile_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"privity/internal/transfer/firmfile"
)

const smallFirm = `{"type":"firm","ref":"f","name":"F"}
{"type":"actor","ref":"sam","kind":"STAFF","email":"sam@f.example","name":"Sam","signIn":{"issuer":"i","subject":"1"}}
{"type":"actor","ref":"cleo","kind":"PORTAL","email":"sam@f.example","name":"Cleo"}
{"type":"actor","ref":"bot","kind":"SERVICE","name":"Bot"}
{"type":"team","ref":"t","name":"T"}
{"type":"teamMember","team":"t","actor":"sam","role":"LEAD"}
{"type":"account","ref":"a","name":"A"}
{"type":"account","ref":"b","name":"B"}
{"type":"engagement","ref":"e1","account":"a","name":"E"}
{"type":"engagement","ref":"other","account":"b","name":"Other"}
{"type":"role","ref":"local","scope":"ENGAGEMENT","engagement":"e1","versions":[[],["engagement.read"]]}
{"type":"disabledRole","role":"Billing"}
{"type":"binding","ref":"b1","actor":"sam","role":"OWNER"}
{"type":"binding","ref":"b2","actor":"sam","role":"local","engagement":"e1"}
{"type":"portalGrant","ref":"g","actor":"cleo","account":"a","scopes":[],"expiresAt":"2020-01-01T00:00:00Z"}
{"type":"document","ref":"d","title":"Über  den Zaun, den","classification":"PUBLIC","links":[{"account":"a","role":"INVOICE_PDF"}]}
`

func TestARecordAtOddsWithEarlierOnesIsRefusedAndNothingIsKept(t *testing.T) {
	t.Parallel()
	conn, file := newDatabase(t), smallFirm
	for depth := 2; depth <= 8; depth++ {
		file += fmt.Sprintf(`{"type":"engagement","ref":"e%d","account":"a","parent":"e%d","name":"E"}`+"\n", depth, depth-1)
	}
	const (
		actor    = `"actor","ref":"x","name":"X",`
		role     = `"role","ref":"x",`
		binding  = `"binding","ref":"x",`
		upgrade  = `"ownUpgrade","actor":"sam","derivedFrom":"b1",`
		document = `"document","ref":"x","title":"X","classification":"PUBLIC",`
	)
	for _, c := range []struct{ record, want string }{
		{`"contact","ref":"x","account":"a","name":"X","actor":"sam"`, "only for a PORTAL actor"},
		{`"firm","ref":"x","name":"X"`, "a second firm record"},
		{`"account","ref":"a","name":"X"`, `account "a": line 7 already uses this ref`},
		{`"engagement","ref":"x","account":"later","name":"X"`, `no earlier line defines account "later"`},
		{`"engagement","ref":"x","account":"a","parent":"x","name":"X"`, `no earlier line defines engagement "x"`},
		{`"engagement","ref":"x","account":"b","parent":"e1","name":"X"`, `its parent "e1" is in another account`},
		{`"engagement","ref":"x","account":"a","parent":"e8","name":"X"`, "nest at most 8 deep"},
		{actor + `"kind":"STAFF"`, "email is missing"},
		{actor + `"kind":"STAFF","email":"SAM@f.example"`, "another STAFF actor has this email, on line 2"},
		{actor + `"kind":"STAFF","email":"x@f.example","signIn":{"issuer":"i","subject":"1"}`, "another STAFF actor has this signIn"},
		{actor + `"kind":"SERVICE","signIn":{"issuer":"i","subject":"2"}`, "has no signIn"},
		{`"teamMember","team":"t","actor":"cleo","role":"MEMBER"`, "only for a STAFF actor"},
		{`"teamMember","team":"t","actor":"sam","role":"MEMBER"`, "already has a seat"},
		{`"role","ref":"Admin","scope":"FIRM","versions":[[]]`, "a built-in role has this name"},
		{role + `"scope":"FIRM","versions":[]`, "at least one list"},
		{role + `"scope":"FIRM","versions":[[]],"versionsCreatedAt":[]`, "one time for each version"},
		{role + `"scope":"FIRM","versions":[[],["document.update"]]`, "version 2: document.update needs document.read"},
		{role + `"scope":"ENGAGEMENT","versions":[["role.assign"]]`, "an engagement role cannot list it"},
		{role + `"scope":"FIRM","engagement":"e1","versions":[[]]`, "must have the scope ENGAGEMENT"},
		{role + `"scope":"FIRM","versions":[[]],"stopsAt":"2020-01-01T00:00:00Z"`, "only for a disabled role"},
		{`"disabledRole","role":"local"`, "not a built-in role"},
		{`"disabledRole","role":"billing"`, "already disabled"},
		{binding + `"role":"staff"`, "actor or team is missing"},
		{binding + `"actor":"sam","team":"t","role":"staff"`, "not both"},
		{binding + `"actor":"sam","role":"chief"`, `role "chief" is not built in`},
		{binding + `"actor":"sam","role":"staff","version":1`, "has no versions"},
		{binding + `"actor":"sam","role":"local","engagement":"e2","version":3`, "has no version 3"},
		{binding + `"actor":"sam","role":"local","engagement":"other"`, "only within the engagement"},
		{binding + `"actor":"sam","role":"staff","engagement":"e1"`, "is a firm role"},
		{binding + `"actor":"sam","role":"engagement_viewer"`, "engagement is missing"},
		{binding + `"actor":"sam","role":"engagement_client","engagement":"e1"`, "portal actors only"},
		{binding + `"actor":"cleo","role":"staff"`, "a portal actor can hold only"},
		{binding + `"actor":"bot","role":"engagement_owner","engagement":"e1"`, "a service cannot hold"},
		{binding + `"actor":"bot","role":"local","engagement":"e1"`, "a service cannot hold"},
		{binding + `"team":"t","role":"staff"`, "a team holds only engagement roles"},
		{binding + `"team":"t","role":"engagement_client","engagement":"e1"`, "portal actors only"},
		{binding + `"actor":"sam","role":"admin","breakGlass":true`, "breakGlass needs"},
		{binding + `"actor":"sam","role":"owner","expiresAt":"2999-01-01T00:00:00Z"`, "live binding of this role in this place, on line 13"},
		{binding + `"actor":"sam","role":"local","engagement":"e1","version":1`, "already has a live binding"},
		{`"portalGrant","ref":"x","actor":"sam","account":"a","scopes":[]`, "only for a PORTAL actor"},
		{`"portalGrant","ref":"x","actor":"cleo","account":"a","scopes":[]`, "already has an unrevoked grant"},
		{`"wall","ref":"x","actor":"sam","reason":"R"`, "account or engagement is missing"},
		{`"wall","ref":"x","actor":"sam","account":"a","engagement":"e1","reason":"R"`, "not both"},
		{document + `"links":[],"intake":{"engagement":"a"}`, `no earlier line defines engagement "a"`},
		{document + `"links":[{"account":"a","role":"WORKING"},{"account":"a","role":"DELIVERABLE"}]`, `links[1]: a second link to "a"`},
		{document + `"links":[],"file":"x.pdf"`, "no such file"},
		{document + `"links":[],"file":"x.pdf","versions":[{"file":"y.pdf"}]`, "either file or versions"},
		{document + `"links":[],"versions":[{"file":"x.pdf","status":"AWAITED"}]`, "must be one of UNSCANNED"},
		{document + `"links":[],"versions":[{"file":"every_field.jsonl","sha256":"00"}]`, "its SHA-256 is"},
		{document + twoVersions + `,"links":[{"account":"a","role":"WORKING","publishedVersions":[1]}]`, "the link is not shared"},
		{document + twoVersions + `,"links":[{"account":"a","role":"DELIVERABLE","publishedVersions":[1,3]}]`, "has no version 3"},
		{document + twoVersions + `,"links":[{"account":"a","role":"DELIVERABLE","publishedVersions":[0]}]`, "publishedVersions"},
		{document + `"links":[{"account":"a","role":"DELIVERABLE","publishedVersions":[1]}]`, "has no version 1"},
		{`"account","ref":"x","name":"X","visibility":"SECRET"`, "must be one of FIRM"},
		{`"engagement","ref":"x","account":"a","name":"X","clientVisible":"no"`, "clientVisible"},
		{`"portalGrant","ref":"x","actor":"cleo","account":"b","scopes":[],"accountRecords":0`, "accountRecords"},
		{`"teamMember","team":"t","actor":"sam","role":"MEMBER","derivedFrom":"b9"`, `no earlier line defines binding "b9"`},
		{role + `"scope":"FIRM","versions":[[]],"versionsCreatedBy":["sam","sam"]`, "for each version"},
		{role + `"scope":"FIRM","versions":[[]],"versionsCreatedBy":["nobody"]`, `no earlier line defines actor "nobody"`},
		{upgrade + `"binding":"b2","givenVersion":3`, "has no version 3"},
		{upgrade + `"binding":"b1","givenVersion":1`, "has no version 1"},
		{upgrade + `"binding":"b2","givenVersion":-1`, "givenVersion"},
		{upgrade + `"binding":"b2"`, "givenVersion"},
		{upgrade + `"binding":"b9","givenVersion":1`, `no earlier line defines binding "b9"`},
		{`"documentOverride","ref":"x","document":"d","actor":"cleo","effect":"ALLOW","reason":"R"`, "only for a STAFF actor"},
	} {
		_, err := tryImport(t, conn, file+`{"type":`+c.record+"}\n")
		bad, ok := errors.AsType[*firmfile.LineError](err)
		if !ok || bad.Line != strings.Count(file, "\n")+1 || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want the last line and %q", c.record, err, c.want)
		}
	}
	if kept := query[int](t, conn, "SELECT (SELECT count(*) FROM firms) + (SELECT count(*) FROM persons)"); kept != 0 {
		t.Errorf("%d rows were kept", kept)
	}
	mustImport(t, conn, file+`{"type":`+binding+`"actor":"sam","role":"owner","expiresAt":"2020-01-01T00:00:00Z"}`)
}

func TestAFileMustStartWithItsFirm(t *testing.T) {
	t.Parallel()
	conn := newDatabase(t)
	for file, want := range map[string]string{
		"\n":                                   "line 1: the file is empty; it must start with a firm record",
		`{"type":"team","ref":"t","name":"T"}`: `line 1: the first record must be the firm, not team "t"`,
	} {
		if _, err := tryImport(t, conn, file); err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
