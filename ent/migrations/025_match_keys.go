package migrations

import (
	"context"
	"database/sql"

	"privity/internal/value/text"
)

// deriveMatchKeys writes what a conflict check finds the stored names by.
func deriveMatchKeys(ctx context.Context, tx *sql.Tx) error {
	keys := func(texts []string) []string { return []string{text.MatchKeys(texts[0])} }
	for _, d := range []derivation{{"accounts", "name", "match_keys", keys}, {"contacts", "name", "match_keys", keys}} {
		for firm, id := int64(0), int64(0); ; {
			firms, ids, values, err := d.read(ctx, tx, firm, id)
			if err != nil {
				return err
			}
			if len(ids) == 0 {
				break
			}
			firm, id = firms[len(ids)-1], ids[len(ids)-1]
			if _, err := tx.ExecContext(ctx, d.update(), append([]any{firms, ids}, values...)...); err != nil {
				return err
			}
		}
	}
	return nil
}
