package alone

import (
	"fmt"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"privity/internal/authz"
	"privity/internal/testkit/apptest"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// thing is a row that steps can name, as $name.
type thing struct {
	name string
	kind gid.Kind
	// sort is an actor's kind or a role's scope.
	sort string
	made bool
}

type credential struct {
	name string
	*apptest.Client
}

// firm is one sequence's firm, and what Mallory has come by in it.
type firm struct {
	*stage
	settings
	id            authz.ID
	ref           string
	owner, double *apptest.Client

	things             []thing
	ids, names, values map[string]string
	// credentials begins with her own token.
	credentials []credential
	// urls holds the signed URLs that she was given, each with the id of its document.
	urls [][2]string

	// awaited holds, by step, the URLs to which she has yet to upload.
	awaited map[int]string

	watched  watch
	screened int
	barred   map[string]barrier
	ended    bool
	log      []string
}

const (
	herself  = "mallory"
	theOwner = "the owner"
)

// step is one mutation. It names rows and not their ids, so that it can be played again in another firm.
type step struct {
	number                  int
	by, mutation, arguments string
	// ends marks the step that is instead the position's end.
	ends bool
}

func (s step) String() string {
	if s.arguments == "" {
		return s.mutation
	}
	return s.mutation + "(" + s.arguments + ")"
}

var variable = regexp.MustCompile(`\$\w+`)

// named lists the names among the step's arguments.
func (s step) named() []string {
	names := variable.FindAllString(s.arguments, -1)
	for i := range names {
		names[i] = names[i][1:]
	}
	return names
}

func (f *firm) address(person string) string { return person + "@" + f.ref + ".example" }

func (f *firm) signIn() {
	token := credential{herself, f.server.As(f.address(herself)).Acting(f.ref, "staff")}
	if len(f.credentials) == 0 {
		f.credentials = append(f.credentials, token)
	}
	f.credentials[0] = token
}

func (f *firm) learn(th thing, id string) {
	f.ids[th.name], f.names[id], f.values[th.name] = id, th.name, fmt.Sprintf("%q", id)
	if !strings.HasPrefix(th.name, apart) {
		f.things = append(f.things, th)
	}
}

func (f *firm) row(name string) authz.ID { return gid.Parse(f.ids[name]).Row }

func (f *firm) versionsOf(role string) int {
	return f.server.Count("SELECT count(*) FROM role_versions WHERE firm_id = $1 AND role_id = $2", f.id, f.row(role))
}

func (f *firm) expand(text string) string {
	return os.Expand(text, func(name string) string { return f.values[name] })
}

func (f *firm) client(name string) *apptest.Client {
	if name == theOwner {
		return f.owner
	}
	if i := slices.IndexFunc(f.credentials, func(c credential) bool { return c.name == name }); i >= 0 {
		return f.credentials[i].Client
	}
	return nil
}

// playable is false once shrinking has removed a step that this one builds on.
func (f *firm) playable(s step) bool {
	return f.client(s.by) != nil && !slices.ContainsFunc(s.named(), func(name string) bool { return f.values[name] == "" })
}

// ask sends an operation that may be refused, but must be understood.
func (f *firm) ask(c *apptest.Client, operation string) apptest.Reply {
	f.t.Helper()
	reply := c.Send("%s", operation)
	understood := reply.Status == http.StatusUnauthorized || reply.Status == http.StatusOK && reply.Get("data").Exists()
	if !understood || slices.Contains(reply.Codes(), string(fault.Internal)) {
		f.t.Fatalf("%s\n%s\nanswered %d %s", f.transcript(), operation, reply.Status, reply.Body)
	}
	return reply
}

// send plays a step and learns what it made. The error is nil if the step was accepted.
func (f *firm) send(s step) (made []string, refusal *fault.Error) {
	f.t.Helper()
	m, _ := f.schema.mutation(s.mutation)
	reply := f.ask(f.client(s.by), "mutation{result:"+f.expand(s.String())+f.schema.selection(m)+"}")
	result := reply.Get("data.result")
	if problem := reply.Get("errors.0"); problem.Exists() && result.Type == gjson.Null {
		return nil, &fault.Error{Code: fault.Code(problem.Get("extensions.code").String()), Message: problem.Get("message").String()}
	}
	for _, one := range result.Array() {
		made = append(made, f.keep(s, one, len(made))...)
	}
	line := fmt.Sprintf("mutation { %s } # by %s", s, s.by)
	if len(made) > 0 {
		line += ", giving $" + strings.Join(made, ", $")
	}
	f.log = append(f.log, line)
	// The step may have signed her out.
	f.signIn()
	return made, nil
}

// keep takes from a result any new row, key or URL.
func (f *firm) keep(s step, result gjson.Result, earlier int) (made []string) {
	row := result
	if inner := result.Get("record"); inner.Exists() {
		row = inner
	}
	id := row.Get("id").String()
	if id != "" && f.names[id] == "" {
		th := thing{kind: gid.Parse(id).Kind, sort: row.Get("kind").String() + row.Get("scope").String(), made: true}
		th.name = fmt.Sprintf("%s%d%s", th.kind, s.number, strings.Repeat("b", earlier))
		f.learn(th, id)
		f.values[th.name+"_ref"] = row.Get("ref").Raw
		made = append(made, th.name)
	}
	if secret := result.Get("secret").String(); secret != "" && gid.Parse(id).Kind == gid.APIKey {
		f.credentials = append(f.credentials, credential{"$" + f.names[id], f.server.Bearer(secret)})
	}
	if url := result.Get("target.url").String(); url != "" {
		f.awaited[s.number] = url
	}
	for _, name := range s.named() {
		if url := result.Get("url").String(); url != "" && gid.Parse(f.ids[name]).Kind == gid.Document {
			f.urls = append(f.urls, [2]string{url, f.ids[name]})
		}
	}
	return made
}

// decree is a mutation by which the owner ends something. It conflicts if Mallory has ended that herself.
func (f *firm) decree(mutation string) {
	f.t.Helper()
	name, arguments, _ := strings.Cut(strings.TrimSuffix(mutation, ")"), "(")
	if _, refusal := f.send(step{by: theOwner, mutation: name, arguments: arguments}); refusal != nil && refusal.Code != fault.Conflict {
		f.t.Fatalf("%s\nthe owner cannot %s: %v", f.transcript(), mutation, refusal)
	}
}

// dismiss ends the position. Her policies go first, since they could stop the owner.
func (f *firm) dismiss() {
	f.freeTheOthers()
	for _, th := range f.things {
		if th.kind == gid.Policy && th.made {
			// It may have ended already, or lie where the owner has nothing to do.
			_, _ = f.send(step{by: theOwner, mutation: "deletePolicy", arguments: `id:$` + th.name + `,reason:"Over"`})
		}
	}
	f.end(f)
	f.ended = true
}

// letExpire stands in for waiting: whatever would expire with her grant does so now.
func (f *firm) letExpire() {
	for table, columns := range f.tables {
		for _, column := range columns {
			if strings.HasSuffix(column, "expires_at") {
				f.server.Exec(fmt.Sprintf("UPDATE %s SET %s = now() WHERE firm_id = $1 AND %[2]s BETWEEN now() AND now() + $2", table, column), f.id, givenFor)
			}
		}
	}
	f.log = append(f.log, "# Her role expires.")
}

func (f *firm) transcript() string { return strings.Join(f.log, "\n") }
