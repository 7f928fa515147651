package access

import (
	"context"
	"slices"

	"privity/internal/authz"
	"privity/internal/fence/door"
	"privity/internal/storage/clause"
)

// LiveHolds is some holds, with the tree by which they bear on things.
type LiveHolds struct {
	holds []authz.Hold
	tree  *authz.Tree
}

// Holds loads the live holds that could bear on any of some documents and places, whoever may see them.
func (m Moment) Holds(ctx context.Context, tree *authz.Tree, about ...*authz.Resource) (LiveHolds, error) {
	documents, accounts := []authz.ID{}, []authz.ID{}
	for _, r := range about {
		documents = append(documents, r.ID)
		for at := range r.Anchors {
			accounts = append(accounts, at.Account)
		}
	}
	found, batch := LiveHolds{tree: tree}, &door.Batch{}
	var h authz.Hold
	const columns = "SELECT id, document_id, account_id, engagement_id FROM ? h WHERE "
	batch.Each(clause.New(columns+"document_id = ANY (?) UNION ALL "+columns+"account_id = ANY (?)", m.unrevoked("holds"), documents, m.unrevoked("holds"), accounts),
		[]any{&h.ID, orNone(&h.Document), orNone(&h.At.Account), orNone(&h.At.Engagement)}, func() { found.holds = append(found.holds, h) })
	err := batch.Send(ctx)
	return found, err
}

// Holds is that for the present.
func (v *Viewer) Holds(ctx context.Context, about ...*authz.Resource) (LiveHolds, error) {
	return v.Present().Holds(ctx, v.Firm().Tree, about...)
}

// On lists those that bear on one of them.
func (l LiveHolds) On(r *authz.Resource) []authz.Hold {
	return slices.DeleteFunc(slices.Clone(l.holds), func(h authz.Hold) bool { return !h.Bears(r, l.tree) })
}
