package authzen

import (
	"cmp"
	"context"
	"errors"
	"net/http"

	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/firm/simulate"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// MaxEvaluations is the most questions in one request.
const MaxEvaluations = 200

// Decision is the answer to one question.
type Decision struct {
	Decision bool           `json:"decision"`
	Context  map[string]any `json:"context,omitempty"`
}

// party is the actor whom a question is about: the caller, or someone for whom the caller may ask.
type party struct {
	*access.Viewer
	other *simulate.StandIn
}

func mayAskAboutOthers(ctx context.Context) error {
	if v := access.From(ctx); v.CanInFirm(authz.SimulatorUse) || v.CanInFirm(authz.DecisionAsk) {
		return nil
	}
	return fault.Denied("asking about other actors needs simulator.use, or a service's key with the scope decision.ask")
}

// party has no viewer where the subject is unknown.
func (q Question) party(ctx context.Context) (party, error) {
	actor, err := q.actor()
	if v := access.From(ctx); err != nil || actor.Row == v.ActorID() {
		return party{Viewer: v}, err
	}
	if err := mayAskAboutOthers(ctx); err != nil {
		return party{}, err
	}
	other, err := simulate.For(ctx, actor, q.Context.attributes())
	if err == nil {
		return party{other.Viewer, other}, nil
	}
	if fault.CodeOf(err) == fault.NotFound {
		return party{}, nil
	}
	return party{}, err
}

func (p party) load(ctx context.Context, subject access.Subject) (*authz.Resource, error) {
	return subject.Resolve(p.FirmID, func(id gid.ID) (*authz.Resource, error) {
		if p.other != nil {
			return p.other.Resource(ctx, id)
		}
		return p.Present().Whole(ctx, id)
	})
}

// record audits a question about another, and one's own under break-glass.
func (p party) record(ctx context.Context, operation string, r *authz.Resource, asked audit.Changes) {
	if p.other != nil {
		p.other.Record(ctx, operation, r, asked)
	} else if p.UnderBreakGlass() {
		audit.Record(ctx, audit.Event{
			Operation: audit.Operation{Name: operation, Action: authz.ProfileRead}, Target: gid.Actor.ID(p.ActorID()), About: r, Changes: asked,
		})
	}
}

// Evaluate answers one question.
func Evaluate(ctx context.Context, request Request) (any, error) {
	return request.decide(ctx, parties{})
}

// parties keeps whom a request has asked about, since a batch mostly asks about one actor in one context.
type parties map[partyKey]party

type partyKey struct {
	subject Entity
	context *Context
}

func (known parties) of(ctx context.Context, q Question) (p party, err error) {
	key := partyKey{*cmp.Or(q.Subject, &Entity{}), q.Context}
	if p, loaded := known[key]; loaded {
		return p, nil
	}
	if p, err = q.party(ctx); err == nil {
		known[key] = p
	}
	return p, err
}

func (q Question) decide(ctx context.Context, known parties) (Decision, error) {
	a, badAction := q.action()
	subject, badResource := q.resource()
	p, err := known.of(ctx, q)
	if err = cmp.Or(badAction, badResource, err); err != nil || p.Viewer == nil {
		return denial(authz.ScopeMismatch), err
	}
	r, err := p.load(ctx, subject)
	if err != nil {
		return Decision{}, err
	}
	p.record(ctx, "accessEvaluation", r, audit.Changes{"action": a.String(), "resource": subject.ID})
	d, err := p.Check(ctx, a, r)
	if err != nil || !d.Allowed {
		return denial(d.Reason), err
	}
	return Decision{Decision: true}, nil
}

func denial(reason authz.Reason) Decision { return Decision{Context: map[string]any{"reason": reason}} }

// stopsAt gives, for each semantic, the decision that ends a batch early.
var stopsAt = map[string]*bool{"execute_all": nil, "deny_on_first_deny": new(false), "permit_on_first_permit": new(true)}

// EvaluateAll answers many questions at one moment. A malformed one is denied, and the rest are answered.
func EvaluateAll(ctx context.Context, request Request) (any, error) {
	stop, understood := stopsAt[cmp.Or(request.Options.Semantic, "execute_all")]
	switch {
	case !understood:
		return nil, fault.BadInput.Errorf("evaluations_semantic is execute_all, deny_on_first_deny or permit_on_first_permit")
	case len(request.Evaluations) == 0:
		return Evaluate(ctx, request)
	case len(request.Evaluations) > MaxEvaluations:
		return nil, fault.LimitExceeded.Errorf("a request takes at most %d evaluations", MaxEvaluations)
	}
	var decisions []Decision
	known := parties{}
	for _, q := range request.Evaluations {
		d, err := q.over(request.Question).decide(ctx, known)
		if refusal, ours := errors.AsType[*fault.Error](err); ours && refusal.Code == fault.BadInput {
			d.Context = map[string]any{"error": map[string]any{"status": http.StatusBadRequest, "message": refusal.Message}}
		} else if err != nil {
			return nil, err
		}
		if decisions = append(decisions, d); stop != nil && d.Decision == *stop {
			break
		}
	}
	return map[string]any{"evaluations": decisions}, nil
}
