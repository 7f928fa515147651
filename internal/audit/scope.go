package audit

import (
	"github.com/jackc/pgx/v5"

	"privity/internal/authz"
	"privity/internal/gid"
)

// The places $2, those of the access facts $3, and all that is above them.
const scopeAbove = `
	WITH place (id) AS (
		SELECT unnest($2::bigint[])
		UNION SELECT coalesce(engagement_id, account_id) FROM bindings WHERE firm_id = $1 AND id = ANY ($3)
		UNION SELECT coalesce(engagement_id, account_id) FROM walls WHERE firm_id = $1 AND id = ANY ($3)
		UNION SELECT engagement_id FROM roles WHERE firm_id = $1 AND id = ANY ($3)
		UNION SELECT account_id FROM portal_grants WHERE firm_id = $1 AND id = ANY ($3)
		UNION SELECT unnest(d.scope) FROM document_overrides o JOIN documents d ON d.firm_id = o.firm_id AND d.id = o.document_id
			WHERE o.firm_id = $1 AND o.id = ANY ($3))
	SELECT ARRAY(
		SELECT id FROM place WHERE id IS NOT NULL
		UNION SELECT unnest(scope) FROM engagements WHERE firm_id = $1 AND id = ANY (ARRAY(SELECT id FROM place))
		ORDER BY 1)`

// queueScope completes the places whose walls hide an event, from its own and from the ids that its caller supplied.
func (e *entry) queueScope(batch *pgx.Batch, supplied []gid.ID) {
	var facts []authz.ID
	for _, id := range supplied {
		switch id.Kind {
		case gid.Account, gid.Engagement:
			e.scope = append(e.scope, id.Row)
		case gid.Binding, gid.Wall, gid.Role, gid.PortalGrant, gid.DocumentOverride:
			facts = append(facts, id.Row)
		default:
		}
	}
	if len(e.scope)+len(facts) > 0 {
		batch.Queue(scopeAbove, e.firm, e.scope, facts).QueryRow(func(row pgx.Row) error { return row.Scan(&e.scope) })
	}
}
