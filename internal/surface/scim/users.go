package scim

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/caller/session"
	"privity/internal/fence/orm"
	"privity/internal/firm/directory"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

type users struct{}

// profile is what is kept of a user beyond the actor's own columns.
type profile struct {
	UserName    string `json:"userName"`
	DisplayName string `json:"displayName,omitzero"`
	Name        struct {
		Formatted  string `json:"formatted,omitzero"`
		GivenName  string `json:"givenName,omitzero"`
		FamilyName string `json:"familyName,omitzero"`
	} `json:"name"`
	Emails []email `json:"emails,omitzero"`
}

type email struct {
	Value   string `json:"value"`
	Type    string `json:"type,omitzero"`
	Primary bool   `json:"primary"`
}

type user struct {
	profile
	externalID, title string
	active            bool
}

func userOf(actor *ent.Actor) user {
	u := user{externalID: audit.Text(actor.DirectoryID), title: audit.Text(actor.JobTitle), active: !actor.Disabled}
	if json.Unmarshal([]byte(audit.Text(actor.DirectoryProfile)), &u.profile) != nil {
		u.UserName, u.DisplayName, u.Emails = audit.Text(cmp.Or(actor.DirectoryName, actor.Email)), actor.Name, []email{{audit.Text(actor.Email), "work", true}}
	}
	return u
}

func (u *user) fullName() string {
	return cmp.Or(strings.TrimSpace(u.DisplayName), strings.TrimSpace(u.Name.GivenName+" "+u.Name.FamilyName), strings.TrimSpace(u.Name.Formatted), u.UserName)
}

// address is the primary one, or else the one for work, the first, or the user's name.
func (u *user) address() string {
	for _, fits := range []func(email) bool{
		func(e email) bool { return e.Primary }, func(e email) bool { return strings.EqualFold(e.Type, "work") }, func(email) bool { return true },
	} {
		if i := slices.IndexFunc(u.Emails, func(e email) bool { return e.Value != "" && fits(e) }); i >= 0 {
			return u.Emails[i].Value
		}
	}
	return u.UserName
}

// apply goes on past a change that fails, and returns the first error.
func (u *user) apply(changes []change) (err error) {
	texts := map[string]*string{
		"username": &u.UserName, "externalid": &u.externalID, "displayname": &u.DisplayName, "title": &u.title,
		"name.formatted": &u.Name.Formatted, "name.givenname": &u.Name.GivenName, "name.familyname": &u.Name.FamilyName,
	}
	for _, c := range changes {
		switch err = cmp.Or(err, c.err); {
		case texts[c.attribute] != nil:
			err = cmp.Or(err, c.setText(texts[c.attribute]))
		case c.attribute == "name" && (c.op == "remove" || c.value == nil):
			u.Name = profile{}.Name
		case c.attribute == "active" && c.op != "remove" && c.value != nil:
			if on, isFlag := flag(c.single()); isFlag {
				u.active = on
			} else {
				err = cmp.Or(err, fault.BadInput.Errorf("active must be true or false"))
			}
		case strings.HasPrefix(c.attribute, "emails"):
			err = cmp.Or(err, u.changeEmails(c))
		}
	}
	return err
}

const maxEmails = 20

func (u *user) changeEmails(c change) error {
	picked := func(e email) bool {
		return c.by == "" || strings.EqualFold(map[string]string{"type": e.Type, "value": e.Value, "primary": fmt.Sprint(e.Primary)}[c.by], c.equal)
	}
	switch {
	case c.op == "remove" && (c.attribute == "emails" || c.attribute == "emails.value"):
		u.Emails = slices.DeleteFunc(u.Emails, picked)
	case c.attribute == "emails":
		if c.op == "replace" {
			u.Emails = slices.DeleteFunc(u.Emails, picked)
		}
		for _, item := range c.values() {
			var e email
			e.Value, _ = member(item, "value").(string)
			e.Type, _ = member(item, "type").(string)
			if e.Primary, _ = flag(member(item, "primary")); e.Value != "" && len(u.Emails) <= maxEmails && !slices.Contains(u.Emails, e) {
				u.Emails = append(u.Emails, e)
			}
		}
	case c.attribute == "emails.value":
		i := slices.IndexFunc(u.Emails, picked)
		if i < 0 && len(u.Emails) <= maxEmails {
			i, u.Emails = len(u.Emails), append(u.Emails, email{Type: map[string]string{"type": c.equal}[c.by], Primary: len(u.Emails) == 0})
		}
		if i >= 0 {
			if err := c.setText(&u.Emails[i].Value); err != nil {
				return err
			}
		}
	}
	if len(u.Emails) > maxEmails {
		return fault.BadInput.Errorf("a user has at most %d emails", maxEmails)
	}
	return nil
}

func (u *user) stored() directory.User {
	kept, _ := json.Marshal(u.profile) // Strings always encode.
	return directory.User{UserName: u.UserName, ExternalID: u.externalID, Email: u.address(), Name: u.fullName(), JobTitle: u.title, Profile: string(kept), Active: u.active}
}

// changed is a user after some changes. What a PUT leaves out is cleared, but for whether they are active and who they are.
func changed(actor *ent.Actor, changes []change, replace bool) (directory.User, error) {
	before, after := userOf(actor), userOf(actor)
	if replace {
		after = user{active: before.active, externalID: before.externalID}
	}
	err := after.apply(changes)
	stored := after.stored()
	// The name that someone has given themselves stands until the directory's changes.
	if stored.Name == before.fullName() {
		stored.Name = actor.Name
	}
	return stored, err
}

func (users) save(ctx context.Context, id gid.ID, changes []change, replace bool) (saved gid.ID, err error) {
	if id.Row == 0 {
		joiner := user{active: true}
		if err := joiner.apply(changes); err != nil {
			return id, err
		}
		err = mutate(ctx, "scimCreateUser", id, func(ctx context.Context) error {
			actor, err := directory.CreateUser(ctx, joiner.stored())
			if err == nil {
				saved = actor.GlobalID()
			}
			return err
		})
		return saved, err
	}
	update := func(onlyDeactivate bool) error {
		return mutate(ctx, "scimUpdateUser", id, func(ctx context.Context) error {
			actor, err := directory.FindUser(ctx, id)
			if err != nil {
				return err
			}
			wanted, err := changed(actor, changes, replace)
			switch {
			case onlyDeactivate && !wanted.Active && !actor.Disabled:
				_, err = directory.SetActive(ctx, actor, false)
			case onlyDeactivate:
				return fault.Conflict.Errorf("the user's state has changed meanwhile")
			case err == nil:
				_, err = directory.UpdateUser(ctx, actor, wanted)
			}
			return err
		})
	}
	// A leaver is stopped even by a request whose other changes are refused.
	asked := user{active: true}
	_ = asked.apply(changes)
	if err = update(false); err != nil && !asked.active && slices.Contains([]fault.Code{fault.BadInput, fault.Conflict}, session.Public(err).Code) {
		if failure := update(true); session.Public(cmp.Or(failure, err)).Code == fault.Unavailable {
			return id, failure
		}
	}
	return id, err
}

func (users) remove(ctx context.Context, id gid.ID) error {
	return mutate(ctx, "scimDeleteUser", id, func(ctx context.Context) error {
		actor, err := directory.FindUser(ctx, id)
		if err != nil {
			return err
		}
		return directory.DeleteUser(ctx, actor)
	})
}

func (users) get(ctx context.Context, _ Request, id gid.ID) (any, error) {
	actor, err := directory.FindUser(ctx, id)
	if err != nil {
		return nil, err
	}
	return showUser(ctx, actor), nil
}

func (users) list(ctx context.Context, r Request) (all []any, total int, err error) {
	actors, total, err := window(ctx, r, orm.Client.Actor.Query, directory.Users, func(attribute, value string) clause.SQL {
		switch attribute {
		case "id":
			return clause.New("id = ?", gid.Parse(value).As(gid.Actor))
		case "username":
			return directory.Called(value)
		case "externalid":
			return clause.New("directory_id = ?", value)
		case "emails", "emails.value":
			return clause.New("(email = ? AND NOT replaced)", strings.ToLower(value))
		case "emails.type":
			return clause.True
		case "displayname":
			return clause.New("lower(name) = lower(?)", value)
		case "active":
			on, _ := flag(value)
			return clause.New("disabled <> ?", on)
		}
		return clause.SQL{}
	})
	for _, actor := range actors {
		all = append(all, showUser(ctx, actor))
	}
	return all, total, err
}

func showUser(ctx context.Context, actor *ent.Actor) object {
	u, shown := userOf(actor), resource(ctx, "User", actor, actor.DirectoryID)
	shown["userName"], shown["name"], shown["emails"], shown["active"] = u.UserName, u.Name, append([]email{}, u.Emails...), u.active
	for name, value := range map[string]string{"displayName": u.DisplayName, "title": u.title} {
		if value != "" {
			shown[name] = value
		}
	}
	return shown
}
