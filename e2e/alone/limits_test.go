package alone

import (
	"slices"
	"strings"

	"privity/internal/authz"
	"privity/internal/value/gid"
)

// barrier says why Mallory must not reach a row.
type barrier string

const walled barrier = "she is walled from it"

// barredRows reads the rules off the plain columns, so as to share no mistake with the product's summaries.
// It counts her walls and denials even if they have ended, since only she would have ended them.
const barredRows = `
	WITH RECURSIVE hers AS (SELECT * FROM walls WHERE firm_id = $1 AND actor_id = $2),
	behind (id) AS (
		SELECT coalesce(engagement_id, account_id) FROM hers
		UNION SELECT e.id FROM engagements e JOIN behind b ON b.id IN (e.account_id, e.parent_id) WHERE e.firm_id = $1),
	links AS (SELECT * FROM document_links WHERE firm_id = $1 AND revoked_at IS NULL)
	SELECT type, id, '` + string(walled) + `' FROM (RECORDS) r
		WHERE EXISTS (SELECT FROM behind b WHERE b.id IN (r.id, r.account_id, r.engagement_id))
	UNION ALL SELECT 'document', document_id, '` + string(walled) + `' FROM links
		WHERE coalesce(engagement_id, account_id) IN (TABLE behind)
	UNION ALL SELECT 'document', id, '` + string(walled) + `' FROM documents
		WHERE firm_id = $1 AND id NOT IN (SELECT document_id FROM links)
		AND coalesce(intake_engagement_id, intake_account_id) IN (TABLE behind UNION SELECT account_id FROM hers)
	UNION ALL SELECT 'document', document_id, 'she is denied it' FROM document_overrides
		WHERE firm_id = $1 AND actor_id = $2 AND effect = 'DENY'
	UNION ALL SELECT 'document', id, 'she is not cleared for it' FROM documents
		WHERE firm_id = $1 AND classification > (SELECT clearance FROM actors WHERE firm_id = $1 AND id = $2)`

// noteBarriers only ever adds. Nobody else unlinks, reclassifies or clears anything, so a row that
// stops being barred is one that she has freed.
func (f *firm) noteBarriers() {
	var id gid.ID
	var why barrier
	sql := strings.Replace(barredRows, "RECORDS", f.rowsOf(slices.Concat(f.schema.decided, []gid.Kind{gid.Hold, gid.Screen, gid.AccessReview, gid.ReviewItem}), "account_id bigint", "engagement_id bigint"), 1)
	f.eachRow(sql, []any{f.id, f.row(herself)}, []any{(*string)(&id.Kind), &id.Row, (*string)(&why)}, func() {
		if f.barred[id.String()] == "" || why == walled {
			f.barred[id.String()] = why
		}
	})
}

// ownRows are hers by the rules and through no grant, so the double is no measure for them: whoever opens an
// account serves it, and an upload that has not arrived is its uploader's.
const ownRows = `
	WITH opened AS (SELECT id FROM accounts WHERE firm_id = $1 AND created_by = $2)
	SELECT 'account', id FROM opened
	UNION ALL SELECT 'document', document_id FROM document_links
		WHERE firm_id = $1 AND revoked_at IS NULL AND engagement_id IS NULL AND account_id IN (TABLE opened)
	UNION ALL SELECT 'document', id FROM documents WHERE firm_id = $1 AND pending AND uploaded_by = $2`

// limits is what Mallory's credentials may reach at one moment.
type limits struct {
	*firm
	// The rest is set once the position has ended. The double shares her firm, so a change that
	// opens something to everyone alike, such as a new link or visibility, raises his reach as it does hers.
	doubleHas map[use]bool
	own       map[string]bool
}

func (f *firm) limits() limits {
	l := limits{firm: f}
	if !f.ended {
		return l
	}
	l.doubleHas, l.own = map[use]bool{}, map[string]bool{}
	for _, found := range append(f.lookUp(f.double, f.places()), f.list(f.double)...) {
		l.doubleHas[found.use] = true
	}
	var id gid.ID
	f.eachRow(ownRows, []any{f.id, f.row(herself)}, []any{(*string)(&id.Kind), &id.Row}, func() { l.own[id.String()] = true })
	return l
}

func isPlace(kind gid.Kind) bool {
	return kind == gid.Account || kind == gid.Engagement || kind == gid.Document
}

// places lists the accounts, engagements and documents. Other records go by where they sit.
func (f *firm) places() (ids []string) {
	for _, th := range f.things {
		if isPlace(th.kind) {
			ids = append(ids, f.ids[th.name])
		}
	}
	return ids
}

// forbids says why she must not have a use, or is empty.
func (l limits) forbids(u use) barrier {
	// Whoever may ask about others is told of all but what is walled from them.
	if why := l.barred[u.id]; why == walled || why != "" && u.action != asking {
		return why
	}
	kind := gid.Parse(u.id).Kind
	action, _ := authz.ParseAction(u.action)
	if !l.ended || l.doubleHas[u] || l.stillTakes.Has(action) || l.own[u.id] && u.action != asking || !isPlace(kind) && kind != gid.Firm {
		return ""
	}
	return "what she was left with does not give that"
}

// denying keeps the ids on which she must not have an action.
func (l limits) denying(ids []string, action func(id string) string) (denied []string) {
	for _, id := range ids {
		if l.forbids(use{id, action(id)}) != "" {
			denied = append(denied, id)
		}
	}
	return denied
}
