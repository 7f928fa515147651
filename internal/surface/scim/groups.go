package scim

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/orm"
	"privity/internal/firm/directory"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

type groups struct{}

type group struct {
	name, externalID string
	members          map[gid.ID]bool
}

// A change of access holds up the firm's others, so a long list of members goes in several.
const seatsAtOnce = 20

const maxMembers = 10_000

func (g *group) apply(changes []change) (err error) {
	for _, c := range changes {
		switch err = cmp.Or(err, c.err); c.attribute {
		case "displayname":
			err = cmp.Or(err, c.setText(&g.name))
		case "externalid":
			err = cmp.Or(err, c.setText(&g.externalID))
		case "members":
			err = cmp.Or(err, g.changeMembers(c))
		}
	}
	if len(g.members) > maxMembers {
		return fault.LimitExceeded.Errorf("a group has at most %d members", maxMembers)
	}
	return err
}

func (g *group) changeMembers(c change) error {
	switch {
	case c.by == "value" && c.op != "add":
		delete(g.members, gid.Parse(c.equal))
	case c.by != "":
		return typed{fault.BadInput.Errorf("members are picked by value"), "invalidPath"}
	case c.op == "replace" || (c.op == "remove" && c.value == nil):
		clear(g.members)
	}
	// Entra ID names those to remove in the value, where the standard has a filter.
	for _, item := range c.values() {
		id, isText := member(item, "value").(string)
		if !isText {
			return fault.BadInput.Errorf("a member is an object whose value is a user's id")
		}
		if c.op == "remove" {
			delete(g.members, gid.Parse(id))
		} else {
			g.members[gid.Parse(id)] = true
		}
	}
	return nil
}

// seated returns a group as it is, and who sits in it.
func seated(ctx context.Context, id gid.ID) (g group, members []gid.ID, err error) {
	g.members = map[gid.ID]bool{}
	if id.Row == 0 {
		return g, nil, nil
	}
	team, err := directory.FindGroup(ctx, id)
	if err != nil {
		return g, nil, err
	}
	all, err := directory.Members(ctx, team)
	g.name, g.externalID = team.Name, audit.Text(team.DirectoryID)
	for _, member := range all[team.ID] {
		g.members[member] = true
	}
	return g, all[team.ID], err
}

// save takes seats away first, so that they go even if the rest is refused.
func (groups) save(ctx context.Context, id gid.ID, changes []change, replace bool) (gid.ID, error) {
	g, before, err := seated(ctx, id)
	if err != nil {
		return id, err
	}
	name, externalID := g.name, g.externalID
	if replace {
		g.name = ""
		clear(g.members)
	}
	if err := g.apply(changes); err != nil {
		return id, err
	}
	if err := text.Name.Require("displayName", g.name); err != nil {
		return id, err
	}
	leaving := slices.DeleteFunc(slices.Clone(before), func(member gid.ID) bool { return g.members[member] })
	for _, member := range before {
		delete(g.members, member)
	}
	joining := slices.SortedFunc(maps.Keys(g.members), func(a, b gid.ID) int { return cmp.Compare(a.Row, b.Row) })
	if err := reseat(ctx, id, leaving, false); err != nil {
		return id, err
	}
	if g.name != name || g.externalID != externalID {
		existing, first := id, joining[:min(len(joining), seatsAtOnce)]
		joining = joining[len(first):]
		err = mutate(ctx, "scimSaveGroup", existing, func(ctx context.Context) error {
			team, err := directory.SaveGroup(ctx, existing, g.name, g.externalID)
			if err != nil {
				return err
			}
			if id = team.GlobalID(); len(first) == 0 {
				return nil
			}
			return directory.Reseat(ctx, id, first, true)
		})
	}
	if err != nil {
		return id, err
	}
	return id, reseat(ctx, id, joining, true)
}

func reseat(ctx context.Context, id gid.ID, users []gid.ID, seated bool) error {
	for some := range slices.Chunk(users, seatsAtOnce) {
		if err := mutate(ctx, "scimSeat", id, func(ctx context.Context) error { return directory.Reseat(ctx, id, some, seated) }); err != nil {
			return err
		}
	}
	return nil
}

func (groups) remove(ctx context.Context, id gid.ID) error {
	_, members, err := seated(ctx, id)
	if err == nil {
		err = reseat(ctx, id, members, false)
	}
	if err != nil {
		return err
	}
	return mutate(ctx, "scimDeleteGroup", id, func(ctx context.Context) error { return directory.DeleteGroup(ctx, id) })
}

func (groups) get(ctx context.Context, r Request, id gid.ID) (any, error) {
	team, err := directory.FindGroup(ctx, id)
	if err != nil {
		return nil, err
	}
	shown, err := showGroups(ctx, r, team)
	return shown[0], err
}

func (groups) list(ctx context.Context, r Request) ([]any, int, error) {
	teams, total, err := window(ctx, r, orm.Client.Team.Query, directory.Groups, func(attribute, value string) clause.SQL {
		switch attribute {
		case "id":
			return clause.New("id = ?", gid.Parse(value).As(gid.Team))
		case "displayname":
			return clause.New("lower(name) = lower(?)", value)
		case "externalid":
			return clause.New("directory_id = ?", value)
		case "members", "members.value":
			return directory.Having(ctx, gid.Parse(value))
		}
		return clause.SQL{}
	})
	if err != nil {
		return nil, 0, err
	}
	shown, err := showGroups(ctx, r, teams...)
	return shown, total, err
}

func showGroups(ctx context.Context, r Request, teams ...*ent.Team) (all []any, err error) {
	var members map[authz.ID][]gid.ID
	if !strings.Contains(strings.ToLower(r.Query.Get("excludedAttributes")), "members") {
		members, err = directory.Members(ctx, teams...)
	}
	for _, team := range teams {
		shown, seats := resource(ctx, "Group", team, team.DirectoryID), []object{}
		for _, member := range members[team.ID] {
			seats = append(seats, object{"value": member, "type": "User", "$ref": location(ctx, member)})
		}
		if shown["displayName"] = team.Name; members != nil {
			shown["members"] = seats
		}
		all = append(all, shown)
	}
	return all, err
}
