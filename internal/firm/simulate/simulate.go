package simulate

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"time"

	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// SimulateInput is a question about one actor, one action and one resource.
type SimulateInput struct {
	ActorID           gid.ID
	Action            authz.Action
	ResourceID        *gid.ID
	ExternalType      *authz.ResourceType
	AsOf              *time.Time
	Changes           []*Change
	Request           *RequestAttributes
	APIKeyID, FieldID *gid.ID
}

func (in SimulateInput) subject() access.Subject {
	return access.Subject{ID: in.ResourceID, Type: in.ExternalType}
}

// Simulation is the answer, with its working.
type Simulation struct {
	world    *world
	question SimulateInput
	resource *authz.Resource
	trace    *authz.Trace
	basis    authz.Basis
	names    func(context.Context) (names, error)
}

// Simulate decides for any actor.
func Simulate(ctx context.Context, in SimulateInput) (_ *Simulation, err error) {
	w, err := open(ctx, in.AsOf, in.Request)
	if err != nil {
		return nil, err
	}
	stored, err := w.about(ctx, in.Action, in.subject())
	if err != nil {
		return nil, err
	}
	asked := audit.Changes{"actor": in.ActorID, "action": in.Action.String(), "asOf": in.AsOf, "hypotheticalChanges": len(in.Changes)}
	defer func() { record(ctx, "simulate", *cmp.Or(in.ResourceID, &in.ActorID), stored, asked, err) }()
	wanted := access.Wanted{Actors: []authz.ID{in.ActorID.As(gid.Actor)}, About: stored}
	if in.APIKeyID != nil {
		if w.key, err = w.moment.Key(ctx, in.APIKeyID.As(gid.APIKey)); err != nil || w.key == nil {
			return nil, cmp.Or(err, errMissing)
		}
		if w.key.Actor != in.ActorID.As(gid.Actor) {
			return nil, fault.Invalid("apiKeyId", "the key is another actor's")
		}
		// A sponsor answers for all that the service holds, wherever that is.
		wanted, w.request.APIKey = access.Wanted{Actors: []authz.ID{w.key.Actor, w.key.Sponsor}}, true
	}
	if err := w.load(ctx, wanted, in.Changes); err != nil {
		return nil, err
	}
	if w, err = w.with(ctx, in.Changes); err != nil {
		return nil, err
	}
	if _, err := w.actor(ctx, in.ActorID); err != nil {
		return nil, err
	}
	s := &Simulation{world: w, question: in}
	if s.resource, err = w.about(ctx, in.Action, in.subject()); err != nil {
		return nil, err
	}
	if in.FieldID != nil {
		field, err := w.field(ctx, *in.FieldID)
		if err != nil {
			return nil, err
		}
		if in.Action != field.On.ReadFields() && in.Action != field.On.Update() {
			return nil, fault.Invalid("action", "that field is read by %s and set by %s", field.On.ReadFields(), field.On.Update())
		}
		s.resource = s.resource.AtField(field)
	}
	snapshot := w.snapshot(in.ActorID.Row)
	s.trace = snapshot.Explain(in.Action, s.resource)
	s.basis = snapshot.Basis(in.Action, s.resource, s.trace.Decision)
	s.names = once(s.loadNames)
	return s, nil
}

func once[T any](load func(context.Context) (T, error)) func(context.Context) (T, error) {
	var done sync.Once
	var value T
	var err error
	return func(ctx context.Context) (T, error) {
		done.Do(func() { value, err = load(ctx) })
		return value, err
	}
}

// Decision is the answer.
func (s *Simulation) Decision() access.Verdict {
	verdict := access.Shown(s.trace.Decision, s.basis, func(scope *authz.Resource) bool { return !s.world.user.Walled(scope) }, s.namesPolicy)
	if s.world.key != nil && verdict.Reason == authz.ActorDisabled && s.world.snapshot(s.world.key.Actor).Unsponsored() {
		verdict.Hint = "The key's sponsor could no longer issue it. Have an administrator rotate or adopt it."
	}
	return verdict
}

// WallStands reports whether a wall bars the actor, whichever step refused first.
func (s *Simulation) WallStands() bool {
	return s.trace.Wall != 0 && s.trace.Decision.Step != authz.StepExists
}

// Cap compares the clearance needed with the actor's.
func (s *Simulation) Cap() *TracedCap {
	if s.trace.Decision.Step == authz.StepExists {
		return nil
	}
	return &TracedCap{s.trace.Needed, s.trace.Clearance, s.trace.Needed <= s.trace.Clearance}
}

// TracedCap is the last step's comparison.
type TracedCap struct {
	Needed, Clearance authz.Classification
	Met               bool
}

// Named is something in a trace: by name if the user may read it, and else by id alone.
type Named struct {
	// ID is nil for what exists only in a hypothetical.
	ID   *gid.ID
	Name *string
}

// TracedGrant is something that could supply an action.
type TracedGrant struct {
	Source      authz.Source
	ID          *gid.ID
	Role        *string
	RoleVersion *int
	Team, At    *Named
	ExpiresAt   *time.Time
	BreakGlass  bool
	Sentence    string
}

// TracedAnchor is one anchor of the resource, with the grants that were tried there.
type TracedAnchor struct {
	LinkID   *gid.ID
	At       *Named
	Record   *Named
	Shared   *bool
	Paths    []*TracedPath
	Sentence string
}

// TracedPath is one grant tried at one anchor.
type TracedPath struct {
	Grant    *TracedGrant
	Fit      string
	Decisive bool
	Sentence string
}

// TraceStep is one check of the decision.
type TraceStep struct {
	Number   int
	Check    string
	Outcome  authz.Outcome
	Decisive bool
	Sentence string
}

// Actor names who was asked about.
func (s *Simulation) Actor(ctx context.Context) (*Named, error) {
	n, err := s.names(ctx)
	return n.named(s.question.ActorID), err
}

// Resource names what was asked about; nil if there is no such thing.
func (s *Simulation) Resource(ctx context.Context) (*Named, error) {
	if s.trace.Decision.Step == authz.StepExists {
		return nil, nil
	}
	n, err := s.names(ctx)
	return n.named(s.resourceID()), err
}

func (s *Simulation) resourceID() gid.ID {
	return *cmp.Or(s.question.ResourceID, new(gid.Firm.ID(s.world.firm.ID)))
}

// Grant is what supplied the action, if anything did.
func (s *Simulation) Grant(ctx context.Context) (*TracedGrant, error) {
	n, err := s.names(ctx)
	return traced(n, s.trace.Decision.Grant), err
}

// Anchors lists the resource's anchors, each with the grants considered there.
func (s *Simulation) Anchors(ctx context.Context) ([]*TracedAnchor, error) {
	n, err := s.names(ctx)
	anchors := []*TracedAnchor{}
	if err != nil || s.trace.Decision.Step == authz.StepExists {
		return anchors, err
	}
	links := s.resource.Links
	if len(links) == 0 {
		links = []authz.Link{{Anchor: s.resource.Anchor}}
	}
	for _, link := range links {
		anchor := s.tracedAnchor(n, link)
		for _, path := range s.trace.Paths {
			// An override belongs to no link, and is shown at each.
			here := path.Link.ID == link.ID || path.Grant.Source == authz.FromOverride
			if here {
				grant := traced(n, path.Grant)
				anchor.Paths = append(anchor.Paths, &TracedPath{
					Grant: grant, Fit: fitNames[path.Fit], Decisive: path.Grant == s.trace.Decision.Grant && path.Fit == authz.Grants,
					Sentence: capital(grant.Sentence) + " " + fmt.Sprintf(fitSentences[path.Fit], s.question.Action) + ".",
				})
			}
		}
		anchors = append(anchors, anchor)
	}
	return anchors, nil
}

// Steps lists every check, in order.
func (s *Simulation) Steps(ctx context.Context) ([]*TraceStep, error) {
	n, err := s.names(ctx)
	var steps []*TraceStep
	last := authz.StepCap
	if s.world.key != nil {
		last = authz.StepKey
	}
	for step := authz.StepExists; step <= last; step++ {
		outcome := s.trace.Outcome(step)
		steps = append(steps, &TraceStep{int(step), stepNames[step], outcome, step == s.trace.Decision.Step, s.stepSentence(n, step, outcome)})
	}
	return steps, err
}
