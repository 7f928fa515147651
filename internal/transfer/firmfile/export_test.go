package firmfile_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"privity/internal/authz"
	"privity/internal/recordtype"
	"privity/internal/testkit/pgtest"
	"privity/internal/testkit/randomfirm"
	"privity/internal/transfer/firmfile"
	"privity/internal/value/gid"
)

func TestEveryFieldComesBackAsItWent(t *testing.T) {
	t.Parallel()
	conn := newDatabase(t)
	mustImport(t, conn, smallFirm)
	mustImport(t, conn, everyField(t))
	execute(t, conn, "SET timezone = 'Asia/Kathmandu'")
	if diff := cmp.Diff(everyField(t), mustExport(t, conn, "heron")); diff != "" {
		t.Error(diff)
	}
}

// A column added to a table fails this test until the format carries it or the list below excuses it.
func TestTheFixtureFillsEveryColumn(t *testing.T) {
	t.Parallel()
	conn := newDatabase(t)
	mustImport(t, conn, everyField(t)+randomfirm.Sample{
		Text: "Sample", At: recordtype.Place{Engagement: "sale"}, Staff: "ines", Client: "ines-client", Refs: map[string]string{"account": "mill", "engagement": "sale"},
		Edits: []recordtype.Edit{{Field: "ref", At: time.Unix(1e9, 0)}},
	}.Lacking(everyField(t)))
	excused := []string{
		// A contact sits at an account.
		"contacts.engagement_id",
		// What has ended without a period is left out.
		"document_links.revoked_at",
		// What an uploader asked for is spent once the version is released.
		"document_versions.publish",
		// Texts are read again after an import.
		"document_versions.text_note",
		// These have ended too.
		"folders.deleted_at", "own_upgrades.revoked_at", "role_disablings.revoke_reason", "role_disablings.revoked_at",
		// A webhook that was deleted is left out as well.
		"webhooks.deleted_at",
	}
	var unfilled, empty []string
	for _, table := range query[[]string](t, conn, "SELECT array_agg(table_name::text ORDER BY table_name) FROM information_schema.columns WHERE table_schema = 'public' AND column_name = 'firm_id' AND table_name IN (SELECT tablename FROM pg_tables)") {
		if query[int](t, conn, "SELECT count(*) FROM "+table) == 0 {
			empty = append(empty, table)
		}
		unfilled = append(unfilled, query[[]string](t, conn, fmt.Sprintf(`
			SELECT ARRAY(SELECT '%[1]s.' || c.key FROM %[1]s t, jsonb_each_text(to_jsonb(t)) c GROUP BY c.key HAVING count(c.value) = 0 ORDER BY c.key COLLATE "C")`, table))...)
	}
	if diff := cmp.Diff(excused, unfilled); diff != "" {
		t.Error(diff)
	}
	// Keys and events are bound to ids that an import changes, history is of the past, and so are former sign-ins and orphaned files.
	// Texts and series follow from the files and the refs.
	// Replays, batches of uploads, mail and deliveries are work in hand, and a webhook's sender holds its secret.
	if diff := cmp.Diff([]string{
		"api_keys", "audit_events", "digest_rounds", "document_texts", "fact_history", "former_sign_ins", "idempotency_keys", "mails",
		"number_series", "orphaned_files", "text_filters", "upload_batches", "webhook_deliveries", "webhook_senders",
	}, empty); diff != "" {
		t.Error(diff)
	}
}

func TestAnExportImportedAgainExportsTheSameBytes(t *testing.T) {
	t.Parallel()
	source, target := newDatabase(t), newDatabase(t)
	for seed := range int64(4) {
		summary := importRandom(t, source, seed)
		// Rows made through the API have no ref.
		tables := []string{"actors", "teams", "accounts", "engagements", "bindings", "portal_grants", "walls", "documents", "document_overrides"}
		for _, declared := range recordtype.All() {
			tables = append(tables, declared.Table)
		}
		for _, table := range tables {
			execute(t, source, "DROP TRIGGER IF EXISTS ref_stays ON "+table+"; UPDATE "+table+" SET ref = NULL WHERE id % 3 = 0")
		}
		exported := mustExport(t, source, summary.Ref)
		if diff := cmp.Diff(summary.Records, mustImport(t, target, exported).Records); diff != "" {
			t.Errorf("seed %d: %s", seed, diff)
		}
		if diff := cmp.Diff(exported, mustExport(t, target, summary.Ref)); diff != "" {
			t.Errorf("seed %d: %s", seed, diff)
		}
	}
}

func TestWhatAFileLeavesUnsaidStaysAsOpenAsItWas(t *testing.T) {
	t.Parallel()
	conn := newDatabase(t)
	mustImport(t, conn, smallFirm+`{"type":"workItem","ref":"w","account":"a","title":"W"}
		{"type":"document","ref":"x","title":"X","classification":"PUBLIC",`+twoVersions+`,"links":[{"account":"a","role":"DELIVERABLE"},{"account":"b","role":"WORKING"}]}`)
	exported := mustExport(t, conn, "f")
	for _, said := range []string{
		`"shareByDefault":true`, `"name":"A","visibility":"FIRM"`, `"name":"E","visibility":"FIRM","clientVisible":true`, `"state":"OPEN","clientVisible":true`,
		`"accountRecords":true`, `{"account":"a","role":"DELIVERABLE","publishedVersions":[1,2]}`, `{"account":"b","role":"WORKING"}`,
	} {
		if !strings.Contains(exported, said) {
			t.Errorf("the export lacks %s", said)
		}
	}
}

func TestAnExportWithoutFilesCanBeImported(t *testing.T) {
	t.Parallel()
	conn := newDatabase(t)
	mustImport(t, conn, everyField(t))
	var file strings.Builder
	if err := firmfile.ExportWith(t.Context(), conn, "heron", &file, firmfile.ExportOptions{WithoutFiles: true}); err != nil {
		t.Fatal(err)
	}
	mustImport(t, newDatabase(t), file.String())
}

func TestARowWithoutARefGoesByItsID(t *testing.T) {
	t.Parallel()
	conn := newDatabase(t)
	firm := mustImport(t, conn, smallFirm).Firm
	for _, id := range []authz.ID{1 << 62, 1<<63 - 1, gid.New()} {
		execute(t, conn, fmt.Sprintf(`INSERT INTO portal_grants (firm_id, id, actor_id, account_id, scopes, created_at, revoked_at)
			SELECT %d, %d, actor_id, account_id, scopes, now(), now() FROM portal_grants LIMIT 1`, firm, id))
		if want := fmt.Sprintf(`"ref":%q`, gid.PortalGrant.ID(id)); !strings.Contains(mustExport(t, conn, "f"), want) {
			t.Errorf("the export lacks %s", want)
		}
	}
}

func TestWhatHasEndedWithoutAPeriodIsLeftOut(t *testing.T) {
	t.Parallel()
	conn := newDatabase(t)
	mustImport(t, conn, everyField(t))
	execute(t, conn, `
		UPDATE team_members SET revoked_at = now();
		UPDATE webhooks SET deleted_at = now();
		UPDATE activities SET gone = true WHERE kind = 'account.updated';
		DELETE FROM documents WHERE ref = 'scan';
		UPDATE own_upgrades SET revoked_at = now();
		UPDATE role_disablings SET revoked_at = now();
		UPDATE document_links SET revoked_at = now() WHERE role = 'DELIVERABLE'`)
	exported := mustExport(t, conn, "heron")
	for _, ended := range []string{"teamMember", "ownUpgrade", "stopsAt", "DELIVERABLE", "webhook", "account.updated", `"scan"`, "document.received"} {
		if strings.Contains(exported, ended) {
			t.Errorf("the export still has %s", ended)
		}
	}
	mustImport(t, newDatabase(t), exported)
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func TestAnExportIsOneSnapshot(t *testing.T) {
	t.Parallel()
	url := pgtest.New(t).OwnerURL
	conn, other := connect(t, url), connect(t, url)
	mustImport(t, conn, wideFirm(t, 600))
	before := mustExport(t, conn, "wide")
	var during bytes.Buffer
	err := firmfile.Export(t.Context(), conn, "wide", writerFunc(func(p []byte) (int, error) {
		if during.Len() == 0 && bytes.Contains(p, []byte("documentOverride")) {
			t.Error("the export did not stream")
		}
		execute(t, other, "DELETE FROM document_overrides")
		return during.Write(p)
	}))
	if err != nil || during.String() != before {
		t.Errorf("the export saw a change made while it ran; error: %v", err)
	}
}

func TestExportReportsAnUnknownFirmAndAFailedWrite(t *testing.T) {
	t.Parallel()
	conn := newDatabase(t)
	mustImport(t, conn, smallFirm)
	if err := firmfile.Export(t.Context(), conn, "nobody", io.Discard); !errors.Is(err, firmfile.ErrNoFirm) {
		t.Errorf("got %v", err)
	}
	full := errors.New("the disk is full")
	if err := firmfile.Export(t.Context(), conn, "f", writerFunc(func([]byte) (int, error) { return 0, full })); !errors.Is(err, full) {
		t.Errorf("got %v", err)
	}
}
