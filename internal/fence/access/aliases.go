package access

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"privity/internal/authz"
	"privity/internal/storage/clause"
	"privity/internal/storage/postgres"
)

// Alias is a name that was supplied for a client, and when.
type Alias struct {
	Name string
	At   time.Time
}

// Aliases gives the names by which the viewer knows those of some clients whom they have only met by
// inviting them. Such a client's own profile was written for an account that is hidden from the viewer. Nil asks for all.
func (v *Viewer) Aliases(ctx context.Context, clients []authz.ID) (map[authz.ID]Alias, error) {
	aliases := map[authz.ID]Alias{}
	var client authz.ID
	var alias Alias
	among := clause.New("?", clients)
	if clients == nil {
		among = clause.New("ARRAY(SELECT actor_id FROM portal_grants WHERE firm_id = ? AND known_as IS NOT NULL)", v.FirmID)
	}
	sql, args := clause.New(`SELECT actor_id, (array_agg(known_as ORDER BY created_at DESC, id))[1], max(created_at) FROM portal_grants
		WHERE firm_id = ? AND actor_id = ANY (?) AND ? GROUP BY actor_id HAVING bool_and(known_as IS NOT NULL)`,
		v.FirmID, among, OfAccount(authz.AccountRead)(ctx, v)).Render()
	rows, err := postgres.From(ctx).Query(ctx, sql, args...)
	if err != nil {
		return nil, err
	}
	_, err = pgx.ForEachRow(rows, []any{&client, &alias.Name, &alias.At}, func() error {
		aliases[client] = alias
		return nil
	})
	return aliases, err
}
