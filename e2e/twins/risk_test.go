package twins

import (
	"fmt"
	"net/http"

	"privity/internal/authz"
	"privity/internal/value/gid"
)

// fielded is a type that has defined fields, or one record of it.
type fielded struct {
	On, Ref, Secrets string
	Defines          bool
}

// raised is the setting by which some guards need more clearance than any observer has.
func raised(guards ...authz.Action) string {
	var entries []object
	for _, guard := range guards {
		entries = append(entries, object{"action": guard.String(), "classification": "RESTRICTED"})
	}
	return `,"fieldClearances":` + encode(entries)
}

// mayDangle names the member of a record that can point from something visible to something hidden.
var mayDangle = map[gid.Kind]string{gid.Wall: "screen", gid.AccessRequest: "engagement"}

// written is a record as this twin's file has it.
func (f *firmFile) written(kind gid.Kind, record object) object {
	line := object{}
	for name, value := range record {
		if name != mayDangle[kind] || f.side == full || f.row(value).sight != absent {
			line[name] = value
		}
	}
	if kind == gid.Policy || kind == gid.TeamMember || kind == gid.ReviewItem {
		delete(line, "ref")
	}
	if kind == gid.ReviewItem {
		delete(line, "createdAt")
	}
	return line
}

// addDependants gives a wall's notice a row, and a review's item the time of its grant, as the import does.
func (f *firmFile) addDependants(r *row) {
	if r.kind == gid.Wall && r.record["notice"] != nil {
		notice := *r
		notice.kind, notice.label, notice.record = gid.WallNotice, r.label+".notice", object{"createdAt": r.record["createdAt"]}
		f.rows = append(f.rows, &notice)
	}
	for _, grant := range []string{"binding", "portalGrant", "override"} {
		if ref := r.record[grant]; r.kind == gid.ReviewItem && ref != nil {
			r.record["createdAt"] = f.row(ref).record["createdAt"]
		}
	}
}

// risingItemIDs does for the items of a new review, whose ids PostgreSQL draws, what risingIDs does for all else.
const risingItemIDs = `CREATE SEQUENCE item_ids START 500000000;
	CREATE FUNCTION next_item_id() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER AS $$
	BEGIN NEW.id := 3::bigint << 61 | nextval('public.item_ids'); RETURN NEW; END $$;
	CREATE TRIGGER a_rising_id BEFORE INSERT ON review_items FOR EACH ROW EXECUTE FUNCTION next_item_id()`

func evidence() *operation {
	return &operation{name: "GET /exports/reviews/{id}", about: []string{"AccessReview"}, slots: []*slot{{path: "id", typeName: "ID"}},
		request: func(arguments object, _ int) request {
			return request{method: http.MethodGet, path: fmt.Sprint("/exports/reviews/", arguments["id"])}
		}}
}

// previewed says on which types each change of previewReaders is made. Any other is made on a document.
var previewed = map[string][]string{"visibility": {"Engagement", "Account"}, "clientVisible": {"Engagement"}}

// queries are the root fields. previewReaders takes exactly one of its changes, so it is an operation for each.
func (p *pair) queries() (operations []*operation) {
	for _, op := range p.schema.roots("Query") {
		if op.name != "Query.previewReaders" {
			operations = append(operations, op)
			continue
		}
		for _, change := range op.slots[1:] {
			types, listed := previewed[change.name()]
			if !listed {
				types = []string{"Document"}
			}
			for _, name := range types {
				one, required := *op, *change
				required.under = ""
				one.about, one.slots = []string{name}, []*slot{op.slots[0], &required}
				operations = append(operations, &one)
			}
		}
	}
	return operations
}

// releaseHolds ends those that the observer sees, which would refuse in both twins what the exceptions are about.
func (p *pair) releaseHolds() {
	p.t.Helper()
	for _, id := range p.query("Query.holds", "{holds(live:true,first:200){nodes{id}}}").body().Get("data.holds.nodes.#.id").Array() {
		p.query("Mutation.releaseHold", fmt.Sprintf(`mutation{releaseHold(id:"%s",reason:"It is over"){id}}`, id))
	}
}
