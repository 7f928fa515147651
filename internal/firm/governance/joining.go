package governance

import (
	"cmp"
	"context"
	"time"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// InviteStaffInput is a member of staff to invite.
type InviteStaffInput struct {
	Email, Name string
	JobTitle    *string
}

// InviteStaff invites a member of staff, with the role member. At a leaver's address, that is a new actor.
func InviteStaff(ctx context.Context, in InviteStaffInput) (*ent.Actor, error) {
	var leaver *ent.Actor
	if email, err := text.Email(in.Email); err == nil {
		if leaver, err = freeAddress(ctx, email); err != nil {
			return nil, err
		}
	}
	inviter, err := NewInviter(ctx, in.Email)
	if err != nil {
		return nil, err
	}
	joiner, err := inviter.Plan(ctx, in)
	if err != nil {
		return nil, err
	}
	actor, err := joiner.Create.Save(ctx)
	if err != nil {
		return nil, err
	}
	if err := carryDenials(ctx, leaver, actor); err != nil {
		return nil, err
	}
	return actor, door.Write(ctx, joiner.Member)
}

// Inviter holds what inviting some addresses needs of the database, so that many can be planned with no further statement.
type Inviter struct {
	// taken holds the addresses that staff have, and own those that the caller could claim.
	taken, own map[string]bool
	roles      *access.Roles
}

// NewInviter reads that.
func NewInviter(ctx context.Context, addresses ...string) (*Inviter, error) {
	v := access.From(ctx)
	var emails []string
	for _, address := range addresses {
		if email, err := text.Email(address); err == nil {
			emails = append(emails, email)
		}
	}
	i := &Inviter{taken: map[string]bool{}, own: map[string]bool{}}
	var batch door.Batch
	var position int
	var taken, own bool
	batch.Each(clause.New(`SELECT position, EXISTS (SELECT FROM actors WHERE firm_id = ? AND kind = 'STAFF' AND email = invited.email AND NOT replaced), ?
		FROM unnest(?::text[]) WITH ORDINALITY invited (email, position)`, v.FirmID, isOwnAddress(ctx, "invited.email"), emails),
		[]any{&position, &taken, &own}, func() { i.taken[emails[position-1]], i.own[emails[position-1]] = taken, own })
	err := batch.Send(ctx)
	if err == nil {
		i.roles, err = v.Present().Roles(ctx)
	}
	return i, err
}

// Joiner is a member of staff who has been decided on, and whose events have been recorded.
type Joiner struct {
	Create *ent.ActorCreate
	// Member comes with the invitation, so the caller need not be able to assign it. Roles are those that they assign.
	Member *ent.BindingCreate
	Roles  []*ent.BindingCreate

	id    authz.ID
	own   bool
	known *access.Roles
}

// Plan decides on one of the inviter's addresses.
func (i *Inviter) Plan(ctx context.Context, in InviteStaffInput) (*Joiner, error) {
	v := access.From(ctx)
	email, err := text.Email(in.Email)
	if err := cmp.Or(err, text.Name.Optional("jobTitle", in.JobTitle)); err != nil {
		return nil, err
	}
	if i.taken[email] {
		return nil, fault.Conflict.Errorf("%s is already a member of staff, or has been invited", email)
	}
	member, _ := authz.BuiltInRole(authz.RoleMember)
	if err := cmp.Or(checkSubordinate(v, authz.ActorInvite, member.Actions, authz.Public), text.Name.Require("name", in.Name)); err != nil {
		return nil, err
	}
	i.taken[email] = true
	j := &Joiner{Create: inviting(ctx, Invitation{authz.Staff, &email, in.JobTitle, in.Name, startingClearance(v, authz.Staff)}, audit.Event{}), own: i.own[email], known: i.roles}
	j.id, _ = j.Create.Mutation().ID()
	j.Member = PlanBinding(ctx, NewBinding{Firm: v.FirmID, Actor: j.id, Role: member}, audit.Event{})
	return j, nil
}

// SetClearance is the mutation of that name, for a joiner who has no other role yet.
func (j *Joiner) SetClearance(ctx context.Context, to authz.Classification) error {
	from, _ := j.Create.Mutation().Clearance()
	if from == to {
		return nil
	}
	member, _ := authz.BuiltInRole(authz.RoleMember)
	if err := checkSubordinate(access.From(ctx), authz.ActorUpdate, member.Actions, from); err != nil {
		return err
	}
	j.Create.SetClearance(to)
	return reclear(ctx, gid.Actor.ID(j.id), j.own, from, to, nil)
}

// AssignRole is the mutation of that name, for a firm role.
func (j *Joiner) AssignRole(ctx context.Context, name string, expires *time.Time) error {
	v := access.From(ctx)
	_, refusal := mayAssign(v, authz.Anchor{}, authz.ActionSet{})
	role, err := Bindable(j.known, name, nil)
	if err := cmp.Or(refusal, CheckExpiry(ctx, expires), err); err != nil {
		return err
	}
	b := NewBinding{Firm: v.FirmID, Actor: j.id, Role: role, Expires: expires}
	event, err := b.authorize(ctx, j.own, authz.Staff)
	if err != nil {
		return err
	}
	for _, earlier := range j.Roles {
		if held, _ := earlier.Mutation().Role(); held == role.Name {
			return errHeld(role)
		}
	}
	j.Roles = append(j.Roles, PlanBinding(ctx, b, event))
	return nil
}
