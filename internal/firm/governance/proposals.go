package governance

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
	"privity/internal/firm/edit"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
	"privity/internal/value/text"
)

const proposalLifetime = 7 * 24 * time.Hour

// ProposalState is how far a proposal has come.
type ProposalState string

// StateOfProposal is that at a time.
func StateOfProposal(p *ent.Proposal, now time.Time) ProposalState {
	switch {
	case p.Outcome != "":
		return ProposalState(p.Outcome)
	case !p.ExpiresAt.After(now):
		return "LAPSED"
	}
	return "OPEN"
}

// OpenProposals is the condition that one can still be carried out.
func OpenProposals(now time.Time) clause.SQL {
	return clause.New("(outcome IS NULL AND expires_at > ?)", now)
}

// TargetOf is the id of what a proposal is about.
func TargetOf(p *ent.Proposal) gid.ID {
	return *cmp.Or(gid.Wall.Optional(p.WallID), gid.Screen.Optional(p.ScreenID), gid.Actor.Optional(p.ActorID), gid.Firm.Optional(p.FirmID))
}

func openAbout(v *access.Viewer, target gid.ID) clause.SQL {
	return clause.New("firm_id = ? AND coalesce(wall_id, screen_id, actor_id, firm_id) = ? AND ?", v.FirmID, target.Row, OpenProposals(v.Now))
}

// stake is what a proposal's target comes to: where its proposer must manage walls, if anywhere, and who would gain.
type stake struct {
	places []authz.Anchor
	gainer authz.ID
	ended  bool
}

// stakeIn reads that through the door, so the viewer must have been shown to see the target.
func stakeIn(ctx context.Context, target gid.ID) (s stake, err error) {
	switch target.Kind {
	case gid.Wall:
		wall, err := door.Row(ctx, orm.Client.Wall.Query(), target.Row)
		if err != nil {
			return s, err
		}
		return stake{[]authz.Anchor{wall.Anchor()}, wall.ActorID, !IsLive(wall.RevokedAt, wall.ExpiresAt, access.From(ctx).Now)}, nil
	case gid.Screen:
		screen, err := door.Row(ctx, orm.Client.Screen.Query(), target.Row)
		if err != nil {
			return s, err
		}
		if s = (stake{places: []authz.Anchor{screen.Anchor()}, ended: screen.RevokedAt != nil}); screen.SourceEngagementID != 0 {
			s.places = append(s.places, authz.Anchor{Account: screen.SourceAccountID, Engagement: screen.SourceEngagementID})
		}
	default:
		s.gainer = target.As(gid.Actor)
	}
	return s, nil
}

// Propose gives the caller's word for one change.
func Propose(ctx context.Context, target gid.ID, reason string) (*ent.Proposal, error) {
	v := access.From(ctx)
	if !slices.Contains([]gid.Kind{gid.Wall, gid.Screen, gid.Actor, gid.Firm}, target.Kind) {
		return nil, fault.Missing(authz.ScopeMismatch)
	}
	found, err := orm.Rows(ctx, []gid.ID{target})
	if err != nil || found[target] == nil {
		return nil, cmp.Or(err, fault.Missing(authz.ScopeMismatch))
	}
	s, err := stakeIn(ctx, target)
	if err := cmp.Or(err, text.Reason.Require("reason", reason)); err != nil {
		return nil, err
	}
	own, err := IsOwnPerson(ctx, s.gainer)
	switch actor, isActor := found[target].(*ent.Actor); {
	case err != nil:
		return nil, err
	case !v.Unattended(v.Now).MayPropose(s.places):
		return nil, fault.Denied("a proposal is made by staff: with wall.manage there for a wall or a screen, and otherwise with role.assign")
	case own:
		return nil, fault.Denied("nobody proposes what they would gain by")
	case isActor && actor.Kind != authz.Staff:
		return nil, fault.Invalid("targetId", "only a member of staff can be made an owner")
	case s.ended:
		return nil, fault.Conflict.Errorf("it no longer stands")
	}
	again, err := orm.Any(ctx, gid.Proposal, clause.And(openAbout(v, target), clause.New("proposed_by_id = ?", v.ActorID())))
	if err != nil || again {
		return nil, cmp.Or(err, fault.Conflict.Errorf("you have proposed that already, and it is open"))
	}
	create := orm.Client.Proposal.Create().SetWallID(target.As(gid.Wall)).SetScreenID(target.As(gid.Screen)).SetActorID(target.As(gid.Actor)).
		SetReason(reason).SetProposedByID(v.ActorID()).SetExpiresAt(v.Now.Add(proposalLifetime))
	return edit.SaveEvent(ctx, create.Save, audit.Event{Reason: reason, Changes: audit.Changes{"target": target}})
}

// WithdrawProposal ends an open one.
func WithdrawProposal(ctx context.Context, id gid.ID) (*ent.Proposal, error) {
	p, err := orm.One(ctx, orm.Client.Proposal.Query(), id.As(gid.Proposal))
	if err != nil {
		return nil, err
	}
	if state := StateOfProposal(p, access.From(ctx).Now); state != "OPEN" {
		return nil, fault.Conflict.Errorf("the proposal is %s", state)
	}
	return closing(ctx, p, lifecycle.Withdrawn).Save(ctx)
}

func closing(ctx context.Context, p *ent.Proposal, outcome lifecycle.Outcome) *ent.ProposalUpdateOne {
	v := access.From(ctx)
	audit.Record(ctx, audit.Event{Target: p.GlobalID(), Changes: audit.Changes{"target": TargetOf(p), "proposedBy": gid.Actor.ID(p.ProposedByID), "outcome": outcome}})
	return p.Update().SetOutcome(outcome).SetClosedAt(v.Now).SetClosedByID(v.ActorID())
}

// closeProposals ends all the open ones about a target, since one word is for one change.
func closeProposals(ctx context.Context, target gid.ID, outcome lifecycle.Outcome) error {
	open, err := door.Rows(ctx, orm.Client.Proposal.Query(), openAbout(access.From(ctx), target).Where, ent.Asc("created_at"))
	for _, p := range open {
		if err == nil {
			err = door.Write(ctx, closing(ctx, p, outcome))
		}
	}
	return err
}

// second uses up the proposals for a change. Where the firm requires one, it must be another person's, who could still make it.
// Its reason must have each of some words in lower case, so that the second person has seen what they agree to.
func second(ctx context.Context, target gid.ID, required bool, deed string, words ...string) error {
	if required {
		if err := access.RequireOrdered(ctx); err != nil {
			return err
		}
		if seconded, err := isSeconded(ctx, target, words); err != nil || !seconded {
			return cmp.Or(err, fault.Denied("this firm needs a second person for "+deed+": one calls proposeChange on "+target.String()+", and then another makes the change"))
		}
	}
	return closeProposals(ctx, target, lifecycle.CarriedOut)
}

func isSeconded(ctx context.Context, target gid.ID, words []string) (bool, error) {
	v := access.From(ctx)
	said := clause.If(len(words) > 0, clause.New("regexp_split_to_array(lower(reason), ?) @> ?::text[]", betweenWords, words))
	open, err := door.Rows(ctx, orm.Client.Proposal.Query(), clause.And(openAbout(v, target), said).Where)
	if err != nil || len(open) == 0 {
		return false, err
	}
	s, err := stakeIn(ctx, target)
	if err != nil {
		return false, err
	}
	for _, p := range open {
		own, err := IsOwnPerson(ctx, p.ProposedByID)
		facts, factsErr := factsOf(ctx, p.ProposedByID)
		if err := cmp.Or(err, factsErr); err != nil {
			return false, err
		}
		if !own && authz.NewSnapshot(v.Firm(), *facts, v.Now).Unattended(v.Now).MayPropose(s.places) {
			return true, nil
		}
	}
	return false, nil
}

// What parts the words of a reason. A full stop may end one.
const betweenWords = `\.?([\s,;:()<>"]+|$)`

// secondLifting is second for a wall or a screen.
func secondLifting(ctx context.Context, target gid.ID) error {
	firm, err := Settings(ctx)
	if err != nil {
		return err
	}
	return second(ctx, target, firm.SecondPersonForWalls, "lifting a wall or a screen")
}

// secondOwning is second for a change by which someone comes to act as an owner, perhaps at a new address.
func secondOwning(ctx context.Context, actor authz.ID, address ...string) error {
	firm, err := Settings(ctx)
	if err != nil {
		return err
	}
	deed := "making an owner"
	if len(address) > 0 {
		deed = "changing an owner's address, and the proposal's reason must give the new one"
	}
	return second(ctx, gid.Actor.ID(actor), firm.SecondPersonForOwners, deed, address...)
}

// VoidProposals ends those about an actor or by them, when they leave or someone else may come to sign in as them.
func VoidProposals(ctx context.Context, actor authz.ID) error {
	v := access.From(ctx)
	open, err := door.Rows(ctx, orm.Client.Proposal.Query(),
		clause.New("firm_id = ? AND ? IN (actor_id, proposed_by_id) AND ?", v.FirmID, actor, OpenProposals(v.Now)).Where, ent.Asc("created_at"))
	for _, p := range open {
		if err == nil {
			err = door.Write(ctx, closing(ctx, p, lifecycle.Withdrawn))
		}
	}
	return err
}
