package access

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/door"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

// Derive is the hook that keeps the columns of recordtype.Searched in step. It runs once privacy has allowed a change.
func Derive(next ent.Mutator) ent.Mutator {
	return ent.MutateFunc(func(ctx context.Context, m ent.Mutation) (ent.Value, error) {
		searched := recordtype.SearchedOf(gid.Kind(recordtype.SnakeCase(m.Type())))
		changed := func(column string) bool {
			_, set := m.Field(column)
			return set || m.FieldCleared(column)
		}
		stored, err := storedNames(ctx, m, searched, changed)
		for column, text := range searched.Derive(changed, func(column string) string {
			value, _ := m.Field(column)
			if text, _ := value.(string); changed(column) {
				return text
			}
			return stored[column]
		}) {
			err = cmp.Or(err, m.SetField(column, text))
		}
		if err != nil {
			return nil, err
		}
		return next.Mutate(ctx, m)
	})
}

// storedNames reads a row's names when only some of them change. The row as the viewer fetched it will not do: it may show an alias.
func storedNames(ctx context.Context, m ent.Mutation, searched *recordtype.Searched, changed func(string) bool) (map[string]string, error) {
	row, isOne := m.(interface{ ID() (authz.ID, bool) })
	kept := slices.DeleteFunc(slices.Clone(searched.Names), changed)
	if !isOne || m.Op().Is(ent.OpCreate) || len(kept) == 0 || len(kept) == len(searched.Names) {
		return nil, nil
	}
	id, _ := row.ID()
	var values []string
	err := door.Get(ctx, clause.New("SELECT ARRAY[coalesce("+strings.Join(kept, ", ''), coalesce(")+", '')] FROM "+recordtype.TableOf(searched.Kind)+
		" WHERE firm_id = (SELECT request_firm()) AND id = ?", id), door.Text(&values))
	stored := map[string]string{}
	for i, value := range values {
		stored[kept[i]] = value
	}
	return stored, err
}
