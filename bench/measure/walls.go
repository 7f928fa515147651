package measure

import (
	"context"
	"errors"

	"privity/bench/load"
	"privity/bench/stage"
	"privity/internal/authz"
	"privity/internal/value/gid"
)

// wall is the access change that the benchmark makes: it suits every kind of actor, and it can be undone.
type wall struct {
	owner  load.Caller
	member *stage.Member
	// engagement is the wall's target, and hides a document of the member's page.
	engagement authz.ID
	hides      string
	raised     string
}

// wallsFor prepares a wall for each member whose page has a document in an engagement.
func (r *run) wallsFor(ctx context.Context, kind stage.Kind) (walls []*wall, err error) {
	for _, m := range kind.Members {
		var ids []authz.ID
		for _, edge := range m.Page.Edges {
			ids = append(ids, gid.Parse(edge.Node.ID).Row)
		}
		var document, engagement authz.ID
		err := r.Large.Admin.QueryRow(ctx, `SELECT coalesce(min(document_id), 0), coalesce(min(engagement_id), 0) FROM (
			SELECT document_id, engagement_id FROM document_links
			WHERE firm_id = $1 AND document_id = ANY ($2) AND engagement_id IS NOT NULL LIMIT 1) link`, r.Large.ID, ids).Scan(&document, &engagement)
		if err != nil {
			return nil, err
		}
		if document != 0 {
			walls = append(walls, &wall{owner: r.Large.Owner.Caller, member: m, engagement: engagement, hides: gid.Document.ID(document).String()})
		}
	}
	if len(walls) == 0 {
		return nil, errors.New("no " + kind.Name + " has a document in an engagement")
	}
	return walls, nil
}

// toggle raises the wall, or lifts it if it stands.
func (w *wall) toggle(ctx context.Context) error {
	if w.raised != "" {
		return w.lift(ctx)
	}
	var data struct{ RaiseWall struct{ ID string } }
	input := load.Variables{"actorId": gid.Actor.ID(w.member.ID), "targetId": gid.Engagement.ID(w.engagement), "reason": stage.WallReason}
	err := w.owner.Ask(ctx, `mutation($input:RaiseWallInput!){raiseWall(input:$input){id}}`, load.Variables{"input": input}, &data)
	w.raised = data.RaiseWall.ID
	return err
}

func (w *wall) lift(ctx context.Context) error {
	if w.raised == "" {
		return nil
	}
	variables := load.Variables{"id": w.raised}
	w.raised = ""
	return w.owner.Request(`mutation($id:ID!){liftWall(id:$id,reason:"Measured"){id}}`, variables, `"id":`)(ctx)
}
