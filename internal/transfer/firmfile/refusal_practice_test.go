package firmfile_test

import (
	"errors"
	"strings"
	"testing"

	"privity/internal/transfer/firmfile"
)

const smallPractice = smallFirm + `{"type":"policy","name":"p","actions":["document.read"],"denyWhen":"false"}
{"type":"workItem","ref":"w","account":"a","title":"W"}
{"type":"quote","ref":"q","engagement":"e1","title":"Q"}
{"type":"quoteVersion","ref":"v","quote":"q","amount":1,"currency":"eur","terms":"T","issuedAt":"2020-01-01T00:00:00Z","acceptedAt":"2020-01-01T00:00:00Z"}
{"type":"appointment","ref":"late","account":"a","title":"A","host":"sam","startsAt":"2020-01-01T12:00:00Z","endsAt":"2020-01-01T13:00:00Z"}
{"type":"appointment","ref":"early","account":"b","title":"A","host":"sam","startsAt":"2020-01-01T09:00:00Z","endsAt":"2020-01-01T10:00:00Z"}
{"type":"conversation","ref":"c","title":"C","members":["sam"]}
{"type":"invoice","ref":"draft","account":"a","description":"I","amount":9,"currency":"EUR"}
{"type":"invoice","ref":"i","account":"a","description":"I","amount":9,"paid":4,"currency":"EUR","state":"ISSUED","issuedAt":"2020-01-01T00:00:00Z"}
{"type":"ledgerEntry","ref":"l","kind":"INVOICE_ISSUED","invoice":"i","amount":9,"currency":"EUR","postedBy":"sam","idempotencyKey":"k"}
`

const payment = `{"type":"ledgerEntry","ref":"paid","kind":"PAYMENT","invoice":"i","amount":4,"currency":"EUR"}` + "\n"

func TestABadPracticeRecordIsRefusedWithItsLineAndCause(t *testing.T) {
	t.Parallel()
	conn := newDatabase(t)
	const (
		issued      = `"issuedAt":"2020-01-01T00:00:00Z"`
		version     = `"quoteVersion","ref":"x","quote":"q","amount":1,"currency":"EUR","terms":"T",`
		appointment = `"appointment","ref":"x","account":"a","title":"X",`
		invoice     = `"invoice","ref":"x","account":"a","description":"X","currency":"EUR",`
		entry       = `"ledgerEntry","ref":"x","currency":"EUR",`
		link        = `"document","ref":"x","title":"X","classification":"PUBLIC","links":`
	)
	span := func(from, until string) string {
		return `"startsAt":"2020-01-01T` + from + `:00Z","endsAt":"2020-01-01T` + until + `:00Z"`
	}
	refused := func(file string, line int, cause string) {
		t.Helper()
		_, err := tryImport(t, conn, file)
		if bad, ok := errors.AsType[*firmfile.LineError](err); !ok || bad.Line != line || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want line %d and %q", err, line, cause)
		}
	}
	file := smallPractice + payment
	for _, c := range []struct{ record, want string }{
		{`"policy","name":"x","actions":[],"denyWhen":"true"`, "at least one action"},
		{`"policy","name":"x","actions":["policy.write"],"denyWhen":"true"`, "no policy denies policy.write"},
		{`"policy","name":"x","actions":["document.read"],"denyWhen":"weather == 1"`, "weather"},
		{`"policy","name":"p","actions":["document.read"],"denyWhen":"true"`, "already has this name, on line 17"},
		{`"engagementLine","ref":"x","engagement":"e1","description":"X","quantity":1,"unitPrice":1.5,"currency":"EUR"`, "whole number of minor units"},
		{`"engagementLine","ref":"x","engagement":"e1","description":"X","quantity":2,"unitPrice":10000000000000,"currency":"EUR"`, "total must be at most"},
		{`"engagementLine","ref":"x","engagement":"e1","description":"X","quantity":1,"unitPrice":1,"currency":"euro"`, "not a currency code"},
		{`"workItem","ref":"x","account":"a","title":"X","assignee":"cleo"`, "a portal actor does not"},
		{`"workItem","ref":"x","account":"a","title":"X","approvedBy":"sam"`, "only for work that is APPROVED"},
		{`"quote","ref":"x","account":"a","title":"X","recipients":["sam"]`, "only for a PORTAL actor"},
		{`"quote","ref":"x","account":"a","title":"X","recipients":["cleo"]`, "none of its versions"},
		{version + `"recipients":["cleo"]`, "needs issuedAt"},
		{version + issued + `,"recipients":["cleo"]`, `among those of quote "q"`},
		{version + issued + `,"acceptedBy":"cleo"`, "needs acceptedAt"},
		{version + issued + `,"acceptedAt":"2020-01-02T00:00:00Z"`, "another version of the quote is accepted, on line 20"},
		{appointment + span("10:00", "10:00"), "endsAt must be after"},
		{appointment + `"host":"cleo",` + span("10:00", "11:00"), "only for a STAFF actor"},
		{appointment + `"host":"sam",` + span("09:59", "11:00"), "overlaps the appointment on line 22"},
		{appointment + `"host":"sam",` + span("10:00", "14:00"), "overlaps the appointment on line 21"},
		{`"conversation","ref":"x","title":"X"`, "give either"},
		{`"conversation","ref":"x","title":"X","account":"a","members":["sam"]`, "give either"},
		{`"conversation","ref":"x","title":"X","members":["sam"],"clientVisible":true`, "never clientVisible"},
		{`"conversation","ref":"x","title":"X","members":["sam","bot"]`, "only for a STAFF actor"},
		{`"conversation","ref":"x","title":"X","members":["nobody"]`, `no earlier line defines actor "nobody"`},
		{invoice + `"amount":0`, "amount must be from 1"},
		{invoice + `"amount":9,"state":"ISSUED"`, "needs issuedAt"},
		{invoice + `"amount":9,"paid":8,"state":"PAID",` + issued, "cannot be PAID with 8 of 9 paid"},
		{invoice + `"amount":9,"paid":1,"state":"VOID",` + issued, "cannot be VOID with 1 of 9 paid"},
		{invoice + `"amount":9,"state":"ISSUED",` + issued, "no INVOICE_ISSUED entry"},
		{`"paymentReport","ref":"x","invoice":"draft","amount":1,"reference":"R"`, "never issued"},
		{entry + `"kind":"PAYMENT","amount":1`, "needs an invoice"},
		{entry + `"kind":"PAYMENT","amount":1,"invoice":"i"`, "come to 5, but the invoice says that 4 is paid"},
		{entry + `"kind":"PAYMENT","amount":1,"invoice":"i","account":"b"`, "not that of the record"},
		{`"ledgerEntry","ref":"x","currency":"USD","kind":"PAYMENT","amount":1,"invoice":"i"`, "must be its invoice's, EUR"},
		{entry + `"kind":"INVOICE_ISSUED","amount":8,"invoice":"i"`, "must be its invoice's, 9"},
		{entry + `"kind":"INVOICE_ISSUED","amount":9,"invoice":"i"`, "already has an INVOICE_ISSUED entry"},
		{entry + `"kind":"INVOICE_VOIDED","amount":9,"invoice":"i"`, "is not VOID"},
		{entry + `"kind":"RETAINER_RECEIVED","amount":9`, "needs an account or an engagement"},
		{entry + `"kind":"RETAINER_RECEIVED","amount":9,"account":"a","postedBy":"sam","idempotencyKey":"k"`, "idempotencyKey for another entry, on line 26"},
		{link + `[{"role":"WORKING"}]`, "names no record"},
		{link + `[{"conversation":"c","role":"WORKING"}]`, "channel takes no links"},
		{link + `[{"quote":"q","account":"a","role":"WORKING"}]`, "not that of the record"},
		{link + `[{"workItem":"w","invoice":"i","role":"WORKING"}]`, "at most one record"},
		{link + `[{"invoice":"i","role":"WORKING"},{"account":"a","role":"WORKING"},{"invoice":"i","role":"INVOICE_PDF"}]`, `links[2]: a second link to "i"`},
	} {
		refused(file+`{"type":`+c.record+"}\n", strings.Count(file, "\n")+1, c.want)
	}
	refused(smallPractice, 25, `invoice "i": paid is 4, but its payments in the ledger come to 0`)
	refused(smallPractice+strings.Replace(payment, "PAYMENT", "RETAINER_APPLIED", 1), 27, "4 more is applied than the retainer")
	refused(strings.Replace(smallPractice, `"paid":4,"currency":"EUR","state":"ISSUED"`, `"currency":"EUR","state":"VOID"`, 1), 25, "no INVOICE_VOIDED entry")
	if kept := query[int](t, conn, "SELECT count(*) FROM firms"); kept != 0 {
		t.Errorf("%d firms were kept", kept)
	}
	// Back to back, in another calendar, or cancelled, an appointment clashes with none.
	for ref, rest := range map[string]string{
		"between": `"host":"sam",` + span("10:00", "12:00"), "shared": span("09:00", "13:00"),
		"cancelled": `"host":"sam","cancelledAt":"2020-01-01T00:00:00Z",` + span("09:00", "13:00"),
	} {
		file += `{"type":` + strings.Replace(appointment, `"x"`, `"`+ref+`"`, 1) + rest + "}\n"
	}
	mustImport(t, conn, file)
}
