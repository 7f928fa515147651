package firmfile_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"privity/internal/authz"
	"privity/internal/recordtype"
	"privity/internal/testkit/pgtest"
	"privity/internal/transfer/firmfile"
)

func TestImportFillsInWhatAFileLeavesOut(t *testing.T) {
	t.Parallel()
	conn := newDatabase(t)
	summary := mustImport(t, conn, smallFirm)
	if summary.Ref != "f" || summary.Firm != query[authz.ID](t, conn, "SELECT id FROM firms") || summary.Records["actor"] != 3 {
		t.Errorf("summary: %+v", summary)
	}
	for sql, want := range map[string]string{
		"reach || admin_reach FROM firms": "FIRMtrue",
		"string_agg(ref || clearance, ' ' ORDER BY created_at) FROM actors WHERE invitation_expires_at IS NULL": "sam2 cleo1 bot1",
		"count(DISTINCT created_at) FROM actors WHERE created_at < now()":                                       "3",
		"visibility || state FROM engagements":                                                                  "FIRMACTIVE",
		"name FROM roles":                                                                                       "local",
		"role FROM role_disablings WHERE stops_at < now()":                                                      "billing",
		"string_agg(concat(role, role_version), ' ' ORDER BY ref) FROM bindings":                                "owner local2",
		"all_engagements FROM portal_grants":                                                                    "true",
		"sort_title || '/' || terms FROM documents":                                                             "uber  den zaun, den/uber den zaun den",
		"shared AND created_at = document_created_at FROM document_links":                                       "true",
	} {
		if got := query[string](t, conn, "SELECT value::text FROM (SELECT "+sql+") found (value)"); got != want {
			t.Errorf("%s: got %q, want %q", sql, got, want)
		}
	}
}

func TestOfTwoImportsOfOneFirmTheSecondLeavesItAlone(t *testing.T) {
	t.Parallel()
	url := pgtest.New(t).OwnerURL
	results := make(chan error)
	for range 2 {
		conn := connect(t, url)
		go func() {
			summary, err := tryImport(t, conn, smallFirm)
			if summary.Ref != "f" || (summary.Firm == 0) != (err != nil) {
				t.Errorf("%+v with %v", summary, err)
			}
			results <- err
		}()
	}
	if first, second := <-results, <-results; (first == nil) == (second == nil) || !errors.Is(errors.Join(first, second), firmfile.ErrFirmExists) {
		t.Errorf("got %v and %v", first, second)
	}
	if actors := query[int](t, connect(t, url), "SELECT count(*) FROM actors"); actors != 3 {
		t.Errorf("%d actors", actors)
	}
}

func TestFirmsShareAPersonUnlessTheIssuerIsDropped(t *testing.T) {
	t.Parallel()
	conn := newDatabase(t)
	for i, issuer := range []string{"", "https://id.heron.example", "https://elsewhere.example"} {
		file := strings.Replace(everyField(t), `"ref":"heron"`, fmt.Sprintf(`"ref":"%d"`, i), 1)
		if _, err := firmfile.Import(t.Context(), conn, strings.NewReader(file), firmfile.ImportOptions{OnlyIssuer: issuer, Files: os.DirFS("testdata"), Store: storeOf(t)}); err != nil {
			t.Fatal(err)
		}
	}
	const firmsOf = "SELECT string_agg(DISTINCT firm_ref, ' ') FROM memberships_of"
	if claimed := query[string](t, conn, firmsOf+"('https://id.heron.example', 'u-1', NULL, now())"); claimed != "0 1" {
		t.Errorf("the person is in the firms %s", claimed)
	}
	if invited := query[string](t, conn, firmsOf+"('new', 'new', 'ines@heron.example', now()) WHERE kind = 'STAFF'"); invited != "2" {
		t.Errorf("the address is invited to the firms %s", invited)
	}
}

func TestTheWrongDatabaseOrRoleIsNamed(t *testing.T) {
	t.Parallel()
	for url, want := range map[string]string{pgtest.Empty(t).OwnerURL: "privity migrate", pgtest.New(t).ServerURL: "the role that owns"} {
		conn := connect(t, url)
		_, importErr := tryImport(t, conn, smallFirm)
		for _, err := range []error{importErr, firmfile.Export(t.Context(), conn, "f", io.Discard)} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	}
}

// tableStatistic counts this connection's work too, which PostgreSQL otherwise reports at its leisure.
func tableStatistic(t *testing.T, conn *pgx.Conn, sql string) int {
	t.Helper()
	execute(t, conn, "SELECT pg_stat_force_next_flush()")
	return query[int](t, conn, sql)
}

func TestTheTriggersFindNoSummaryToRewrite(t *testing.T) {
	t.Parallel()
	conn := newDatabase(t)
	for seed := range int64(4) {
		importRandom(t, conn, seed)
	}
	const rewrites = "SELECT sum(n_tup_upd) FROM pg_stat_user_tables WHERE relname IN ('documents', 'document_links')"
	const refresh = "SELECT refresh_documents(firm_id, array_agg(id)) FROM documents GROUP BY firm_id"
	execute(t, conn, refresh)
	if rows := tableStatistic(t, conn, rewrites); rows != 0 {
		t.Errorf("%d rows were written twice", rows)
	}
	if drift := query[int](t, conn, `SELECT count(*) - (SELECT sum(total) FROM document_totals) FROM documents WHERE NOT triage AND deleted_at IS NULL`); drift != 0 {
		t.Errorf("the totals are off by %d", drift)
	}
	// The trigger compares a link's class alone, so its exposure must follow from that.
	if astray := query[int](t, conn, "SELECT count(*) FROM document_links WHERE class IS DISTINCT FROM exposure::int << 4 * record_kind"); astray != 0 {
		t.Errorf("%d links have the wrong exposure", astray)
	}
	execute(t, conn, "UPDATE document_links SET class = 0 WHERE id = (SELECT min(id) FROM document_links); "+refresh)
	if rows := tableStatistic(t, conn, rewrites); rows != 2 {
		t.Errorf("spoiling and mending one link counted as %d writes", rows)
	}
}

// wideFirm has n of each record that others name, so that every key check meets a growing table.
func wideFirm(t *testing.T, n int) string {
	t.Helper()
	var file bytes.Buffer
	encoder := firmfile.NewEncoder(&file)
	records := []any{firmfile.Firm{Ref: "wide", Name: "Wide"}}
	for i := range n {
		ref := fmt.Sprint(i)
		child := recordtype.Place{Engagement: ref + "+"}
		records = append(records,
			firmfile.Actor{Ref: ref, Kind: "STAFF", Email: ref + "@wide.example", Name: ref},
			firmfile.Account{Ref: ref, Name: ref, CreatedBy: ref},
			firmfile.Engagement{Ref: ref, Account: ref, Name: ref},
			firmfile.Engagement{Ref: child.Engagement, Account: ref, Parent: ref, Name: ref},
			firmfile.Binding{Ref: ref, Actor: ref, Role: "engagement_viewer", Engagement: ref},
			firmfile.Document{Ref: ref, Title: ref, Classification: "PUBLIC", UploadedBy: ref, Links: []firmfile.Link{{Place: child, Role: "WORKING"}}},
			firmfile.DocumentOverride{Ref: ref, Document: ref, Actor: ref, Effect: "DENY", Reason: "None."},
		)
	}
	for _, record := range records {
		if err := encoder.Encode(record); err != nil {
			t.Fatal(err)
		}
	}
	return file.String()
}

func TestALargeFirmReadsABoundedNumberOfPagesForEachRecord(t *testing.T) {
	t.Parallel()
	const size = 5500
	file := wideFirm(t, size)
	for name, prepare := range map[string]func(*testing.T, *pgx.Conn){
		"no statistics":  func(*testing.T, *pgx.Conn) {},
		"analyzed empty": func(t *testing.T, conn *pgx.Conn) { t.Helper(); execute(t, conn, "ANALYZE") },
		"a tiny firm":    func(t *testing.T, conn *pgx.Conn) { t.Helper(); mustImport(t, conn, smallFirm) },
		"a small firm": func(t *testing.T, conn *pgx.Conn) {
			t.Helper()
			importRandom(t, conn, 1)
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			conn := newDatabase(t)
			prepare(t, conn)
			var stages []firmfile.Stage
			var last firmfile.Progress
			options := firmfile.ImportOptions{Progress: func(p firmfile.Progress) { stages, last = append(stages, p.Stage), p }}
			if _, err := firmfile.Import(t.Context(), conn, strings.NewReader(file), options); err != nil {
				t.Fatal(err)
			}
			wantStages := []firmfile.Stage{firmfile.Loading, firmfile.Analyzing, firmfile.Vacuuming}
			if !slices.Equal(slices.Compact(stages), wantStages) || last.Records != 7*size+1 || last.Bytes != int64(len(file)) {
				t.Errorf("progress went %v and ended at %+v", stages, last)
			}
			const pagesRead = "heap_blks_hit + heap_blks_read + idx_blks_hit + idx_blks_read"
			if pages := tableStatistic(t, conn, "SELECT sum("+pagesRead+") FROM pg_statio_user_tables"); pages > 50*last.Records {
				t.Errorf("%d pages for each record, most of them in %s", pages/last.Records,
					query[string](t, conn, "SELECT string_agg(concat(indexrelname, ' ', pages), ', ') FROM ("+
						"SELECT indexrelname, idx_blks_hit AS pages FROM pg_statio_user_indexes ORDER BY 2 DESC LIMIT 3) busiest"))
			}
			if !query[bool](t, conn, "SELECT vacuum_count = 1 AND analyze_count > 0 FROM pg_stat_user_tables WHERE relname = 'engagements'") {
				t.Error("the largest table was not vacuumed")
			}
		})
	}
}

func TestAnImportStoppedAfterItsFirstBatchKeepsNothing(t *testing.T) {
	t.Parallel()
	conn := newDatabase(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	options := firmfile.ImportOptions{Progress: func(firmfile.Progress) { cancel() }}
	if _, err := firmfile.Import(ctx, conn, strings.NewReader(wideFirm(t, 300)), options); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	if firms := query[int](t, conn, "SELECT count(*) FROM firms"); firms != 0 {
		t.Error("the firm was kept")
	}
}
