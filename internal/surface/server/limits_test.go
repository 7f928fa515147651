package server_test

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/99designs/gqlgen/graphql/introspection"
	"github.com/vektah/gqlparser/v2/ast"

	"privity/graph"
	"privity/internal/surface/app"
	"privity/internal/surface/server"
	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func withDefaultLimits(c *app.Config) { c.Limits = server.DefaultLimits }

func TestAnOperationPastALimitIsRefusedBeforeAnyStatement(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t, withDefaultLimits)
	nested := func(depth int) string {
		return "{engagements(first:1){nodes{" + strings.Repeat("parent{", depth-3) + "id" + strings.Repeat("}", depth)
	}
	aliased := func(n int) (fields string) {
		for i := range n {
			fields += fmt.Sprintf("a%d:email ", i)
		}
		return "{me{" + fields + "}}"
	}
	doubling := "{me{...f0}} fragment f20 on Me{email}"
	for i := range 20 {
		doubling += fmt.Sprintf(" fragment f%d on Me{...f%d ...f%[2]d}", i, i+1)
	}
	for _, within := range []string{nested(15), aliased(100), introspection.Query, "{accounts(first:200){nodes{engagements(first:200){edges{node{id}}}}}}"} {
		c.Olive.Must("%s", within)
	}
	for cause, operation := range map[string]string{
		"15 deep": nested(16), "100 aliases": aliased(101), "token limit": "{me{" + strings.Repeat("email ", 15_001) + "}}", "10000 fields": doubling,
		"50000 rows":    "{accounts(first:200){nodes{engagements{nodes{documents(last:6){nodes{id}}}}}}}",
		"introspection": "{__schema{types{fields{type{fields{type{fields{type{fields{name}}}}}}}}}}",
	} {
		statements := c.Statements(func() {
			want.Contains(t, strings.ToLower(string(c.Olive.Fails(fault.LimitExceeded, "%s", operation).Body)), cause)
		})
		want.Equal(t, "statements for "+cause, statements, 0)
	}
	byVariable := c.Olive.Post("/graphql", map[string]any{
		"query": "query($n:Int){accounts(first:$n){nodes{engagements(first:$n){nodes{documents(first:$n){nodes{id}}}}}}}", "variables": map[string]int{"n": 40},
	})
	want.Equal(t, "sizes in variables", byVariable.Codes(), []string{"LIMIT_EXCEEDED"})
	want.Equal(t, "a long body", c.Olive.Fails(fault.LimitExceeded, "{me{email}} #%s", strings.Repeat("x", 1<<20)).Status, http.StatusRequestEntityTooLarge)
	c.Olive.Fails(fault.BadInput, "{me{... @defer{email}}}")
}

func TestACallerOverTheRateWaitsAndOthersDoNot(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t, func(c *app.Config) { c.Limits.Rate = 1 })
	var refused apptest.Reply
	for range 100 {
		if refused = c.Olive.Send("{me{email}}"); refused.Status != http.StatusOK {
			break
		}
	}
	want.Equal(t, "status", refused.Status, http.StatusTooManyRequests)
	want.Equal(t, "code and wait", append(refused.Codes(), refused.Header.Get("Retry-After")), []string{"LIMIT_EXCEEDED", "1"})
	c.Petra.Must("{me{email}}")
	time.Sleep(time.Second)
	c.Olive.Must("{me{email}}")
}

func TestASlowStatementIsCutOff(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	impatient := CastOf(c.Replica(func(c *app.Config) { c.Database.StatementTimeout = 2 * time.Second }))
	c.Olive.Must("{me{email}}")
	c.Exec(`CREATE FUNCTION dawdle() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(60); RETURN NULL; END';
		CREATE TRIGGER dawdle AFTER INSERT ON teams EXECUTE FUNCTION dawdle()`)
	reply := impatient.Olive.Refused(fault.LimitExceeded, `createTeam(name:"Late")`)
	want.Contains(t, string(reply.Body), "time limit")
}

func TestOnlyJSONIsTakenAndOnlyNamedOriginsMayCall(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	for _, media := range []string{"text/plain", "application/x-www-form-urlencoded", "multipart/form-data; boundary=x", "application/graphql"} {
		want.Equal(t, media, c.Olive.With("Content-Type", media).Send("{me{email}}").Status, http.StatusUnsupportedMediaType)
	}
	allowed := func(s *apptest.Server, origin string) string {
		return s.Anonymous().With("Origin", origin).With("Access-Control-Request-Method", "POST").With("Access-Control-Request-Headers", "authorization,privity-firm").
			Do(http.MethodOptions, "/graphql", nil).Header.Get("Access-Control-Allow-Origin")
	}
	const portal = "https://portal.firm.example"
	open := c.Replica(func(c *app.Config) { c.Origins = []string{portal} })
	want.Equal(t, "by default, for the portal, for a look-alike", []string{allowed(c.Server, portal), allowed(open, portal), allowed(open, portal+".evil.example")}, []string{"", portal, ""})
}

func TestAutomaticPersistedQueries(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	const query = "{documents{totalCount}}"
	hash := map[string]any{"persistedQuery": map[string]any{"version": 1, "sha256Hash": fmt.Sprintf("%x", sha256.Sum256([]byte(query)))}}
	want.Equal(t, "an unknown hash", c.Ada.Post("/graphql", map[string]any{"extensions": hash}).Codes(), []string{"PERSISTED_QUERY_NOT_FOUND"})
	want.Equal(t, "a wrong hash", c.Ada.Post("/graphql", map[string]any{"query": "{me{email}}", "extensions": hash}).Codes(), []string{"BAD_USER_INPUT"})
	c.Olive.Post("/graphql", map[string]any{"query": query, "extensions": hash})
	want.Equal(t, "each caller's own answer", c.Ada.Post("/graphql", map[string]any{"extensions": hash}).Raw, c.Ada.Send(query).Raw)
}

// Every text argument of every root field gets a NUL byte and far too much text, so that a new field cannot be forgotten.
func TestNoTextArgumentCausesAnInternalError(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	c.Olive.Must("{me{email}}")
	c.Exec("INSERT INTO platform_bindings SELECT id, id, 'platform_superadmin', NULL, NULL, now() FROM persons")
	ids := map[string]string{
		"actorId": c.Actor("petra"), "holderId": c.Actor("petra"), "accountId": c.Account("acorn"), "targetId": c.Account("acorn"),
		"engagementId": c.Engagement("acorn-lease"), "documentId": c.Document("invoice"), "firmId": c.Olive.Must("{firm{id}}").Get("id").String(),
	}
	schema, tried := graph.NewSchema(graph.Config{}).Schema(), 0
	for keyword, root := range map[string]*ast.Definition{"query": schema.Query, "mutation": schema.Mutation} {
		for _, field := range root.Fields {
			for _, bad := range []string{`"a\u0000b"`, strconv.Quote(strings.Repeat("long ", 5000))} {
				ids["id"] = cmp.Or(map[string]string{"Account": ids["accountId"], "Engagement": ids["engagementId"], "Document": ids["documentId"], "Actor": ids["actorId"], "Tenant": ids["firmId"]}[field.Type.Name()], "none")
				var arguments []string
				for _, a := range field.Arguments {
					arguments = append(arguments, literal(schema, a.Name, a.Type, ids, bad))
				}
				operation := fmt.Sprintf("%s{%s(%s)", keyword, field.Name, strings.Join(arguments, " "))
				if !strings.Contains(operation, bad) || strings.HasPrefix(field.Name, "__") {
					continue
				}
				if !schema.Types[field.Type.Name()].IsLeafType() {
					operation += "{__typename}"
				}
				tried++
				if codes := c.Olive.Send("%s}", operation).Codes(); len(codes) != 1 || codes[0] == "INTERNAL" {
					t.Errorf("%s with %.12s: got %v", field.Name, bad, codes)
				}
			}
		}
	}
	want.True(t, "many fields take text", tried > 100)
}

// literal spells an argument with all of its text bad, and of the rest only what is required.
func literal(schema *ast.Schema, name string, t *ast.Type, ids map[string]string, bad string) string {
	definition, value := schema.Types[t.Name()], ""
	switch {
	case t.Name() == "String" && t.Elem == nil:
		value = bad
	case definition.Kind == ast.InputObject && t.Name() != "HypotheticalChange" && t.Name() != "RequestAttributes":
		for _, field := range definition.Fields {
			value += literal(schema, field.Name, field.Type, ids, bad) + " "
		}
		value = "{" + value + "}"
	case !t.NonNull:
		return ""
	case definition.Kind == ast.Enum:
		value = definition.EnumValues[0].Name
	default:
		value = cmp.Or(map[string]string{"ID": strconv.Quote(ids[name]), "Boolean": "true", "Time": `"2099-01-01T00:00:00Z"`}[t.Name()], "1")
	}
	return name + ":" + value
}
