package access

import (
	"context"

	"privity/internal/authz"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

type trashKey struct{}

// InTrash turns queries from the live rows to the deleted ones that the viewer could delete.
func InTrash(ctx context.Context) context.Context { return context.WithValue(ctx, trashKey{}, true) }

// liveOrTrashed is the condition on a row's deletion. mayDelete is asked for only in the trash.
func liveOrTrashed(ctx context.Context, mayDelete func() clause.SQL) clause.SQL {
	if ctx.Value(trashKey{}) != nil {
		return clause.And(clause.New("deleted_at IS NOT NULL"), mayDelete())
	}
	return clause.New("deleted_at IS NULL")
}

// evenInTrash widens a filter to the deleted rows that the viewer could delete.
func evenInTrash(visible Filter) Filter {
	return func(ctx context.Context, v *Viewer) clause.SQL {
		return clause.Or(visible(context.WithValue(ctx, trashKey{}, nil), v), visible(InTrash(ctx), v))
	}
}

// Teams shows the teams to those who see the directory, and the deleted ones to those who manage teams.
func Teams(ctx context.Context, v *Viewer) clause.SQL {
	return clause.And(Directory(ctx, v), liveOrTrashed(ctx, func() clause.SQL { return holds(v.CanInFirm(authz.TeamManage)) }))
}

// AuthorizeEvenInTrash is Authorize where a deleted row counts, for those in whose trash it is. It returns the context in which to fetch the row.
func AuthorizeEvenInTrash(ctx context.Context, a authz.Action, id gid.ID) (context.Context, *authz.Resource, error) {
	v := From(ctx)
	about, err := v.Present().Resource(ctx, id)
	if err != nil {
		return ctx, nil, err
	}
	if about = v.AsShown(about.For(a)); about.Trashed {
		ctx = InTrash(ctx)
	}
	return ctx, about, v.Require(a, about)
}
