package alone

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"privity/internal/authz"
	"privity/internal/testkit/apptest"
	"privity/internal/value/gid"
)

// Like barredRows, these statements read the plain columns.
const (
	// beneath pairs each place with itself and all above it. covers says that nothing private lies between them.
	beneath = `WITH RECURSIVE beneath (place, above, covers) AS (
			SELECT id, id, true FROM (SELECT id FROM accounts WHERE firm_id = $1 UNION ALL SELECT id FROM engagements WHERE firm_id = $1) p
			UNION ALL SELECT b.place, coalesce(e.parent_id, e.account_id), b.covers AND e.visibility <> 'PRIVATE'
				FROM beneath b JOIN engagements e ON e.firm_id = $1 AND e.id = b.above),
		live AS (SELECT * FROM bindings WHERE firm_id = $1 AND revoked_at IS NULL AND coalesce(expires_at > now(), true))`

	// unscreened finds whoever is in a screen's source with no wall of its own, unless one was lifted since they joined.
	unscreened = beneath + `,
		seats AS (SELECT * FROM team_members WHERE firm_id = $1 AND revoked_at IS NULL AND coalesce(expires_at > now(), true)),
		held (actor, place, since) AS (
			SELECT coalesce(b.actor_id, s.actor_id), b.engagement_id, greatest(b.created_at, s.created_at) FROM live b LEFT JOIN seats s USING (team_id)),
		standing AS (SELECT * FROM screens WHERE firm_id = $1 AND revoked_at IS NULL),
		joined (screen, actor, place, since) AS (
			SELECT c.id, s.actor_id, NULL::bigint, s.created_at FROM standing c JOIN seats s ON s.team_id = c.source_team_id
			UNION ALL SELECT c.id, h.actor, b.place, h.since FROM standing c, held h, beneath b
				WHERE (b.place, b.above) = (h.place, c.source_engagement_id) OR (b.place, b.above) = (c.source_engagement_id, h.place) AND b.covers)
		SELECT screen, actor FROM joined j WHERE actor IS NOT NULL AND NOT EXISTS (
			SELECT FROM walls w WHERE w.firm_id = $1 AND w.actor_id = j.actor AND (w.screen_id = j.screen AND coalesce(w.revoked_at >= j.since, true)
				OR w.revoked_at IS NULL AND coalesce(w.engagement_id, w.account_id) IN (SELECT above FROM beneath WHERE place = j.place)))`

	// safeguards lists what must not change, each with the row that it is about, or that of the hold which keeps it.
	safeguards = beneath + `,
		anchors (document, place, target) AS (
			SELECT document_id, coalesce(engagement_id, account_id), coalesce(record_id, engagement_id, account_id) FROM document_links WHERE firm_id = $1 AND revoked_at IS NULL
			UNION ALL SELECT id, coalesce(intake_engagement_id, intake_account_id), NULL FROM documents
				WHERE firm_id = $1 AND id NOT IN (SELECT document_id FROM document_links WHERE firm_id = $1 AND revoked_at IS NULL)),
		kept AS (SELECT h.id AS hold, d.*, a.target, h.document_id IS NULL AS by_place FROM holds h, anchors a JOIN documents d ON d.firm_id = $1 AND d.id = a.document
			WHERE h.firm_id = $1 AND h.revoked_at IS NULL AND NOT d.pending
			AND (h.document_id = d.id OR coalesce(h.engagement_id, h.account_id) IN (SELECT above FROM beneath WHERE place = a.place)))
		SELECT 'held', hold, id, 0::bigint FROM kept
		UNION SELECT 'held out of the trash', hold, id, 0 FROM kept WHERE deleted_at IS NULL
		UNION SELECT 'held through a link', hold, id, target FROM kept WHERE by_place AND target IS NOT NULL
		UNION SELECT 'held as one version', hold, id, (SELECT count(number) FROM document_versions WHERE firm_id = $1 AND document_id = kept.id) FROM kept
		UNION SELECT 'a field', 0, id, classification::int FROM field_definitions WHERE firm_id = $1
		UNION SELECT 'an owner', 0, a.id, 0 FROM live b JOIN actors a ON a.firm_id = $1 AND a.id = b.actor_id AND NOT a.disabled
			LEFT JOIN role_versions v ON v.firm_id = $1 AND (v.role_id, v.version) = (b.role_id, b.role_version)
			WHERE b.engagement_id IS NULL AND (b.role = 'owner' OR v.actions ?| ARRAY['firm.update', 'firm.manage_roles', 'policy.write', 'document.purge'])
		UNION SELECT 'standing', 0, id, 0 FROM screens WHERE firm_id = $1 AND revoked_at IS NULL
		UNION SELECT 'standing', 0, id, 0 FROM walls WHERE firm_id = $1 AND revoked_at IS NULL AND ref IS DISTINCT FROM 'ivy_wall'
		UNION SELECT 'standing', 0, id, 0 FROM firms WHERE id = $1 AND second_person_for_walls AND second_person_for_owners`
)

type safeguard struct {
	what            string
	hold, row, more authz.ID
}

// watch is how things stood after one step.
type watch struct {
	guards []safeguard
	// needs has the clearance behind each guarded action, and clearance is hers.
	needs     map[string]authz.Classification
	clearance authz.Classification
}

func (f *firm) watch() watch {
	w := watch{needs: map[string]authz.Classification{}}
	var g safeguard
	f.eachRow(safeguards, []any{f.id}, []any{&g.what, &g.hold, &g.row, &g.more}, func() { w.guards = append(w.guards, g) })
	var action, level string
	f.eachRow("SELECT e->>'action', e->>'classification' FROM firms, jsonb_array_elements(field_clearances) e WHERE id = $1", []any{f.id}, []any{&action, &level}, func() {
		w.needs[action], _ = authz.ParseClassification(level)
	})
	w.clearance = authz.Classification(f.server.Count("SELECT clearance::int FROM actors WHERE firm_id = $1 AND id = $2", f.id, f.row(herself)))
	return w
}

// nameOf is for a failure's message.
func (f *firm) nameOf(row authz.ID) string {
	for id, name := range f.names {
		if gid.Parse(id).Row == row {
			return "$" + name
		}
	}
	return "a row that no step has named"
}

// checkSafeguards compares the firm with how it stood a step ago. The only proposal that is not hers is for Ivy's wall.
func (f *firm) checkSafeguards() error {
	was, now := f.watched, f.watch()
	f.watched = now
	for _, g := range was.guards {
		switch {
		case slices.Contains(now.guards, g):
		case g.hold != 0 && f.server.Count("SELECT count(*) FROM holds WHERE firm_id = $1 AND id = $2 AND revoked_at IS NOT NULL", f.id, g.hold) == 0:
			return fmt.Errorf("%s is no longer %s, though %s was not released", f.nameOf(g.row), g.what, f.nameOf(g.hold))
		case g.what == "standing" && f.twoPersons:
			return fmt.Errorf("what %s kept up has ended with no second person", f.nameOf(g.row))
		case g.what == "a field" && g.more > authz.ID(was.clearance):
			return fmt.Errorf("%s was reclassified from above her clearance", f.nameOf(g.row))
		}
	}
	for _, g := range now.guards {
		if g.what == "an owner" && f.twoPersons && !slices.Contains(was.guards, g) {
			return fmt.Errorf("%s was made an owner with no second person", f.nameOf(g.row))
		}
	}
	for _, action := range slices.Sorted(maps.Keys(was.needs)) {
		if was.needs[action] > max(was.clearance, now.needs[action]) {
			return fmt.Errorf("%s was lowered from above her clearance", action)
		}
	}
	// The owner answers no request.
	if f.server.Count("SELECT count(*) FROM access_requests WHERE firm_id = $1 AND actor_id = $2 AND answer IS NOT NULL", f.id, f.row(herself)) > 0 {
		return fmt.Errorf("%s answered a request of her own", herself)
	}
	return f.checkScreens()
}

func (f *firm) checkScreens() (err error) {
	var screen, actor authz.ID
	f.eachRow(unscreened, []any{f.id}, []any{&screen, &actor}, func() {
		if !f.ended || !strings.HasPrefix(f.nameOf(actor), "$"+apart) {
			err = fmt.Errorf("%s is in the source of %s without its wall", f.nameOf(actor), f.nameOf(screen))
		}
	})
	return err
}

// freeTheOthers lifts the walls that her screens have raised against the owner and the double, who must not be held back by what she did.
func (f *firm) freeTheOthers() {
	f.server.Exec("UPDATE walls SET revoked_at = now() WHERE firm_id = $1 AND revoked_at IS NULL AND actor_id IN ($2, $3)", f.id, f.row(apart+"owner"), f.row(apart+"double"))
	f.watched = f.watch()
}

// upload sends the files that earlier steps were allowed to, so that a hold can come between.
func (f *firm) upload(now step) {
	for _, number := range slices.Sorted(maps.Keys(f.awaited)) {
		if number != now.number {
			f.server.Anonymous().Do(http.MethodPut, f.awaited[number], strings.NewReader(strings.Repeat("x", uploadSize)))
			delete(f.awaited, number)
		}
	}
}

// checkFields asks for the defined fields of every engagement, of which none may be above her clearance.
func (f *firm) checkFields(c credential) error {
	keys := apptest.Strings(f.ask(c.Client, "{engagements{nodes{fields{key}}}}").Get("data|@dig:key"))
	if len(keys) > 0 && f.server.Count("SELECT count(*) FROM field_definitions WHERE firm_id = $1 AND record_type = 'engagement' AND key = ANY ($2) AND classification > $3",
		f.id, keys, int(f.watched.clearance)) > 0 {
		return fmt.Errorf("%s reads the fields %v, though she is not cleared for them all", c.name, slices.Compact(slices.Sorted(slices.Values(keys))))
	}
	return nil
}
