package governance

import (
	"context"

	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

// The facts of firm $1 that ran out after the last were recorded, and by $2.
const unrecordedExpiries = `
	SELECT kind, fact.id, coalesce(account, 0), coalesce(engagement, 0), coalesce(document, 0) FROM (
		SELECT 'binding', firm_id, id, account_id, engagement_id, NULL::bigint, expires_at, revoked_at FROM bindings
		UNION ALL SELECT 'portal_grant', firm_id, id, account_id, NULL, NULL, expires_at, revoked_at FROM portal_grants
		UNION ALL SELECT 'wall', firm_id, id, account_id, engagement_id, NULL, expires_at, revoked_at FROM walls
		UNION ALL SELECT 'document_override', firm_id, id, NULL, NULL, document_id, expires_at, revoked_at FROM document_overrides
		UNION ALL SELECT 'team_member', firm_id, id, NULL, NULL, NULL, expires_at, revoked_at FROM team_members
		UNION ALL SELECT 'api_key', firm_id, id, NULL, NULL, NULL, expires_at, revoked_at FROM api_keys
		UNION ALL SELECT 'actor', firm_id, id, NULL, NULL, NULL, invitation_expires_at, NULL FROM actors
	) fact (kind, firm_id, id, account, engagement, document, expires_at, revoked_at)
	WHERE firm_id = $1 AND expires_at > (SELECT expiries_recorded_until FROM firms WHERE id = $1)
		AND expires_at <= coalesce($2, now()) AND (revoked_at IS NULL OR revoked_at > expires_at)
	ORDER BY expires_at`

// HasUnrecordedExpiries reports whether RecordExpiries has work in a firm.
func HasUnrecordedExpiries(ctx context.Context, firm authz.ID) (has bool, err error) {
	err = door.Get(ctx, clause.Raw("SELECT EXISTS ("+unrecordedExpiries+")", firm, nil), &has)
	return has, err
}

// RecordExpiries writes an event for each fact that has run out, once. It only records: an expiry takes effect by itself.
func RecordExpiries(ctx context.Context) error {
	v := access.From(ctx)
	var batch door.Batch
	var event audit.Event
	var document authz.ID
	batch.Each(clause.Raw(unrecordedExpiries, v.FirmID, v.Now), []any{&event.Target.Kind, &event.Target.Row, &event.At.Account, &event.At.Engagement, &document}, func() {
		event.About, event.Changes = nil, audit.Changes{"expired": true}
		if event.Target.Kind == gid.DocumentOverride {
			event.About = &authz.Resource{Type: authz.TypeDocument, ID: document}
		}
		audit.Record(ctx, event)
	})
	batch.Exec(clause.New("UPDATE firms SET expiries_recorded_until = ? WHERE id = ?", v.Now, v.FirmID))
	return batch.Send(ctx)
}
