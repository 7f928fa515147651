package access

import (
	"cmp"
	"context"

	"privity/internal/authz"
	"privity/internal/fence/door"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

// DecidedAs is the type by whose actions a kind of row goes.
func DecidedAs(kind gid.Kind) authz.ResourceType {
	if t := anchoredType(kind); t != nil {
		return t.DecidedAs()
	}
	return authz.ResourceType(kind)
}

// anchoredType returns the declared type of a kind if its rows have anchors of their own, and else nil.
func anchoredType(kind gid.Kind) *recordtype.Type {
	if t := recordtype.Of(kind); t != nil && !t.Unanchored {
		return t
	}
	return nil
}

// Visible filters a type's table by its read action.
func Visible(r *recordtype.Type) Filter {
	if r.Unanchored {
		whole := recordtype.Of(gid.Kind(r.DecidedAs()))
		return Through(r.Table+"."+r.Whole, whole.Table, Visible(whole))
	}
	return func(ctx context.Context, v *Viewer) clause.SQL {
		reach := v.Reach(r.Read)
		var live clause.SQL
		if r.Delete != 0 {
			live = liveOrTrashed(ctx, func() clause.SQL { return v.Field(r.Delete) })
		}
		return clause.Or(clause.And(live, anchoredIn(reach), clause.If(reach.SharedOnly, sharedWith(r, reach.Actor))), channels(r, reach))
	}
}

func channels(r *recordtype.Type, reach *authz.Reach) clause.SQL {
	if r.Members == "" || !reach.Channels {
		return clause.False
	}
	return clause.New("account_id IS NULL AND "+r.Members+" @> to_jsonb(?::bigint)", reach.Actor)
}

func sharedWith(r *recordtype.Type, client authz.ID) clause.SQL {
	return clause.And(clause.New(r.ClientVisible), clause.If(r.Delete != 0, clause.New("deleted_at IS NULL")),
		clause.If(r.Recipients != "", clause.New("coalesce("+r.Recipients+" @> to_jsonb(?::bigint), true)", client)))
}

// CanOn needs an action on the record being changed.
func CanOn(r *recordtype.Type, a authz.Action) Check { return Can(a, Row(r.Kind, "id")) }

func (m Moment) queueRecords(batch *door.Batch, r *recordtype.Type, ids []authz.ID, found map[authz.ID]*authz.Resource) {
	column := func(name, sqlType, otherwise string) clause.SQL {
		if name == "" {
			return clause.New(otherwise + "::" + sqlType)
		}
		return m.then("r", name, sqlType)
	}
	var owners []clause.SQL
	for _, name := range r.Owners {
		owners = append(owners, m.then("r", name, "bigint"))
	}
	deleted := clause.False
	if r.Delete != 0 {
		deleted = m.deleted("r")
	}
	row := authz.Resource{Type: r.DecidedAs(), Firm: m.Firm, Part: r.IsPart()}
	batch.Each(clause.New("SELECT id, account_id, engagement_id, ?, NOT ?, ?, ?, array_remove(ARRAY[?]::bigint[], NULL) FROM ? r WHERE id = ANY (?)",
		deleted, column(r.ClientVisible, "boolean", "true"), column(r.Recipients, "jsonb", "NULL"), column(r.Members, "jsonb", "NULL"),
		clause.Join(", ", owners...), m.rows(r.Table), ids),
		[]any{&row.ID, orNone(&row.Anchor.Account), orNone(&row.Anchor.Engagement), &row.Deleted, &row.Internal, &row.Recipients, &row.Members, &row.Owners},
		func() {
			*found[row.ID] = row
			row.Recipients, row.Members, row.Owners = nil, nil, nil
		})
}

// ReadActionOf is the action that shows a row of client content, or zero for a kind of the firm's own.
func ReadActionOf(kind gid.Kind) authz.Action {
	return DecidedAs(cmp.Or(parts[kind].of, kind)).Read()
}
