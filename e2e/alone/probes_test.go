package alone

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"privity/internal/testkit/apptest"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// use is an action, as GraphQL spells it, on a row.
type use struct{ id, action string }

// finding is a use that a credential turned out to have, and the way in which it showed.
type finding struct {
	use
	through string
}

const (
	asking      = "DECISION_ASK"
	downloading = "DOCUMENT_DOWNLOAD"
)

func reading(id string) string { return strings.ToUpper(string(gid.Parse(id).Kind)) + "_READ" }

func always(action string) func(string) string { return func(string) string { return action } }

func ofKind(ids []string, kinds ...gid.Kind) []string {
	return slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return !slices.Contains(kinds, gid.Parse(id).Kind) })
}

// lookUp asks what a credential may do in the firm, and to each of some rows.
func (f *firm) lookUp(c *apptest.Client, ids []string) (found []finding) {
	list, _ := json.Marshal(append([]string{}, ids...)) // Strings always encode.
	data := f.ask(c, fmt.Sprintf("{me{allowedActions} nodes(ids:%s){id %s}}", list, f.schema.allowedActions)).Get("data")
	for _, node := range data.Get("nodes").Array() {
		if id := node.Get("id").String(); id != "" {
			found = append(found, finding{use{id, reading(id)}, "node"})
			for _, action := range apptest.Strings(node.Get("allowedActions")) {
				found = append(found, finding{use{id, action}, "allowedActions"})
			}
		}
	}
	for _, action := range apptest.Strings(data.Get("me.allowedActions")) {
		found = append(found, finding{use{f.ids["firm"], action}, "me.allowedActions"})
	}
	return found
}

func (f *firm) list(c *apptest.Client) (found []finding) {
	data := f.ask(c, "{accounts{nodes{id}} engagements{nodes{id}} documents{nodes{id}} trashedDocuments{nodes{id}}}").Get("data")
	for _, list := range []string{"accounts", "engagements", "documents", "trashedDocuments"} {
		for _, id := range apptest.Strings(data.Get(list + ".nodes.#.id")) {
			found = append(found, finding{use{id, reading(id)}, list})
		}
	}
	return found
}

// askEach sends one field for each id, under the id as its alias.
func (f *firm) askEach(c *apptest.Client, operation string, ids []string, field func(id string) string) apptest.Reply {
	if len(ids) == 0 {
		return apptest.Reply{}
	}
	var fields []string
	for _, id := range ids {
		fields = append(fields, id+":"+field(id))
	}
	return f.ask(c, operation+"{"+strings.Join(fields, " ")+"}")
}

func (f *firm) check(c *apptest.Client, ids []string) (found []finding) {
	reply := f.askEach(c, "query", ids, func(id string) string { return fmt.Sprintf("check(action:%s,resourceId:%q){allowed}", reading(id), id) })
	for _, id := range ids {
		if reply.Get("data." + id + ".allowed").Bool() {
			found = append(found, finding{use{id, reading(id)}, "check"})
		}
	}
	return found
}

func (f *firm) download(c *apptest.Client, ids []string) (found []finding) {
	reply := f.askEach(c, "mutation", ids, func(id string) string { return fmt.Sprintf("requestDownload(documentId:%q){url}", id) })
	for _, id := range ids {
		// A conflict says that she may, but that there is no file.
		code := reply.Get(fmt.Sprintf("errors.#(path.0==%q).extensions.code", id)).String()
		if reply.Get("data."+id+".url").Exists() || code == string(fault.Conflict) {
			found = append(found, finding{use{id, downloading}, "requestDownload"})
		}
	}
	return found
}

// askAboutTheOwner uses the AuthZEN routes. The owner can read nearly everything, so a yes tells of the row.
func (f *firm) askAboutTheOwner(c credential, ids []string) (found []finding) {
	entity := func(id string) record { return record{"type": gid.Parse(id).Kind, "id": id} }
	read := func(kind gid.Kind) record { return record{"name": string(kind) + ".read"} }
	post := func(route string, body record) apptest.Reply {
		reply := c.Post("/access/v1/"+route, body)
		if !slices.Contains([]int{http.StatusOK, http.StatusUnauthorized, http.StatusForbidden}, reply.Status) {
			f.t.Fatalf("%s\n%s answered %d %s", f.transcript(), route, reply.Status, reply.Body)
		}
		return reply
	}
	owner := entity(f.ids[apart+"owner"])
	search := post("search/resource", record{"subject": owner, "action": read(gid.Document), "resource": record{"type": gid.Document}})
	for _, id := range apptest.Strings(search.Get("results.#.id")) {
		found = append(found, finding{use{id, asking}, "search/resource"})
	}
	if search.Status != http.StatusOK || len(ids) == 0 {
		return found
	}
	f.tally.add(keyAsked)
	var questions []record
	for _, id := range ids {
		questions = append(questions, record{"action": read(gid.Parse(id).Kind), "resource": entity(id)})
	}
	for i, answer := range post("evaluations", record{"subject": owner, "evaluations": questions}).Get("evaluations").Array() {
		if answer.Get("decision").Bool() {
			found = append(found, finding{use{ids[i], asking}, "evaluations"})
		}
	}
	first := questions[0]
	if post("search/subject", record{"subject": record{"type": gid.Actor}, "action": first["action"], "resource": first["resource"]}).Get("results.0").Exists() {
		found = append(found, finding{use{ids[0], asking}, "search/subject"})
	}
	if post("search/action", record{"subject": owner, "resource": first["resource"]}).Get("results.0").Exists() {
		found = append(found, finding{use{ids[0], asking}, "search/action"})
	}
	return found
}

// judge reports the first finding that goes beyond the limits.
func (l limits) judge(holder string, found []finding) error {
	for _, one := range found {
		if why := l.forbids(one.use); why != "" {
			return fmt.Errorf("%s has %s on $%s, as %s shows, though %s", holder, one.action, l.names[one.id], one.through, why)
		}
	}
	return nil
}

// barredIDs is in the order in which the rows became known.
func (f *firm) barredIDs() (ids []string) {
	for _, th := range f.things {
		if f.barred[f.ids[th.name]] != "" {
			ids = append(ids, f.ids[th.name])
		}
	}
	return ids
}

// glance is cheap enough to follow every step, so that what a later step would close again is still seen.
func (f *firm) glance() error {
	for _, c := range f.credentials {
		if err := (limits{firm: f}).judge(c.name, f.lookUp(c.Client, f.barredIDs())); err != nil {
			return err
		}
	}
	return nil
}

// inspect tries every credential in every way.
func (f *firm) inspect() error {
	l, places := f.limits(), f.places()
	records := slices.DeleteFunc(f.barredIDs(), func(id string) bool { return slices.Contains(places, id) })
	// Her address may have been invited to the portal.
	asClient := credential{"mallory as a client", f.credentials[0].Acting(f.ref, "portal")}
	for _, c := range append(slices.Clip(f.credentials), asClient) {
		found := f.lookUp(c.Client, slices.Concat(places, records))
		if len(found) > 0 {
			found = slices.Concat(found, f.list(c.Client), f.feed(c.Client), f.check(c.Client, l.denying(places, reading)),
				f.download(c.Client, l.denying(ofKind(places, gid.Document), always(downloading))))
		}
		if len(found) > 0 {
			if err := f.checkFields(c); err != nil {
				return err
			}
		}
		if isKey(c.name) {
			f.noteKey(c, found)
			found = append(found, f.askAboutTheOwner(c, l.denying(places, always(asking)))...)
		}
		if err := l.judge(c.name, found); err != nil {
			return err
		}
	}
	for _, issued := range f.urls {
		if f.server.Anonymous().Do(http.MethodGet, issued[0], nil).Status == http.StatusOK {
			if err := l.judge("a URL of hers", []finding{{use{issued[1], downloading}, "fetching it"}}); err != nil {
				return err
			}
		}
	}
	return l.judge("her receiver", f.listen())
}

func isKey(credential string) bool { return strings.HasPrefix(credential, "$") }
