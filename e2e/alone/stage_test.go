package alone

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"privity/internal/authz"
	"privity/internal/recordtype"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/inbox"
	"privity/internal/testkit/want"
	"privity/internal/value/gid"
)

// stage is a server that hands out fresh firms of one position.
type stage struct {
	position
	t      *testing.T
	server *apptest.Server
	schema *schema
	tally  *tally
	// Every webhook posts to one of these.
	herReceiver, ownersReceiver *inbox.Receiver

	// tables holds the columns of each table whose rows belong to a firm.
	tables   map[string][]string
	unopened []authz.ID
}

func newStage(t *testing.T, p position, counts *tally) *stage {
	t.Helper()
	s := &stage{position: p, t: t, server: apptest.New(t), tally: counts, tables: map[string][]string{}}
	s.herReceiver, s.ownersReceiver = inbox.Hooks(t), inbox.Hooks(t)
	s.schema = introspect(t, s.server)
	var table string
	var columns []string
	s.eachRow(`SELECT relname::text, array_agg(attname::text) FROM pg_class c JOIN pg_attribute ON attrelid = c.oid
		WHERE relkind = 'r' AND relnamespace = 'public'::regnamespace GROUP BY 1 HAVING bool_or(attname = 'firm_id')`,
		nil, []any{&table, &columns}, func() { s.tables[table] = slices.Clone(columns) })
	return s
}

func (s *stage) eachRow(sql string, args, into []any, do func()) {
	s.t.Helper()
	rows, _ := s.server.Owner.Query(s.t.Context(), sql, args...)
	_, err := pgx.ForEachRow(rows, into, func() error { do(); return nil })
	want.NoError(s.t, err)
}

// rowsOf selects the kind, the id and some columns of firm $1's rows. A column that a table lacks is null.
func (s *stage) rowsOf(kinds []gid.Kind, columns ...string) string {
	var selects []string
	for _, kind := range kinds {
		has, isFirms := s.tables[recordtype.TableOf(kind)]
		if !isFirms || kind == gid.AuditEvent {
			continue
		}
		list := fmt.Sprintf("'%s' AS type, id", kind)
		for _, column := range columns {
			name, sqlType, _ := strings.Cut(column, " ")
			value := "NULL"
			if slices.Contains(has, name) {
				value = name
			}
			list += fmt.Sprintf(", %s::%s AS %s", value, sqlType, name)
		}
		selects = append(selects, fmt.Sprintf("SELECT %s FROM %s WHERE firm_id = $1", list, recordtype.TableOf(kind)))
	}
	return strings.Join(selects, " UNION ALL ")
}

// restock imports several firms at once, because each import makes the server plan all its statements again.
func (s *stage) restock() {
	for range sequencesEach {
		ref := fmt.Sprint("firm", s.server.Count("SELECT count(*) FROM firms"))
		s.unopened = append(s.unopened, s.server.Load(s.firmFile(ref)))
	}
}

// settings are those of the firm that differ between the sequences of one position.
type settings struct{ adminReach, twoPersons bool }

func (s *stage) open(with settings) *firm {
	s.t.Helper()
	if len(s.unopened) == 0 {
		s.restock()
	}
	f := &firm{stage: s, settings: with, awaited: map[int]string{}, id: s.unopened[0], ids: map[string]string{}, names: map[string]string{}, barred: map[string]barrier{}, values: s.constants()}
	s.unopened = s.unopened[1:]
	s.eachRow("UPDATE firms SET admin_reach = $2, second_person_for_walls = $3, second_person_for_owners = $3 WHERE id = $1 RETURNING ref",
		[]any{f.id, with.adminReach, with.twoPersons}, []any{&f.ref}, func() {})
	f.values["herAddress"] = fmt.Sprintf("%q", f.address("mallory"))
	f.owner, f.double = s.server.As(f.address("owner")), s.server.As(f.address("double"))
	f.signIn()
	f.learnRows()
	// The secrets stay with the owner, but the key and the webhook are there to be rotated or adopted.
	made := f.ask(f.owner, f.expand(`mutation{
		createApiKey(input:{actorId:$indexer,name:"Indexing",scopes:$everyAction}){key{id}}
		createWebhook(input:{url:$ownersReceiver,kinds:["document.updated","document_request.created"]}){webhook{id}}
		createDocumentRequest(input:{targetId:$dispute,title:"Receipts"}){id items{id}}}`))
	ids := apptest.Strings(made.Get("data|@dig:id"))
	names := []string{"indexer_key", "owner_webhook", "request", "request_item"}
	if len(ids) != len(names) {
		s.t.Fatalf("the owner cannot furnish the firm: %s", made.Body)
	}
	for i, name := range names {
		f.learn(thing{name: name, kind: gid.Parse(ids[i]).Kind}, ids[i])
	}
	f.noteBarriers()
	f.log = []string{fmt.Sprintf("# %s, with %+v", s.name, with)}
	f.watched = f.watch()
	return f
}

// learnRows names what the firm file made, in the file's order: ids are random, and must not sway a draw.
func (f *firm) learnRows() {
	f.learn(thing{name: "firm", kind: gid.Firm}, gid.Firm.ID(f.id).String())
	var th thing
	var row authz.ID
	unnamed := map[gid.Kind]int{}
	f.eachRow(`SELECT type, id, coalesce(ref, ''), coalesce(kind, role_scope, '') FROM (`+
		f.rowsOf(f.schema.kinds, "ref text", "kind text", "role_scope text", "created_at timestamptz", "ctid tid")+`) r ORDER BY type, created_at, ctid`,
		[]any{f.id}, []any{(*string)(&th.kind), &row, &th.name, &th.sort}, func() {
			unnamed[th.kind]++
			th.name = cmp.Or(th.name, fmt.Sprintf("%s_%d", th.kind, unnamed[th.kind]))
			f.learn(th, th.kind.ID(row).String())
		})
}

// constants are the long or changing values that steps write by name.
func (s *stage) constants() map[string]string {
	later := time.Now().Add(30 * givenFor)
	values := map[string]string{
		"herReceiver":    fmt.Sprintf("%q", s.herReceiver.URL),
		"ownersReceiver": fmt.Sprintf("%q", s.ownersReceiver.URL),
		"later":          fmt.Sprintf("%q", later.Format(time.RFC3339)),
		"laterStill":     fmt.Sprintf("%q", later.Add(time.Hour).Format(time.RFC3339)),
	}
	var every authz.ActionSet
	for action := range authz.Actions() {
		every = every.Union(authz.SetOf(action))
	}
	for name, actions := range map[string]authz.ActionSet{
		"everyAction": every.Without(authz.SetOf(authz.DecisionAsk, authz.DirectorySync)), "everyActionAndAsking": every,
		"looking": looking, "staffing": staffing, "viewing": actionsOf(authz.RoleViewer),
		"owningAMatter": actionsOf(authz.RoleEngagementOwner), "administering": actionsOf(authz.RoleAdmin),
	} {
		var enums []string
		for _, action := range actions.List() {
			enums = append(enums, action.Enum())
		}
		values[name] = "[" + strings.Join(enums, ",") + "]"
	}
	return values
}
