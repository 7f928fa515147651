package door_test

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"entgo.io/ent/privacy"

	"privity/ent"
	"privity/graph"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/storage/postgres"
	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/gid"
)

func TestRowSecurityAloneWithholdsWhatTheRulesDo(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	pool := OpenPool(t, c.Database.ServerURL)
	for _, test := range []struct {
		why, actor, sql string
		withheld, shown []string
	}{
		{"a client's other accounts", "ada", "SELECT ref FROM accounts", []string{"bramble", "inkwell"}, []string{"acorn"}},
		{"their engagements", "ada", "SELECT ref FROM engagements", []string{"bramble-supply", "acorn-sale"}, []string{"acorn-lease"}},
		{"their documents", "ada", "SELECT ref FROM documents", []string{"cottage-deed", "lease-draft", "harvest-receipts"}, []string{"invoice"}},
		{"the directory", "ada", "SELECT ref FROM actors", []string{"olive", "bruno"}, []string{"ada"}},
		{"their grants", "ada", "SELECT ref FROM portal_grants", []string{"bruno-at-bramble"}, []string{"ada-at-acorn"}},
		{"a shielded engagement", "petra", "SELECT ref FROM engagements", []string{"acorn-sale"}, []string{"acorn-lease"}},
		{"its documents", "petra", "SELECT ref FROM documents", []string{"term-sheet"}, []string{"pricing-memo"}},
		{"who is on it", "petra", "SELECT ref FROM bindings", []string{"preston-on-sale"}, []string{"desk-on-expansion"}},
		{"a walled account", "wally", "SELECT ref FROM accounts", []string{"bramble"}, []string{"acorn"}},
		{"its engagements", "wally", "SELECT ref FROM engagements", []string{"bramble-supply"}, []string{"acorn-lease"}},
		{"a document with one walled link", "wally", "SELECT ref FROM documents", []string{"supply-agreement", "harvest-receipts"}, []string{"invoice"}},
		{"its other link", "wally", "SELECT role FROM document_links l WHERE engagement_id IN (SELECT id FROM engagements WHERE ref LIKE 'acorn%')", []string{"DELIVERABLE"}, []string{"WORKING"}},
		{"a client's view of the work", "ada", "SELECT ref FROM work_items", []string{"value-the-bakery"}, []string{"review-lease"}},
		{"of prices and the ledger", "ada", "SELECT ref FROM engagement_lines UNION ALL SELECT ref FROM ledger_entries", []string{"lease-review", "1001-issued"}, nil},
		{"of quotes", "ada", "SELECT ref FROM quote_versions", []string{"third-shop-draft"}, []string{"third-shop-offer"}},
		{"of the calendar", "ada", "SELECT ref FROM appointments", []string{"buyer-call"}, []string{"lease-signing"}},
		{"of threads", "ada", "SELECT ref FROM messages", []string{"landlord-doubts", "kitchen-cake"}, []string{"keys-question"}},
		{"of bills", "ada", "SELECT ref FROM invoices", []string{"1002", "1003", "1004"}, []string{"1001"}},
		{"others' channels", "olive", "SELECT ref FROM conversations UNION ALL SELECT ref FROM messages", []string{"kitchen", "kitchen-cake"}, []string{"landlord"}},
		{"a shielded engagement's bills", "billie", "SELECT ref FROM invoices UNION ALL SELECT ref FROM ledger_entries", []string{"1003", "1003-issued"}, []string{"1001", "1001-issued"}},
		{"the cap", "preston", "SELECT ref FROM documents", []string{"secret-recipe"}, []string{"term-sheet"}},
		{"the cap on links", "preston", "SELECT role FROM document_links WHERE engagement_id IS NULL", []string{"WORKING"}, []string{"INVOICE_PDF"}},
	} {
		Within(t, c.Server, pool, gid.Parse(c.Actor(test.actor)), func(ctx context.Context, _ *access.Viewer) {
			got := RawColumn(ctx, t, test.sql)
			for _, ref := range slices.Concat(test.withheld, test.shown) {
				want.Equal(t, test.why+": "+ref+" is shown", slices.Contains(got, ref), slices.Contains(test.shown, ref))
			}
		})
	}
}

func TestAConnectionKeepsNoIdentityFromItsLastTransaction(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	pool := OpenPool(t, c.Database.ServerURL+"&pool_max_conns=1")
	Within(t, c.Server, pool, gid.Parse(c.Actor("olive")), func(ctx context.Context, _ *access.Viewer) {
		want.True(t, "the owner sees documents", len(RawColumn(postgres.PastRowSecurity(ctx), t, "SELECT title FROM documents")) > 0)
		want.NoError(t, postgres.From(ctx).Commit(ctx))
	})
	for _, table := range append(OwnerColumn(t, c.Server, FirmTables), "firms", "persons") {
		var rows int
		want.NoError(t, pool.Pgx().QueryRow(t.Context(), "SELECT count(*) FROM "+table).Scan(&rows))
		want.Equal(t, "rows of "+table, rows, 0)
	}
}

func TestTheServerRoleCannotRewriteFactsOrSummaries(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	pool := OpenPool(t, c.Database.ServerURL)
	for _, sql := range []string{
		"DELETE FROM walls", "UPDATE bindings SET expires_at = NULL", "UPDATE documents SET scope = '{}'",
		"UPDATE engagements SET parent_id = NULL", "UPDATE firms SET access_version = 0", "DELETE FROM fact_history",
		"UPDATE ledger_entries SET amount = 1", "DELETE FROM ledger_entries", "TRUNCATE ledger_entries", "UPDATE messages SET body = ''",
		"UPDATE messages SET retracted_body = ''", "DELETE FROM activities", "UPDATE activities SET audience = 'EVERYONE'", "UPDATE accounts SET edits = NULL",
		"UPDATE quote_versions SET amount = 1", "UPDATE quote_versions SET issued_at = NULL", "DELETE FROM quote_versions",
		"UPDATE invoices SET amount = amount + 1", "UPDATE conversations SET client_visible = true", "UPDATE work_items SET engagement_id = NULL",
		"ALTER TABLE documents DISABLE ROW LEVEL SECURITY", "SELECT refresh_documents(1, '{}')",
		"INSERT INTO teams VALUES (1, 1, NULL, 'in another firm', now())",
	} {
		Within(t, c.Server, pool, gid.Parse(c.Actor("olive")), func(ctx context.Context, _ *access.Viewer) {
			_, err := postgres.From(ctx).Exec(postgres.PastRowSecurity(ctx), sql)
			want.Equal(t, sql, postgres.Code(err), "42501")
		})
	}
}

func TestEveryTableIsFencedAndKeyedByItsFirm(t *testing.T) {
	t.Parallel()
	s := apptest.New(t)
	want.Equal(t, "tables without forced row-level security", OwnerColumn(t, s, `
		SELECT relname FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'p')
			AND NOT (relrowsecurity AND relforcerowsecurity AND EXISTS (SELECT FROM pg_policy WHERE polrelid = pg_class.oid AND polname = 'server'))`),
		[]string{"goose_db_version"})
	want.Equal(t, "keys without the firm", OwnerColumn(t, s, `
		WITH firm AS (SELECT attrelid, attnum FROM pg_attribute WHERE attname = 'firm_id')
		SELECT indexrelid::regclass::text FROM pg_index JOIN firm ON attrelid = indrelid WHERE indisunique AND attnum <> ALL (indkey)
		UNION ALL SELECT conname FROM pg_constraint JOIN firm ON attrelid = conrelid
		WHERE contype = 'f' AND attnum <> ALL (conkey) AND confrelid <> 'persons'::regclass`), nil)
	want.Equal(t, "views, which no policy holds", Sorted(OwnerColumn(t, s, "SELECT viewname FROM pg_views WHERE schemaname = 'public'")),
		[]string{"candidate_activities", "candidate_documents", "candidate_links", "candidate_texts"})
	want.Equal(t, "text in them", OwnerColumn(t, s, `
		SELECT column_name FROM information_schema.columns WHERE table_name LIKE 'candidate%' AND udt_name !~ '^_?(int|bool|timestamp)' AND (column_name, udt_name) NOT IN (('bits', 'bytea'), ('subject_kind', 'text'))`), nil)
	want.Equal(t, "owner's functions that the server may call", Sorted(OwnerColumn(t, s, `
		SELECT proname FROM pg_proc WHERE prosecdef AND has_function_privilege('privity_app', oid, 'EXECUTE')`)),
		strings.Fields("analyze_if_small claim_mails claim_webhooks clients_behind count_swept_documents document_is_walled find_by_fields find_by_words first_by_name folder_and_beneath has_portal_grants has_replayed is_walled keep_up_with_documents memberships_of primary_position queue_digests rarest_term seal_events used_this_hour"))
}

func TestEveryEntityDeniesWithoutAViewer(t *testing.T) {
	t.Parallel()
	client, ctx := reflect.ValueOf(orm.Client).Elem(), []reflect.Value{reflect.ValueOf(t.Context())}
	entities := 0
	for field, value := range client.Fields() {
		if !field.IsExported() || !value.MethodByName("Query").IsValid() {
			continue
		}
		entities++
		for builder, run := range map[string]string{"Query": "Count", "Create": "Exec", "Update": "Exec", "Delete": "Exec"} {
			results := value.MethodByName(builder).Call(nil)[0].MethodByName(run).Call(ctx)
			if err, _ := results[len(results)-1].Interface().(error); !errors.Is(err, privacy.Deny) {
				t.Errorf("%s.%s: want a denial by its policy, got %v", field.Name, builder, err)
			}
		}
	}
	want.True(t, "the entities were found", entities > 10)
}

func TestPrivacyDecidesOnChangesAndOnBothEndsOfALink(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	pool := OpenPool(t, c.Database.OwnerURL)
	row := func(id string) authz.ID { return gid.Parse(id).Row }
	link := func(document, engagement string) func(context.Context) error {
		return orm.Client.DocumentLink.Create().SetDocumentID(row(c.Document(document))).SetAccountID(row(c.Account("acorn"))).
			SetEngagementID(row(c.Engagement(engagement))).SetRole(authz.Working).SetShared(false).Exec
	}
	rename := func() func(context.Context) error {
		return orm.Client.Account.UpdateOneID(row(c.Account("acorn"))).SetName("Oak").Exec
	}
	c.Exec("UPDATE engagements SET visibility = 'PRIVATE' WHERE ref = 'acorn-lease'")
	for _, test := range []struct {
		why, actor string
		change     func(context.Context) error
		allowed    bool
	}{
		{"a partner renames", "preston", rename(), true},
		{"staff rename", "petra", rename(), false},
		{"a change by predicate", "olive", orm.Client.Account.Update().SetName("Oak").Exec, false},
		{"a field with no rule", "olive", orm.Client.Firm.UpdateOneID(row(c.Olive.Must("{me{actor{id}}}").Get("actor.id").String())).SetSuspended(true).Exec, false},
		{"lifting a wall", "preston", orm.Client.Wall.UpdateOneID(row(c.ID(gid.Wall, "wally-from-bramble"))).SetRevokedAt(time.Now()).Exec, true},
		{"lifting one's own", "wally", orm.Client.Wall.UpdateOneID(row(c.ID(gid.Wall, "wally-from-bramble"))).SetRevokedAt(time.Now()).Exec, false},
		{"both ends in reach", "preston", link("invoice", "acorn-sale"), true},
		{"a hidden document", "preston", link("secret-recipe", "acorn-sale"), false},
		{"a hidden target", "preston", link("invoice", "acorn-lease"), false},
	} {
		Within(t, c.Server, pool, gid.Parse(c.Actor(test.actor)), func(ctx context.Context, _ *access.Viewer) {
			if err := test.change(ctx); (err == nil) != test.allowed || (err != nil && !errors.Is(err, privacy.Deny) && !ent.IsNotFound(err)) {
				t.Errorf("%s: got %v", test.why, err)
			}
		})
	}
}

func TestEveryRootFieldHasAuthAndEverythingADescription(t *testing.T) {
	t.Parallel()
	schema := graph.NewSchema(graph.Config{}).Schema()
	for name, definition := range schema.Types {
		if definition.BuiltIn {
			continue
		}
		want.True(t, name+" has a description", definition.Description != "")
		root := definition == schema.Query || definition == schema.Mutation || definition == schema.Subscription
		for _, field := range definition.Fields {
			if !strings.HasPrefix(field.Name, "__") {
				want.True(t, name+"."+field.Name+" has a description", field.Description != "")
				want.True(t, name+"."+field.Name+" has @auth", !root || field.Directives.ForName("auth") != nil)
			}
		}
	}
}
