package stage

import (
	"cmp"
	"context"
	"log"
)

// AddActivities gives the firm a history, unless an earlier run has: an activity for each document, told through each of its links,
// and for each fifth of them an edit that only staff hear of. The rows are those that the server would have stored.
func (s *Site) AddActivities(ctx context.Context) (int, error) {
	const count = "SELECT count(DISTINCT id) FROM activities WHERE subject_kind = 'document'"
	var events int
	if err := s.Admin.QueryRow(ctx, count).Scan(&events); err != nil || events >= s.Documents {
		return events, err
	}
	log.Print("adding activities")
	_, err := s.Admin.Exec(ctx, `INSERT INTO activities
			(firm_id, created_at, id, part, kind, subject_kind, subject_id, place, account_id, engagement_id, record_id, actor_id, linked, audience, needs, scope)
		SELECT l.firm_id, l.document_created_at + e.later, l.document_id # e.n, row_number() OVER (PARTITION BY l.document_id, e.n), e.kind, 'document', l.document_id,
			l.place, l.account_id, l.engagement_id, l.record_id, (SELECT min(id) FROM actors WHERE kind = 'STAFF'), true,
			CASE WHEN l.shared THEN 'EVERYONE' ELSE 'STAFF' END, e.needs, l.document_scope
		FROM document_links l JOIN (VALUES (1, 'document.created', interval '0', '{}'::text[]), (2, 'document.updated', interval '1 millisecond', '{document.read_internal}')) e (n, kind, later, needs)
			ON e.n = 1 OR l.document_id % 5 = 0
		ORDER BY 2`)
	if err := cmp.Or(err, s.Settle(ctx, "activities")); err != nil {
		return 0, err
	}
	err = s.Admin.QueryRow(ctx, count).Scan(&events)
	return events, err
}
