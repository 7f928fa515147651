package identity

import (
	"context"

	"privity/internal/authz"
	"privity/internal/fence/door"
	"privity/internal/storage/clause"
	"privity/internal/storage/postgres"
	"privity/internal/value/gid"
)

// EnsurePerson returns the token's person, creating them on first need.
func EnsurePerson(ctx context.Context, token *Token) (authz.ID, error) {
	postgres.From(ctx).Defer(`SELECT pg_advisory_xact_lock(hashtextextended($1 || ' ' || $2, 0))`, token.Issuer, token.Subject)
	var id authz.ID
	err := door.Get(ctx, clause.Raw(`
		WITH added AS (
			INSERT INTO persons (id, issuer, subject, email, created_at) VALUES ($1, $2, $3, $4, clock_timestamp())
			ON CONFLICT (issuer, subject) DO NOTHING RETURNING id)
		SELECT id FROM added UNION ALL SELECT id FROM persons WHERE issuer = $2 AND subject = $3`,
		gid.New(), token.Issuer, token.Subject, token.Email), &id)
	return id, err
}

// Claim makes an invited actor the person's, unless someone was quicker or it has expired meanwhile.
func Claim(ctx context.Context, firm, person, actor authz.ID) (bool, error) {
	changed, err := door.Exec(door.In(ctx, firm), clause.Raw(`
		UPDATE actors SET person_id = $1, invitation_expires_at = NULL
		WHERE id = $2 AND person_id IS NULL AND NOT replaced AND (invitation_expires_at IS NULL OR invitation_expires_at > clock_timestamp())`, person, actor))
	return changed == 1, err
}

// Move stores a person under the token's subject in place of its Former one, unless that has been done.
func Move(ctx context.Context, token *Token, person authz.ID) (bool, error) {
	changed, err := door.Exec(ctx, clause.Raw(`UPDATE persons SET subject = $1
		WHERE id = $2 AND subject = $3 AND NOT EXISTS (SELECT FROM persons WHERE issuer = $4 AND subject = $1)`, token.Subject, person, token.Former, token.Issuer))
	return changed == 1, err
}

// RecordAddress notes the address that a person now signs in with.
func RecordAddress(ctx context.Context, token *Token, person authz.ID) error {
	_, err := door.Exec(ctx, clause.Raw("UPDATE persons SET last_email = $1 WHERE id = $2", token.Email, person))
	return err
}
