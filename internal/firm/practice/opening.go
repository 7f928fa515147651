package practice

import (
	"cmp"
	"context"
	"slices"
	"time"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/governance"
	"privity/internal/firm/refs"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
	"privity/internal/value/news"
	"privity/internal/value/text"
)

// CreateEngagementInput is an engagement to open.
type CreateEngagementInput struct {
	ParentID           *gid.ID
	AccountID          gid.ID
	Name               string
	Visibility         *authz.Visibility
	ClientVisible      *bool
	Ref, InternalNotes *string
	StartsAt, DueAt    *time.Time
}

// CreateEngagement opens an engagement and binds its creator to it.
func CreateEngagement(ctx context.Context, in CreateEngagementInput) (*ent.Engagement, error) {
	above := gid.Account.ID(in.AccountID.As(gid.Account))
	if in.ParentID != nil {
		above = gid.Engagement.ID(in.ParentID.As(gid.Engagement))
	}
	at, err := access.AuthorizeAt(ctx, authz.EngagementCreate, above)
	if err != nil {
		return nil, err
	}
	if at.Account != in.AccountID.As(gid.Account) {
		return nil, fault.Invalid("parentId", "the parent belongs to another account")
	}
	// Only the place that the caller named is looked at, since they have been shown to see it.
	var archived bool
	err = page.Fenced(ctx, clause.New("SELECT archived_at IS NOT NULL FROM "+recordtype.TableOf(above.Kind)+" WHERE id = ?", above.Row), &archived)
	opener, openerErr := NewOpener(ctx)
	if err := cmp.Or(err, openerErr); err != nil {
		return nil, err
	}
	opening, err := opener.Plan(ctx, at, archived, in)
	if err != nil {
		return nil, err
	}
	ref, err := refs.OrNext(ctx, in.Ref, gid.Engagement, at.Account)
	if err != nil {
		return nil, err
	}
	engagement, err := opening.Create.SetNillableRef(ref).Save(ctx)
	if err != nil {
		return nil, err
	}
	if opening.Binding != nil {
		return engagement, door.Write(ctx, opening.Binding)
	}
	return engagement, opening.CheckSeen(Suppose(ctx, opening))
}

// Opener holds what opening an engagement needs of the database, so that many can be planned with no further statement.
type Opener struct {
	shareByDefault bool
	disabledRoles  []string
}

// NewOpener reads that.
func NewOpener(ctx context.Context) (*Opener, error) {
	firm, err := governance.Settings(ctx)
	if err != nil {
		return nil, err
	}
	disabled, err := governance.DisabledRoles(ctx)
	return &Opener{firm.ShareByDefault, disabled}, err
}

// SharesByDefault is whether clients see an engagement whose maker does not say.
func (o *Opener) SharesByDefault() bool { return o.shareByDefault }

// Opening is an engagement that has been decided on, and whose events have been recorded.
type Opening struct {
	Create *ent.EngagementCreate
	// Binding puts its creator on it, for as long as the grant that they acted through lasts. It is nil if that role is disabled, or is not kept.
	Binding *ent.BindingCreate
	At      authz.Anchor

	node    authz.Engagement
	creator authz.Binding
	// passing says that its creator has their role only while they set it up.
	passing bool
}

// Plan decides on an engagement beneath a place that exists.
func (o *Opener) Plan(ctx context.Context, above authz.Anchor, archived bool, in CreateEngagementInput) (*Opening, error) {
	return o.plan(ctx, above, archived, in, false)
}

// PlanForAnother is Plan for a creator who goes on to make someone else its owner, and then gives up their own role. That role is never stored.
func (o *Opener) PlanForAnother(ctx context.Context, above authz.Anchor, archived bool, in CreateEngagementInput) (*Opening, error) {
	return o.plan(ctx, above, archived, in, true)
}

func (o *Opener) plan(ctx context.Context, above authz.Anchor, archived bool, in CreateEngagementInput, forAnother bool) (*Opening, error) {
	v := access.From(ctx)
	decision := v.Decide(authz.EngagementCreate, v.Place(above))
	if err := v.Refusal(authz.EngagementCreate, v.Place(above), decision); err != nil {
		return nil, err
	}
	if len(v.Firm().Tree.Lineage(above.Engagement)) >= authz.MaxDepth {
		return nil, fault.LimitExceeded.Errorf("engagements nest at most %d deep", authz.MaxDepth)
	}
	if err := cmp.Or(refs.Check(v, in.Ref), text.Name.Require("name", in.Name), text.Notes.Optional("internalNotes", in.InternalNotes)); err != nil {
		return nil, err
	}
	if archived {
		return nil, fault.Conflict.Errorf("the %s is archived", gid.Place(above).Kind)
	}
	id, visibility, shown := gid.New(), *cmp.Or(in.Visibility, new(authz.VisibilityFirm)), *cmp.Or(in.ClientVisible, &o.shareByDefault)
	// What is lent through a role that is given up ends with it. Such a role has no id.
	lentInPassing := decision.Grant.ID == 0
	if lentInPassing && !forAnother && visibility != authz.VisibilityFirm {
		return nil, fault.BadInput.Errorf("its parent goes to another owner, whose role stops at a private engagement; give this one an owner too")
	}
	opening := &Opening{
		Create: orm.Client.Engagement.Create().SetID(id).SetClientVisible(shown).SetAccountID(above.Account).SetParentID(above.Engagement).SetName(in.Name).
			SetVisibility(visibility).SetState(lifecycle.EngagementDraft).SetNillableRef(in.Ref).SetNillableInternalNotes(in.InternalNotes).
			SetNillableStartsAt(in.StartsAt).SetNillableDueAt(in.DueAt),
		At:      authz.Anchor{Account: above.Account, Engagement: id},
		node:    authz.Engagement{ID: id, Account: above.Account, Parent: above.Engagement, Private: visibility != authz.VisibilityFirm, ClientVisible: shown},
		creator: authz.Binding{Role: authz.CreatorRole(decision.Grant), Engagement: id, Actor: v.ActorID(), Expires: decision.Grant.Expires, DerivedFrom: decision.Grant.ID},
	}
	audit.Record(ctx, audit.Event{Target: gid.Engagement.ID(id), At: opening.At, Changes: audit.Changes{"visibility": visibility, "clientVisible": shown}, News: audit.News{Verb: news.Created}})
	enabled := !slices.Contains(o.disabledRoles, opening.creator.Role.Name)
	if opening.passing = enabled && (forAnother || lentInPassing); enabled && !opening.passing {
		opening.Binding = governance.PlanBinding(ctx, governance.NewBinding{
			Firm: v.FirmID, Actor: v.ActorID(), Role: opening.creator.Role, At: opening.At, Expires: governance.CutTo(nil, decision.Grant), DerivedFrom: decision.Grant.ID,
		}, audit.Event{})
		opening.creator.ID, _ = opening.Binding.Mutation().ID()
	}
	return opening, nil
}

// Suppose makes the context's viewer the creator as they will be once some openings are stored.
func Suppose(ctx context.Context, openings ...*Opening) *access.Viewer {
	var engagements []authz.Engagement
	var bindings []authz.Binding
	for _, o := range openings {
		if engagements = append(engagements, o.node); o.Binding != nil || o.passing {
			bindings = append(bindings, o.creator)
		}
	}
	return access.Having(ctx, engagements, bindings)
}

// CheckSeen refuses, to a viewer who supposes it, an engagement that its creator could not see.
func (o *Opening) CheckSeen(v *access.Viewer) error {
	if o.Binding != nil || v.Sees(v.Place(o.At)) {
		return nil
	}
	return fault.BadInput.Errorf("the role %s is disabled, and without it you could not see the new engagement", o.creator.Role.Name)
}

// Transition is TransitionEngagement for an opening that the viewer supposes.
func (o *Opening) Transition(ctx context.Context, to lifecycle.Engagement) error {
	v := access.From(ctx)
	from, _ := o.Create.Mutation().State()
	if err := cmp.Or(v.Require(authz.EngagementTransition, v.Place(o.At)), lifecycle.Engagements.Check(from, to)); err != nil {
		return err
	}
	recordState(ctx, o.At, from, to, "")
	o.Create.SetState(to)
	return nil
}
