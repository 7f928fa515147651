package lists

import (
	"context"
	"strings"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/storage/clause"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// holder is a member of staff or a team that the importer can see.
type holder struct {
	id    gid.ID
	label string
}

// holders finds them by address, name or ref.
type holders map[string][]*holder

func (all holders) add(h *holder, keys ...string) {
	for _, key := range keys {
		if key != "" && (len(all[key]) == 0 || all[key][len(all[key])-1] != h) {
			all[key] = append(all[key], h)
		}
	}
}

// An address is matched only by an address, since anyone can give themselves a name that looks like a colleague's.
func addressKey(email string) string { return "@" + email }

func nameKey(name string) string {
	if name == "" {
		return ""
	}
	return " " + sheet.Spelling(name)
}

var currentStaff = clause.New("kind = 'STAFF' AND NOT replaced")

func loadStaff(ctx context.Context) (holders, error) {
	actors, err := orm.Client.Actor.Query().Fetch(ctx, currentStaff.Where)
	all, readsAddresses := holders{}, access.From(ctx).CanInFirm(authz.ActorRead)
	for _, a := range actors {
		h := &holder{a.GlobalID(), a.Name}
		if all.add(h, nameKey(a.Name), nameKey(cell(a.Ref))); readsAddresses && a.Email != nil {
			h.label = personLabel(a.Name, *a.Email)
			all.add(h, addressKey(*a.Email))
		}
	}
	return all, err
}

func personLabel(name, email string) string { return name + " <" + email + ">" }

func loadTeams(ctx context.Context) (holders, error) {
	teams, err := orm.Client.Team.Query().Fetch(ctx, ent.Asc("created_at", "id"))
	all := holders{}
	for _, t := range teams {
		all.add(&holder{t.GlobalID(), "the team " + t.Name}, nameKey(t.Name), nameKey(cell(t.Ref)))
	}
	return all, err
}

// lookUp finds the one that a row's column names, or notes why not and returns nil.
func (all holders) lookUp(r *row, column string) *holder {
	named := r.Cells[column]
	if err := text.Name.Require(column, named); err != nil {
		r.note(column, err)
		return nil
	}
	key, hint := nameKey(named), "give one to a row, by address or by name"
	if email, err := text.Email(strings.TrimPrefix(named, "mailto:")); err == nil {
		key, hint = addressKey(email), "import the staff first"
	}
	switch found := all[key]; len(found) {
	case 1:
		r.show(column, found[0].label)
		return found[0]
	case 0:
		r.ask(column, fault.NotFound.Errorf("no %s that you can see is called %q", map[bool]string{true: "team", false: "member of staff"}[column == "team"], named), hint)
	default:
		r.ask(column, fault.BadInput.Errorf("several are called %q; give the address or the ref", named), "it could be "+found[0].label+" or "+found[1].label)
	}
	return nil
}
