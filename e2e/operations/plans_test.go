package operations

import (
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"privity/graph"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/bulk"
	"privity/internal/testkit/pgtest"
	"privity/internal/testkit/randomfirm"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
)

var (
	loggedPlan = regexp.MustCompile(`(?s)plan:\n(\t\{.*?\n\t\})`)
	byFirm     = regexp.MustCompile(`\bfirm_id = `)
)

// These are the plans that really ran, as the server's role, those within functions included.
func TestNoListOrCountReadsAnotherFirmsRows(t *testing.T) {
	t.Parallel()
	database := pgtest.NewOwn(t, map[string]string{
		"shared_preload_libraries": "auto_explain", "auto_explain.log_format": "json", "auto_explain.log_nested_statements": "on",
	})
	loader, small := apptest.On(t, database.Database), randomfirm.New(0)
	loader.Import(small.Reader())
	want.NoError(t, bulk.Multiply(t.Context(), database.AdminURL, loader.Import(randomfirm.New(4).Reader()), 100))
	database.Administer("ALTER ROLE privity_server SET auto_explain.log_min_duration = 0")
	s, lists := loader.Replica(), bulk.Lists(graph.NewSchema(graph.Config{}).Schema())
	for i, actor := range small.Actors {
		if actor.Email != "" && i%2 == 0 {
			c := s.As(actor.Email).Acting(small.Ref, actor.Kind)
			for _, list := range lists {
				want.True(t, list.Name+" is answered or refused", !slices.Contains(c.Send("%s", list.Query).Codes(), "INTERNAL"))
			}
		}
	}

	firmTables := OwnerColumn(t, s, FirmTables)
	leading := OwnerColumn(t, s, `SELECT indexrelid::regclass::text FROM pg_index
		JOIN pg_attribute ON (attrelid, attnum) = (indrelid, indkey[0]) WHERE attname = 'firm_id'`)
	// A person is found across firms, by who they are.
	acrossFirms := []string{"actors_person_id_firm_id_kind_key", "actors_unclaimed", "former_sign_ins_pkey"}
	read, wide := map[string]bool{}, map[string]string{}
	var visit func(query, table string, node gjson.Result)
	visit = func(query, table string, node gjson.Result) {
		kind, index := node.Get("Node Type").String(), node.Get("Index Name").String()
		if name := node.Get("Relation Name"); name.Exists() {
			table = name.String()
		}
		if slices.Contains(firmTables, table) && (kind == "Seq Scan" || index != "") && !slices.Contains(acrossFirms, index) {
			if read[table] = true; !slices.Contains(leading, index) || !byFirm.MatchString(node.Get("Index Cond").String()) {
				wide[strings.Join([]string{kind, table, index, node.Get("Index Cond").String()}, " ")] = query[:min(len(query), 400)]
			}
		}
		for _, child := range node.Get("Plans").Array() {
			visit(query, table, child)
		}
	}
	for _, match := range loggedPlan.FindAllStringSubmatch(database.Log(), -1) {
		visit(gjson.Get(match[1], "Query Text").String(), "", gjson.Get(match[1], "Plan"))
	}
	want.Equal(t, "scans that are not confined to one firm", wide, map[string]string{})
	want.True(t, "the plans were logged: "+strings.Join(slices.Sorted(maps.Keys(read)), " "), len(read) > 20 && read["engagements"] && read["audit_events"])
}
