package firmfile_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"privity/internal/recordtype"
	"privity/internal/transfer/firmfile"
)

const smallDay = smallPractice + payment + `{"type":"team","ref":"gone","name":"G","deletedAt":"2020-01-01T00:00:00Z"}
{"type":"quote","ref":"gone","account":"a","title":"Q","deletedAt":"2020-01-01T00:00:00Z"}
{"type":"conversation","ref":"thread","account":"a","title":"C"}
{"type":"ledgerEntry","ref":"slip","kind":"PAYMENT","invoice":"i","amount":2,"currency":"EUR"}
{"type":"ledgerEntry","ref":"undone","kind":"PAYMENT_REVERSED","reverses":"slip","invoice":"i","amount":2,"currency":"EUR"}
{"type":"ledgerEntry","ref":"held","kind":"RETAINER_RECEIVED","account":"a","amount":7,"currency":"EUR"}
{"type":"documentRequest","ref":"r","account":"a","title":"R","state":"COMPLETE"}
{"type":"documentRequestItem","ref":"item","documentRequest":"r","name":"I","state":"ACCEPTED"}
{"type":"uploadReceipt","ref":"u","account":"a","document":"d","uploadedBy":"cleo",` + sentFile + `}
{"type":"readMark","actor":"sam","conversation":"c","readUntil":"2020-01-01T00:00:00Z"}
{"type":"activity","kind":"account.created","subject":"a","account":"a","createdAt":"2020-01-01T00:00:00Z"}
`

const sentFile = `"fileName":"f","size":1,"sha256":"2F1D779CC4767D33A23909073D5DD89145666F34C62E35046C6836626049097F"`

func TestABadRecordOfTheWorkingDayIsRefusedWithItsLineAndCause(t *testing.T) {
	t.Parallel()
	conn := newDatabase(t)
	const (
		then     = `"2020-01-01T00:00:00Z"`
		entry    = `"ledgerEntry","ref":"x","currency":"EUR",`
		request  = `"documentRequest","ref":"x","account":"a","title":"X",`
		document = `"document","ref":"x","title":"X","classification":"PUBLIC","links":[],`
		receipt  = `"uploadReceipt","ref":"x","uploadedBy":"cleo",`
		webhook  = `"webhook","ref":"x","url":"https://f.example/",`
		ofD      = `"activity","kind":"document.updated","subject":"d",`
	)
	refused := func(before, record, cause string) {
		t.Helper()
		_, err := tryImport(t, conn, before+`{"type":`+record+"}\n")
		line := strings.Count(before, "\n") + 1
		if bad, ok := errors.AsType[*firmfile.LineError](err); !ok || bad.Line != line || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want line %d and %q", err, line, cause)
		}
	}
	for _, c := range []struct{ record, want string }{
		{`"team","ref":"x","name":"X","edits":[{"field":"name"}]`, "edits[0].at is missing"},
		{`"team","ref":"x","name":"X","edits":[{"field":"name","at":` + then + `},{"field":"name","at":` + then + `}]`, `"name" twice`},
		{`"teamMember","team":"gone","actor":"sam","role":"LEAD","derivedFrom":"b1"`, "a deleted team keeps no seat"},
		{`"workItem","ref":"x","account":"a","title":"X","state":"DONE"`, "needsApproval false"},
		{`"quoteVersion","ref":"x","quote":"gone","amount":1,"currency":"EUR","terms":"T","issuedAt":` + then, `quote "gone" is deleted`},
		{`"invoice","ref":"x","account":"a","description":"X","amount":1,"currency":"EUR","state":"ISSUED","issuedAt":` + then + `,"deletedAt":` + then, "cannot be deleted"},
		{`"message","ref":"x","conversation":"c","authorName":"X","body":"X","retractedBy":"sam"`, "needs retractedAt"},
		{entry + `"kind":"PAYMENT_REVERSED","invoice":"i","amount":4`, "needs reverses"},
		{entry + `"kind":"PAYMENT_REVERSED","reverses":"l","invoice":"i","amount":9`, "only a payment"},
		{entry + `"kind":"PAYMENT_REVERSED","reverses":"undone","invoice":"i","amount":2`, "only a payment"},
		{entry + `"kind":"RETAINER_RESTORED","reverses":"paid","invoice":"i","amount":4`, "of the kind PAYMENT_REVERSED"},
		{entry + `"kind":"PAYMENT","reverses":"paid","invoice":"i","amount":4`, "of the kind PAYMENT_REVERSED"},
		{entry + `"kind":"PAYMENT_REVERSED","reverses":"paid","invoice":"i","amount":3`, `must be those of "paid"`},
		{entry + `"kind":"RETAINER_REVERSED","reverses":"held","account":"b","amount":7`, `must be those of "held"`},
		{entry + `"kind":"RETAINER_REVERSED","reverses":"held","invoice":"i","amount":7`, "and no invoice"},
		{entry + `"kind":"PAYMENT_REVERSED","reverses":"slip","invoice":"i","amount":2`, "already been reversed, on line 32"},
		{request + `"recipients":[]`, "leave it out"},
		{request + `"recipients":["sam"]`, "only for a PORTAL actor"},
		{request + `"requestedBy":"cleo"`, "a portal actor does not"},
		{`"documentRequestItem","ref":"x","documentRequest":"r","name":"X"`, "must be ACCEPTED"},
		{document + `"checkedOutBy":"sam"`, "give both"},
		{document + `"requestedBy":"cleo"`, "a portal actor does not"},
		{document + `"requestItem":"item","intake":{"account":"b"}`, "its intake must be the place of its requestItem"},
		{document + `"conversation":"c"`, "its intake must be the place of its conversation"},
		{receipt + `"account":"b","invoice":"i",` + sentFile, "the place of its invoice"},
		{receipt + `"account":"a","document":"d",` + sentFile, "already has a receipt, on line 36"},
		{receipt + `"account":"a","size":-1`, "a whole number from 0"},
		{receipt + `"account":"a","sha256":"abc"`, "64 hexadecimal digits"},
		{`"readMark","actor":"sam","conversation":"c","readUntil":` + then, "already has a mark"},
		{webhook + `"sponsor":"bot"`, "only for a STAFF actor"},
		{webhook + `"sponsor":"sam","kinds":["weather.*"]`, "no kind of activity"},
		{webhook + `"sponsor":"sam","secret":"s"`, `unknown field "secret"`},
		{`"webhook","ref":"x","sponsor":"sam","url":"f.example"`, "must be an https URL"},
		{`"activity","kind":"account.sold","subject":"a","account":"a"`, "unknown kind of activity"},
		{`"activity","kind":"work_item.created","subject":"a","account":"a"`, `no earlier line defines workItem "a"`},
		{`"activity","kind":"work_item.deleted","subject":"w","account":"a"`, "a row that has gone"},
		{`"activity","kind":"account.updated","subject":"a","account":"a","audience":"EVERYONE"`, "can only be STAFF"},
		{`"activity","kind":"account.updated","subject":"a","account":"a","linked":true`, "only for an activity of a document"},
		{ofD + `"account":"a","createdAt":"2999-01-01T00:00:00Z"`, "in the future"},
		{ofD + `"account":"a","createdAt":"2019-01-01T00:00:00Z"`, "older than that on line 38"},
		{ofD + `"account":"a","createdAt":` + then, "another kind or subject"},
		{ofD + `"workItem":"w"`, "must be linked"},
		{ofD + `"linked":true`, "give either"},
		{ofD + `"channel":"thread"`, "not an internal channel"},
	} {
		refused(smallDay, c.record, c.want)
	}
	refused("", `"firm","ref":"f","name":"F","portalUrl":"http://f.example/"`, "portalUrl must be an https URL")
	refused(smallDay+`{"type":"ledgerEntry","ref":"back","kind":"PAYMENT_REVERSED","reverses":"paid","invoice":"i","amount":4,"currency":"EUR"}
		{"type":"ledgerEntry","ref":"used","kind":"RETAINER_APPLIED","invoice":"i","amount":4,"currency":"EUR"}`+"\n",
		entry+`"kind":"RETAINER_REVERSED","reverses":"held","account":"a","amount":7`, "4 more is applied than the retainer")
	numbered := func(record string, n int) (lines string) {
		for i := range n {
			lines += `{"type":` + strings.Replace(record, `"x"`, fmt.Sprintf(`"%d"`, i), 1) + "}\n"
		}
		return lines
	}
	const hook, item = webhook + `"sponsor":"sam"`, `"documentRequestItem","ref":"x","documentRequest":"r","name":"X","state":"ACCEPTED"`
	refused(smallDay+numbered(hook, recordtype.MaxWebhooks), hook, "at most 20 webhooks")
	refused(smallDay+numbered(item, recordtype.MaxRequestItems-1), item, "at most 100 items")
	mustImport(t, conn, smallDay)
}

func TestImportStoresTheWorkingDayAsTheServerWould(t *testing.T) {
	t.Parallel()
	conn := newDatabase(t)
	mustImport(t, conn, everyField(t)+`{"type":"document","ref":"x","title":"X","classification":"PUBLIC","links":[{"account":"mill","role":"DELIVERABLE"}],`+
		`"versions":[{"file":"`+someFile+`"},{"file":"`+someFile+`","status":"WITHDRAWN"}]}`)
	for sql, want := range map[string]string{
		"concat(body, '/', body_terms, '/', retracted_body) FROM messages WHERE ref = 'oops'":                                     "//Wrong window.",
		"string_agg(v.ref, ' ') FROM quote_versions v JOIN quotes q ON q.id = quote_id AND q.deleted_at = v.deleted_at":           "slip-1",
		"string_agg(t.ref, ' ') FROM team_members JOIN teams t ON t.id = team_id AND revoked_at = deleted_at":                     "wound-up",
		"string_agg(ref, ' ') FROM document_requests WHERE recipients IS NULL":                                                    "anyone",
		"string_agg(ref, ' ' ORDER BY ref) FROM bindings WHERE named_to_clients IS NOT NULL":                                      "by-team upgraded",
		"string_agg(concat(ref, ' ', enabled, ' ', kinds IS NULL), ', ' ORDER BY ref) FROM webhooks":                              "all f t, crm f f",
		"count(document_id) FROM upload_receipts":                                                                                 "2",
		"published FROM document_links WHERE document_id = (SELECT id FROM documents WHERE ref = 'x')":                            "[1]",
		"concat(count(DISTINCT id), ' ', count(DISTINCT part)) FROM activities WHERE kind = 'document.version_added'":             "1 5",
		"a.scope @> e.scope AND a.scope <@ e.scope FROM activities a JOIN engagements e ON e.id = place AND audience = 'CLIENTS'": "true",
	} {
		if got := query[string](t, conn, "SELECT value::text FROM (SELECT "+sql+") found (value)"); got != want {
			t.Errorf("%s: got %q, want %q", sql, got, want)
		}
	}
}

func TestAnImportMakesUpNoEdits(t *testing.T) {
	t.Parallel()
	conn := newDatabase(t)
	importRandom(t, conn, 0)
	mustImport(t, conn, smallDay)
	tables := query[[]string](t, conn, "SELECT array_agg(tgrelid::regclass::text) FROM pg_trigger WHERE tgname = 'keep_edits'")
	for _, table := range tables {
		if edited := query[int](t, conn, "SELECT count(*) FROM "+table+" WHERE edits IS NOT NULL"); edited != 0 {
			t.Errorf("%d rows of %s have edits", edited, table)
		}
	}
	if len(tables) == 0 {
		t.Error("no table keeps edits")
	}
}
