package authzen

import (
	"cmp"
	"context"

	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/page"
	"privity/internal/firm/simulate"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// SearchSubjects lists the actors who may take an action on a resource.
func SearchSubjects(ctx context.Context, request Request) (any, error) {
	if request.Subject == nil || request.Subject.Type == "" {
		return nil, fault.BadInput.Errorf(`the subject must be {"type": "actor"}`)
	}
	a, badAction := request.action()
	subject, badResource := request.resource()
	w, err := request.window()
	if err := cmp.Or(badAction, badResource, err, mayAskAboutOthers(ctx)); err != nil {
		return nil, err
	}
	if request.Subject.Type != string(gid.Actor) {
		return results[Entity](w, nil, nil), nil
	}
	actors, err := simulate.Allowed(ctx, "subjectSearch", a, subject, request.Context.attributes())
	if err != nil {
		return nil, err
	}
	return scan(ctx, w, gid.Actor, "actors", clause.And(clause.New("id = ANY (?)", actors), access.From(ctx).UnwalledActors()), door.Get,
		func(_ context.Context, ids []authz.ID) ([]authz.ID, error) { return ids, nil })
}

// searcher is party for a search, in which a subject of another type is one that has nothing.
func (q Question) searcher(ctx context.Context) (party, error) {
	if s := q.Subject; s != nil && s.Type != "" && s.ID != "" && s.Type != string(gid.Actor) {
		return party{}, nil
	}
	return q.party(ctx)
}

// SearchResources lists the resources of one type on which an actor may take an action.
func SearchResources(ctx context.Context, request Request) (any, error) {
	if request.Resource == nil || request.Resource.Type == "" {
		return nil, fault.BadInput.Errorf("the resource needs a type")
	}
	a, badAction := request.action()
	w, badPage := request.window()
	p, err := request.searcher(ctx)
	t, kind := authz.ResourceType(request.Resource.Type), gid.Kind(request.Resource.Type)
	if err = cmp.Or(badAction, badPage, err); err != nil || p.Viewer == nil {
		return results[Entity](w, nil, nil), err
	}
	p.record(ctx, "resourceSearch", nil, audit.Changes{"action": a.String(), "type": t})
	if !a.AppliesTo(access.DecidedAs(kind)) {
		return results[Entity](w, nil, nil), nil
	}
	table, candidates := p.Candidates(ctx, a, t, access.From(ctx))
	if table == "" {
		return nil, fault.BadInput.Errorf("Privity stores no rows of the type %s", t)
	}
	get := page.Fenced
	if p.other != nil {
		get = door.Get
	}
	return scan(ctx, w, kind, table, candidates, get, func(ctx context.Context, ids []authz.ID) ([]authz.ID, error) {
		resources, err := p.Present().Resources(ctx, kind, ids)
		allowed := make([]authz.ID, len(ids))
		for i, id := range ids {
			if p.Snapshot.Check(a, resources[id]).Allowed {
				allowed[i] = id
			}
		}
		return allowed, err
	})
}

// A search returns a short page, with a token, once it has judged this many candidates.
const maxScanned = 5000

// scan pages through candidates, newest first, and keeps those that judge returns. It gives zero in place of each of the others.
func scan(
	ctx context.Context, w window, kind gid.Kind, table string, candidates clause.SQL,
	get page.Getter, judge func(context.Context, []authz.ID) ([]authz.ID, error),
) (any, error) {
	var found []Entity
	after := w.after
	for range maxScanned / page.MaxSize {
		batch, err := page.OfIDs(page.Args{First: new(page.MaxSize), After: after}, table, candidates, get, judge)
		if err != nil {
			return nil, err
		}
		edges, err := batch.Edges(ctx)
		for _, edge := range edges {
			if edge.Node != 0 {
				if len(found) == w.limit {
					return results(w, found, after), nil
				}
				found = append(found, Entity{string(kind), kind.ID(edge.Node).String()})
			}
			after = &edge.Cursor
		}
		if err != nil || len(edges) < page.MaxSize {
			return results(w, found, nil), err
		}
	}
	return results(w, found, after), nil
}

// SearchActions lists what an actor may do to a resource, in the registry's order.
func SearchActions(ctx context.Context, request Request) (any, error) {
	subject, badResource := request.resource()
	w, badPage := request.window()
	p, err := request.searcher(ctx)
	if err = cmp.Or(badResource, badPage, err); err != nil || p.Viewer == nil {
		return results[Action](w, nil, nil), err
	}
	r, err := p.load(ctx, subject)
	if err != nil {
		return nil, err
	}
	p.record(ctx, "actionSearch", r, audit.Changes{"resource": subject.ID})
	var found []Action
	for a := range authz.Actions() {
		if (w.after != nil && authz.ID(a) <= w.after.ID) || !p.Snapshot.Check(a, r).Allowed {
			continue
		}
		if len(found) == w.limit {
			return results(w, found, &page.Cursor{Key: "", ID: authz.ID(a) - 1}), nil
		}
		found = append(found, Action{a.String()})
	}
	return results(w, found, nil), nil
}
