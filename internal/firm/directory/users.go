// Package directory has staff and teams follow a firm's directory. It makes the changes that
// the mutations do, as the sponsor of the directory's key, so it meets the same ceiling.
package directory

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/firm/governance"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// User is what a directory says of a member of staff.
type User struct {
	// UserName is the directory's own name for them, and Email is where they are invited.
	UserName, ExternalID, Email string
	Name, JobTitle              string
	// Profile is the rest, kept only to be told back.
	Profile string
	Active  bool
}

// Users is the condition on the actors that a directory sees.
var Users = clause.New("kind = 'STAFF' AND NOT directory_deleted")

// Called is the condition that a user has a name. Until the directory gives them one, it is their address.
func Called(userName string) clause.SQL {
	name := strings.ToLower(userName)
	return clause.New("(directory_name = ? OR directory_name IS NULL AND email = ? AND NOT replaced)", name, name)
}

// FindUser returns a user by id.
func FindUser(ctx context.Context, id gid.ID) (*ent.Actor, error) {
	return orm.One(ctx, orm.Client.Actor.Query().Where(Users.Where), id.As(gid.Actor))
}

// CreateUser invites a joiner. Someone who is on the staff already, and unknown to the directory, is taken up instead.
func CreateUser(ctx context.Context, u User) (*ent.Actor, error) {
	if err := checkName(ctx, u.UserName, 0); err != nil {
		return nil, err
	}
	email, err := text.Email(u.Email)
	if err != nil {
		return nil, fault.BadInput.Errorf("a user needs an address to be invited at, in emails or as the userName")
	}
	actor, err := governance.ActorByEmail(ctx, access.From(ctx).FirmID, authz.Staff, email)
	if err == nil && (actor == nil || actor.Disabled || actor.DirectoryName != nil) {
		actor, err = governance.InviteStaff(ctx, governance.InviteStaffInput{Email: email, Name: u.Name})
	} else if err == nil {
		audit.Record(ctx, audit.Event{Target: actor.GlobalID(), High: true, Changes: audit.Changes{"takenUp": true}})
	}
	if err != nil {
		return nil, err
	}
	return UpdateUser(ctx, actor, u)
}

func checkName(ctx context.Context, userName string, holder authz.ID) error {
	if err := text.Name.Require("userName", userName); err != nil {
		return err
	}
	taken, err := orm.Client.Actor.Query().Where(clause.And(Users, Called(userName), clause.New("id <> ?", holder)).Where).Exist(ctx)
	if taken {
		return fault.Conflict.Errorf("another user has the userName %q", userName)
	}
	return err
}

// UpdateUser stores what the directory now says.
func UpdateUser(ctx context.Context, actor *ent.Actor, u User) (*ent.Actor, error) {
	if err := cmp.Or(checkName(ctx, u.UserName, actor.ID), text.Name.Require("the name", u.Name), text.Name.Optional("title", &u.JobTitle),
		text.Name.Optional("externalId", &u.ExternalID), text.Notes.Optional("the profile", &u.Profile)); err != nil {
		return nil, err
	}
	// A directory matches by name, and so can take a joiner for the leaver who had that name.
	otherID := audit.Text(actor.DirectoryID) != u.ExternalID
	if actor.Disabled && otherID && (actor.DirectoryID != nil || u.Active) {
		return nil, fault.Conflict.Errorf("that is a leaver with another externalId; delete them first")
	}
	actor, err := SetActive(ctx, actor, u.Active)
	if err == nil {
		actor, err = followInvitation(ctx, actor, u.Email)
	}
	if err != nil {
		return nil, err
	}
	fields := []string{}
	for name, changes := range map[string]bool{
		"externalId": otherID, "userName": audit.Text(actor.DirectoryName) != strings.ToLower(u.UserName), "name": actor.Name != u.Name, "job_title": audit.Text(actor.JobTitle) != u.JobTitle,
	} {
		if changes {
			fields = append(fields, name)
		}
	}
	slices.Sort(fields)
	audit.Record(ctx, audit.Event{Target: actor.GlobalID(), High: otherID && actor.DirectoryID != nil, Changes: audit.Changes{"fields": fields}})
	update := actor.Update().SetDirectoryName(strings.ToLower(u.UserName)).SetDirectoryProfile(u.Profile).SetName(u.Name)
	if u.ExternalID != "" {
		update.SetDirectoryID(u.ExternalID)
	} else {
		update.ClearDirectoryID()
	}
	if u.JobTitle != "" {
		return update.SetJobTitle(u.JobTitle).Save(ctx)
	}
	return update.ClearJobTitle().Save(ctx)
}

// SetActive disables a user, or enables one whom the directory disabled. Whom the firm itself has disabled stays so.
func SetActive(ctx context.Context, actor *ent.Actor, active bool) (*ent.Actor, error) {
	if !active && actor.PersonID == 0 && !actor.Replaced {
		if err := disableEarlierSelves(ctx, actor); err != nil {
			return nil, err
		}
	}
	if actor.Disabled != active || (active && !actor.DirectoryDisabled) {
		return actor, nil
	}
	if actor.ID == access.From(ctx).ActorID() {
		audit.Record(ctx, audit.Event{Target: actor.GlobalID(), High: true, Reason: "The directory disabled its own sponsor, so its key stops until someone adopts it."})
	}
	actor, err := governance.SetDisabled(ctx, actor.GlobalID(), !active, new("The directory said so."))
	if err == nil && !active {
		actor, err = actor.Update().SetDirectoryDisabled(true).Save(ctx)
	}
	if err != nil || actor.PersonID != 0 {
		return actor, err
	}
	return reinvite(ctx, actor, *actor.Email, active)
}

// disableEarlierSelves stops someone who came back as the actor that they were before, and so never claimed the one that the directory knows.
func disableEarlierSelves(ctx context.Context, user *ent.Actor) error {
	earlier, err := orm.Client.Actor.Query().Where(clause.New("kind = 'STAFF' AND replaced AND NOT disabled AND email = ?", user.Email).Where).All(ctx)
	for _, actor := range earlier {
		if err == nil {
			_, err = SetActive(ctx, actor, false)
		}
	}
	return err
}

// DeleteUser disables a leaver, and takes them out of the directory's sight. Their name is free again.
func DeleteUser(ctx context.Context, actor *ent.Actor) error {
	actor, err := SetActive(ctx, actor, false)
	if err != nil {
		return err
	}
	audit.Record(ctx, audit.Event{Target: actor.GlobalID(), Changes: audit.Changes{"directoryDeleted": true}})
	return actor.Update().SetDirectoryDeleted(true).SetDirectoryDisabled(false).ClearDirectoryName().ClearDirectoryID().ClearDirectoryProfile().Exec(ctx)
}
