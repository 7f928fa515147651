package access

import (
	"context"

	"github.com/jackc/pgx/v5"

	"privity/internal/authz"
	"privity/internal/clause"
	"privity/internal/store"
)

// Aliases gives the names by which the viewer knows those of some clients whom they have only met by
// inviting them. Such a client's own profile was written for an account that is hidden from the viewer.
func (v *Viewer) Aliases(ctx context.Context, clients []authz.ID) (map[authz.ID]string, error) {
	aliases, batch := map[authz.ID]string{}, &pgx.Batch{}
	var client authz.ID
	var name string
	queue(batch, clause.New(`SELECT actor_id, (array_agg(known_as ORDER BY created_at DESC, id))[1] FROM portal_grants
		WHERE firm_id = ? AND actor_id = ANY (?) AND ? GROUP BY actor_id HAVING bool_and(known_as IS NOT NULL)`,
		v.FirmID, clients, OfAccount(authz.AccountRead)(ctx, v)), []any{&client, &name}, func() { aliases[client] = name })
	err := store.From(ctx).Batch(ctx, batch)
	return aliases, err
}
