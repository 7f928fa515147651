package lists

import (
	"context"
	"strings"

	"entgo.io/ent/dialect/sql"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/text"
)

// place is an account or an engagement that the importer may see.
type place struct {
	ID       authz.ID `sql:"id"`
	Account  authz.ID `sql:"account"`
	Ref      string   `sql:"ref"`
	Name     string   `sql:"name"`
	Archived bool     `sql:"archived"`
}

// places finds them by a ref or else a name, either in any case. Engagements are found within their account.
type places map[spelling][]*place

type spelling struct {
	account authz.ID
	// rank puts an exact ref before one in another case, and that before a name.
	rank int
	text string
}

func spellings(account authz.ID, ref, name string) [3]spelling {
	return [...]spelling{{account, 0, ref}, {account, 1, strings.ToLower(ref)}, {account, 2, strings.ToLower(name)}}
}

func loadPlaces(ctx context.Context, query ent.AnyQuery, account string, where clause.SQL) (places, error) {
	var found []*place
	err := query.Aggregated(ctx, &found, where.Where, func(s *sql.Selector) {
		s.SelectExpr(sql.Raw("id, " + account + " AS account, coalesce(ref, '') AS ref, name, archived_at IS NOT NULL AS archived"))
	})
	all := places{}
	for _, p := range found {
		all.add(p)
	}
	return all, err
}

func loadAccounts(ctx context.Context) (places, error) {
	return loadPlaces(ctx, orm.Client.Account.Query(), "0", clause.True)
}

func (all places) add(p *place) {
	for _, s := range spellings(p.Account, p.Ref, p.Name) {
		if s.text != "" {
			all[s] = append(all[s], p)
		}
	}
}

func (all places) matching(account authz.ID, cell string) []*place {
	for _, s := range spellings(account, cell, cell) {
		if found := all[s]; len(found) > 0 {
			return found
		}
	}
	return nil
}

// lookUp finds the one place that a cell names, or notes why not and returns nil.
func (all places) lookUp(r *row, column string, account authz.ID) *place {
	cell := r.Cells[column]
	switch found, err := all.matching(account, cell), text.Name.Require(column, cell); {
	case err != nil:
		r.note(column, err)
	case len(found) == 1:
		return found[0]
	case len(found) > 1:
		r.note(column, fault.BadInput.Errorf("several are called %q; give the ref", cell))
	default:
		r.note(column, fault.NotFound.Errorf("nothing that you can see has the ref or the name %q", cell))
	}
	return nil
}

// takenRefs says, of each of a file's refs that a row has already, whether the importer may see that row.
type takenRefs map[string]bool

func loadRefs(ctx context.Context, query ent.AnyQuery, table string, rows []*row) (takenRefs, error) {
	var refs, seen []string
	for _, r := range rows {
		if ref := r.Cells["ref"]; text.Ref.Require("ref", ref) == nil {
			refs = append(refs, ref)
		}
	}
	var positions []int
	err := door.Get(ctx, clause.New(`SELECT ARRAY(SELECT position FROM unnest(?::text[]) WITH ORDINALITY wanted (ref, position)
		WHERE EXISTS (SELECT FROM `+table+` t WHERE firm_id = ? AND t.ref = wanted.ref OFFSET 0))`, refs, access.From(ctx).FirmID), &positions)
	if err == nil && len(positions) > 0 {
		err = query.Aggregated(ctx, &seen, clause.New("ref = ANY (?)", refs).Where, func(s *sql.Selector) { s.Select("ref") })
	}
	taken := takenRefs{}
	for _, position := range positions {
		taken[refs[position-1]] = false
	}
	for _, ref := range seen {
		taken[ref] = true
	}
	return taken, err
}

// read reads a row's ref, and refuses one that a visible row has.
func (taken takenRefs) read(r *row) *string {
	ref := r.optional("ref", text.Ref)
	if ref != nil && r.sound() && taken[*ref] {
		r.note("ref", fault.Conflict.Errorf("the ref %q is taken", *ref))
	}
	return ref
}

// take is for a row that the rules have let choose its ref. Only then may it clash with a hidden one.
func (taken takenRefs) take(r *row, ref *string) bool {
	if ref != nil {
		if _, hidden := taken[*ref]; hidden {
			return r.note("", fault.Conflict.Errorf("that already exists"))
		}
		taken[*ref] = true
	}
	return true
}
