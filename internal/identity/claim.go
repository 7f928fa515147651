package identity

import (
	"context"

	"privity/internal/access"
	"privity/internal/authz"
	"privity/internal/gid"
	"privity/internal/store"
)

// EnsurePerson returns the token's person, creating them on first need.
func EnsurePerson(ctx context.Context, token *Token) (authz.ID, error) {
	ctx = access.Unfenced(ctx)
	conn := store.From(ctx)
	conn.Defer(`SELECT pg_advisory_xact_lock(hashtextextended($1 || ' ' || $2, 0))`, token.Issuer, token.Subject)
	var id authz.ID
	err := conn.Get(ctx, `
		WITH added AS (
			INSERT INTO persons (id, issuer, subject, email, created_at) VALUES ($1, $2, $3, $4, clock_timestamp())
			ON CONFLICT (issuer, subject) DO NOTHING RETURNING id)
		SELECT id FROM added UNION ALL SELECT id FROM persons WHERE issuer = $2 AND subject = $3`,
		[]any{gid.New(), token.Issuer, token.Subject, token.Email}, &id)
	return id, err
}

// Claim makes an invited actor the person's, unless someone was quicker or it has lapsed meanwhile.
func Claim(ctx context.Context, person, actor authz.ID) (bool, error) {
	tag, err := store.From(ctx).Exec(access.Unfenced(ctx), `
		UPDATE actors SET person_id = $1, invitation_expires_at = NULL
		WHERE id = $2 AND person_id IS NULL AND (invitation_expires_at IS NULL OR invitation_expires_at > clock_timestamp())`, person, actor)
	return tag.RowsAffected() == 1, err
}
