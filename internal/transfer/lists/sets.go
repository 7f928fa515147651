package lists

import (
	"context"
	"slices"
	"time"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

// insert writes one set of rows.
type insert func(context.Context) error

// Sets of one size share a prepared statement, and this one stays far below the limit on parameters.
const setSize = 250

// inSets has privacy judge each row as its own creation would be, by the viewer who planned it. The rows
// need not be in sight yet, since a new place enters its creator's only as it commits.
func inSets[C interface {
	SetCreatedAt(time.Time) C
	Mutation() M
}, M ent.Mutation, T any, B interface {
	Save(context.Context) ([]T, error)
}](creates []C, bulk func(...C) B) insert {
	return func(ctx context.Context) error {
		// Lists go by time, so this keeps the rows in the order in which they were planned.
		for i, create := range creates {
			create.SetCreatedAt(access.From(ctx).Now.Add(time.Duration(i) * time.Microsecond))
			// A set's statement has every column that one of its rows does, with null for the others, and this one takes no null.
			_ = create.Mutation().SetField("body_terms", "") // Not every entity has it.
		}
		return bySets(ctx, creates, func(set []C) error { return errOf(door.ReadingBack(bulk(set...))(ctx)) })
	}
}

// bySets writes rows, and lets go of each set once it has. After the first few it has the table's statistics brought up to date, if it was nearly empty.
func bySets[C interface{ Mutation() M }, M ent.Mutation](ctx context.Context, creates []C, write func([]C) error) error {
	const enoughForStatistics = 1000
	written := 0
	for set := range slices.Chunk(creates, setSize) {
		if err := write(set); err != nil {
			return err
		}
		if written += len(set); written == setSize || written == enoughForStatistics {
			table := recordtype.TableOf(gid.Kind(recordtype.SnakeCase(set[0].Mutation().Type())))
			door.WriteWithNext(ctx, clause.New("SELECT analyze_if_small(?::text::regclass)", table))
		}
		clear(set)
	}
	return nil
}

// consequent writes the bindings that come with the rows before them.
func consequent(bindings []*ent.BindingCreate) insert {
	return func(ctx context.Context) error {
		return bySets(ctx, bindings, func(set []*ent.BindingCreate) error { return door.Write(ctx, orm.Client.Binding.CreateBulk(set...)) })
	}
}

// oneOf is the condition that a column has one of some values. A plan made while the table was nearly empty, as it is when a firm moves
// in, may compare each row with each value. So many values are given in a form that PostgreSQL can only hash, for one walk of the firm's rows.
func oneOf[V string | authz.ID](column string, values []V) clause.SQL {
	const few = 100
	if values = slices.Compact(slices.Sorted(slices.Values(values))); len(values) <= few {
		return clause.New(column+" = ANY (?)", append([]V{}, values...))
	}
	array := "bigint[]"
	if _, isText := any(values).([]string); isText {
		array = "text[]"
	}
	return clause.New("("+column+" IN (SELECT unnest(?::"+array+"))) IS TRUE", values)
}

// endOf is when a planned binding expires, which may be sooner than was asked.
func endOf(binding *ent.BindingCreate) *time.Time {
	if end, ends := binding.Mutation().ExpiresAt(); ends {
		return &end
	}
	return nil
}
