package simulate

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

// WhoCan lists the actors who may take an action. Each edge's detail is the *TracedGrant that lets them.
func WhoCan(ctx context.Context, a authz.Action, subject access.Subject, asOf *time.Time, changes []*Change, request *RequestAttributes) (list page.Source[*ent.Actor], err error) {
	w, err := open(ctx, asOf, request)
	if err != nil {
		return list, err
	}
	r, err := w.about(ctx, a, subject)
	if err != nil {
		return list, err
	}
	record(ctx, "whoCan", *subject.ID, r, audit.Changes{"action": a.String(), "asOf": asOf, "hypotheticalChanges": len(changes)}, nil)
	if err := w.load(ctx, access.Wanted{About: r}, changes); err != nil {
		return list, err
	}
	if w, err = w.with(ctx, changes); err != nil {
		return list, err
	}
	if r, err = w.about(ctx, a, subject); err != nil {
		return list, err
	}
	grants := map[authz.ID]*authz.Grant{}
	for actor := range w.facts {
		if d := w.snapshot(actor).Decide(a, r); d.Allowed {
			grants[actor] = d.Grant
		}
	}
	allowed := clause.And(clause.New("id = ANY (?)", slices.Collect(maps.Keys(grants))), w.user.UnwalledActors())
	list.Order = page.Newest
	list.Count = func(ctx context.Context, _ page.Shape) ([]page.Tally, error) {
		tallies := make([]page.Tally, 1)
		return tallies, door.Get(ctx, clause.New("SELECT count(*) FROM actors WHERE ?", allowed), &tallies[0].Total)
	}
	list.Rows = func(ctx context.Context, window page.Window, _ page.Shape) ([]*ent.Actor, error) {
		actors, err := door.Rows(ctx, orm.Client.Actor.Query(), allowed.Where, window.Shape)
		if err != nil {
			return nil, err
		}
		return byIDAloneIfUnread(ctx, actors)
	}
	n := once(func(ctx context.Context) (names, error) {
		var ids []gid.ID
		for _, g := range grants {
			ids = append(ids, grantIDs(g)...)
		}
		return loadNames(ctx, ids)
	})
	list.Detail = func(ctx context.Context, actor *ent.Actor) (any, error) {
		n, err := n(ctx)
		return traced(n, grants[actor.ID]), err
	}
	return list, nil
}

// byIDAloneIfUnread fetches actors again through the fences, and keeps of those withheld only what cannot be null.
func byIDAloneIfUnread(ctx context.Context, actors []*ent.Actor) ([]*ent.Actor, error) {
	readable, err := orm.ByID(ctx, orm.Client.Actor.Query(), page.IDs(actors, func(a *ent.Actor) authz.ID { return a.ID }))
	shown := make([]*ent.Actor, len(actors))
	for i, a := range actors {
		unread := &ent.Actor{ID: a.ID, Kind: a.Kind, CreatedAt: a.CreatedAt, Name: a.GlobalID().String(), Disabled: a.Disabled, PersonID: a.PersonID}
		// A ref is the firm's own id for them. It goes to those who could bind themselves and read the rest.
		if access.From(ctx).CanInFirm(authz.RoleAssign) {
			unread.Ref = a.Ref
		}
		shown[i] = cmp.Or(readable[a.ID], unread)
	}
	return shown, err
}

// ByIDAlone reports whether an actor is one that whoCan lists though its user may not read them.
func ByIDAlone(a *ent.Actor) bool { return a.FirmID == 0 }
