// Package simulate answers an administrator's questions with the code that
// enforces: why, what if, what would fix it, who can, and who could then.
//
// It reads through the doors. What its user may not read leaves it by id alone, and what is walled from them not at all.
package simulate

import (
	"context"
	"maps"
	"time"

	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/condition"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// world is some of a firm's facts at one moment, in memory, where changing them stores nothing.
type world struct {
	user     *access.Viewer
	moment   access.Moment
	now      time.Time
	firm     authz.Firm
	roles    *access.Roles
	policies access.Policies
	request  condition.Request
	facts    map[authz.ID]*authz.Facts
	// teams holds each team's bindings, which members' facts repeat. It is loaded only for changes.
	teams     map[authz.ID][]authz.Binding
	resources map[gid.ID]*authz.Resource
	// screens too is loaded only for changes.
	screens []access.Screen
	// key is set where its actor is asked about as acting by it.
	key *access.Key

	// What hypothetical changes have touched.
	changedActors    map[authz.ID]bool
	changedDocuments []authz.ID
	changedPlaces    []authz.ID
	// imagined counts the rows that exist only here. They take the small ids, which no stored row has.
	imagined authz.ID
}

func isImagined(id authz.ID) bool { return id < 1<<32 }

func (w *world) imagine() authz.ID {
	w.imagined++
	return w.imagined
}

// open begins a world with the firm's settings and tree, and no actors yet.
func open(ctx context.Context, asOf *time.Time, request *RequestAttributes) (*world, error) {
	v := access.From(ctx)
	w := &world{
		user: v, moment: v.Present(), now: v.Now, firm: v.Firm(),
		resources: map[gid.ID]*authz.Resource{}, changedActors: map[authz.ID]bool{},
	}
	var err error
	if asOf != nil {
		w.moment.Past, w.now = *asOf, *asOf
		if w.firm, err = w.moment.Settings(ctx); err != nil {
			return nil, err
		}
	}
	if w.request, err = request.over(v.Request, w.now); err != nil {
		return nil, err
	}
	w.policies, err = w.moment.Policies(ctx)
	return w, err
}

// load reads the facts that a question needs: those wanted or, since a change can touch anyone, all.
func (w *world) load(ctx context.Context, wanted access.Wanted, changes []*Change) (err error) {
	if len(changes) > 0 {
		wanted = access.Wanted{}
		if w.teams, err = w.moment.TeamBindings(ctx); err != nil {
			return err
		}
	}
	if w.facts, w.roles, err = w.moment.FactsOf(ctx, wanted); err != nil {
		return err
	}
	// A grant behind the user's wall must not show even by what it reaches outside it.
	if len(w.user.Perimeter().Walls) > 0 {
		for actor, facts := range w.facts {
			w.facts[actor] = facts.Outside(w.firm.Tree, w.walled)
		}
		for team, held := range w.teams {
			w.teams[team] = (&authz.Facts{Bindings: held}).Outside(w.firm.Tree, w.walled).Bindings
		}
	}
	return nil
}

// fork returns a world that can be changed without changing this one.
func (w *world) fork() *world {
	forked := *w
	forked.facts, forked.teams, forked.resources = maps.Clone(w.facts), maps.Clone(w.teams), maps.Clone(w.resources)
	forked.changedActors, forked.changedDocuments, forked.changedPlaces = map[authz.ID]bool{}, nil, nil
	return &forked
}

// edit returns an actor's facts, copied on their first change.
func (w *world) edit(actor authz.ID) *authz.Facts {
	if !w.changedActors[actor] {
		w.changedActors[actor], w.facts[actor] = true, w.facts[actor].Clone()
	}
	return w.facts[actor]
}

func (w *world) snapshot(actor authz.ID) *authz.Snapshot {
	if w.key != nil && w.key.Actor == actor {
		return w.policies.Apply(w.key.Snapshot(w.firm, w.facts, w.now), w.request)
	}
	facts := w.facts[actor]
	snapshot := w.policies.Apply(authz.NewSnapshot(w.firm, *facts, w.now), w.request)
	if facts.Superadmin {
		return snapshot.AsSuperadmin()
	}
	return snapshot
}

func (w *world) viewer(actor authz.ID) *access.Viewer {
	return &access.Viewer{Snapshot: w.snapshot(actor), FirmID: w.firm.ID, Now: w.now, Request: w.request, Hooks: w.user.Hooks}
}

// resource returns a row as the rules know it. One that is walled from the user, now or at the moment, does not exist.
func (w *world) resource(ctx context.Context, id gid.ID) (*authz.Resource, error) {
	if r, ok := w.resources[id]; ok {
		return r, nil
	}
	r, err := w.moment.Resource(ctx, id)
	present := r
	if err == nil && !w.moment.Past.IsZero() {
		present, err = w.user.Present().Resource(ctx, id)
	}
	if err != nil {
		return nil, err
	}
	if w.user.Walled(r) || w.user.Walled(present) {
		r = &authz.Resource{}
	}
	w.resources[id] = r
	return r, nil
}

// whole is resource for an id that may be a message's, a version's or a link's.
func (w *world) whole(ctx context.Context, id gid.ID) (*authz.Resource, error) {
	if !access.IsPart(id.Kind) {
		return w.resource(ctx, id)
	}
	part, err := w.moment.Whole(ctx, id)
	if err != nil {
		return nil, err
	}
	stored, err := w.resource(ctx, gid.Of(part))
	if err != nil {
		return nil, err
	}
	r := *stored
	r.Version, r.Link = part.Version, part.Link
	return &r, nil
}

// about is the resource of a question about an action: the firm, if no id is given.
func (w *world) about(ctx context.Context, a authz.Action, subject access.Subject) (*authz.Resource, error) {
	r, err := subject.Resolve(w.firm.ID, func(id gid.ID) (*authz.Resource, error) { return w.whole(ctx, id) })
	if err != nil {
		return nil, err
	}
	return r.For(a), nil
}

var errMissing = fault.Missing(authz.ScopeMismatch)

// actor returns the facts of an actor of whom the user may know.
func (w *world) actor(ctx context.Context, id gid.ID) (*authz.Facts, error) {
	facts := w.facts[id.As(gid.Actor)]
	if facts == nil {
		return nil, errMissing
	}
	if facts.Actor.Kind == authz.Portal && len(w.user.Perimeter().Walls) > 0 {
		if _, err := door.Row(ctx, orm.Client.Actor.Query(), id.Row, w.user.UnwalledActors()); err != nil {
			return nil, err
		}
	}
	return facts, nil
}

func (w *world) walled(at authz.Anchor) bool {
	return at.Account != 0 && w.user.Walled(w.user.Place(at))
}

// record notes a use of the simulator, which is audited before its answer is sent. A question about what does not
// exist for its user counts as refused. Their own refusals show through walls, so the log tells no walled id from an unused one.
func record(ctx context.Context, operation string, target gid.ID, about *authz.Resource, asked audit.Changes, outcome error) {
	event := audit.Event{Operation: audit.Operation{Name: operation, Action: authz.SimulatorUse}, Target: target, About: about, Changes: asked}
	if fault.CodeOf(outcome) == fault.NotFound || (about != nil && about.Firm == 0) {
		event.Refusal = fault.Of(errMissing)
	}
	audit.Record(ctx, event)
}
