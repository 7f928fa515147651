package practice

import (
	"context"

	"privity/internal/access"
	"privity/internal/authz"
	"privity/internal/db"
	"privity/internal/gid"
	"privity/internal/page"
)

// find requires an action on a record, and fetches it with its anchor.
func find[T page.Row, Q page.Query[T]](ctx context.Context, a authz.Action, id gid.ID, query Q) (row T, at authz.Anchor, err error) {
	resource, err := access.Authorize(ctx, a, id)
	if err != nil {
		return row, at, err
	}
	row, err = db.One(ctx, query, id.Row)
	return row, resource.Anchor, err
}
