package access

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"entgo.io/ent"

	"privity/internal/authz"
	"privity/internal/fence/door"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/storage/postgres"
	"privity/internal/value/gid"
)

// An ordered change holds its firm's lock alone, and an ordinary one shares it. So a change cannot overtake the
// revocation of its own permission, and a change of access sees all that was done before it. Ordinary
// changes are kept from each other by locks on the rows that they name.

// LockFirm has the open transaction wait for its firm's lock before its next statement, and hold it until it ends.
func LockFirm(ctx context.Context, firm authz.ID, alone bool) {
	if alone {
		postgres.From(ctx).Defer("SELECT pg_advisory_xact_lock($1)", firm)
	} else {
		postgres.From(ctx).Defer("SELECT pg_advisory_xact_lock_shared($1)", firm)
	}
}

// AwaitFirm has the open transaction wait for the ordered changes that are under way, and hold nothing afterwards.
func AwaitFirm(ctx context.Context, firm authz.ID) {
	postgres.From(ctx).Defer("SAVEPOINT awaiting")
	LockFirm(ctx, firm, false)
	postgres.From(ctx).Defer("ROLLBACK TO awaiting")
	postgres.From(ctx).Defer("RELEASE awaiting")
}

// LockRows is LockFirm for the rows that an action names, or the records that they are parts of. It comes
// first, so that a change which waits for a row keeps no revocation waiting. A place is shared with
// whatever else is made there, and any row with those who only read it.
func LockRows(ctx context.Context, firm authz.ID, a authz.Action, ids []gid.ID) error {
	alone := map[authz.ID]bool{}
	var wholes []clause.SQL
	for _, id := range ids {
		table, column := wholeOf(id.Kind)
		switch t := authz.ResourceType(id.Kind); {
		case column != "":
			wholes = append(wholes, clause.New("SELECT coalesce("+column+", id) FROM "+table+" WHERE firm_id = ? AND id = ?", firm, id.Row))
		case t == authz.TypeAccount || t == authz.TypeEngagement:
			alone[id.Row] = alone[id.Row] || (a.Spec().Type == t && !a.Spec().Reads)
		case t.Read() != 0:
			alone[id.Row] = !a.Spec().Reads
		}
	}
	if len(wholes) > 0 {
		var batch door.Batch
		var whole authz.ID
		for _, query := range wholes {
			batch.Each(query, []any{&whole}, func() { alone[whole] = !a.Spec().Reads })
		}
		if err := batch.Send(door.In(ctx, firm)); err != nil {
			return err
		}
	}
	// In order, so that two changes never each hold what the other wants.
	for _, row := range slices.Sorted(maps.Keys(alone)) {
		lockKey(ctx, row^firm, alone[row])
	}
	return nil
}

func wholeOf(kind gid.Kind) (table, column string) {
	if t := recordtype.Of(kind); t != nil {
		return t.Table, cmp.Or(t.Whole, t.LockedWith)
	}
	if part, isPart := parts[kind]; isPart {
		return part.table, "document_id"
	}
	return "", ""
}

// LockSum keeps other changes from a sum over many rows, such as a balance, that is named by an actor, a place or the firm.
// A change that takes both takes the actor's first.
func LockSum(ctx context.Context, of authz.ID) { lockKey(ctx, -of, true) }

// A key in two halves never meets a firm's, whatever id a caller makes up.
func lockKey(ctx context.Context, key authz.ID, alone bool) {
	statement := "SELECT pg_advisory_xact_lock_shared($1::integer, $2::integer)"
	if alone {
		statement = "SELECT pg_advisory_xact_lock($1::integer, $2::integer)"
	}
	postgres.From(ctx).Defer(statement, int32(key>>32), int32(key))
}

// ErrMustBeOrdered has a change begin again, holding its firm's lock alone.
var ErrMustBeOrdered = errors.New("access: the change takes access away, so it must be ordered")

// RequireOrdered returns that, unless the open transaction holds the lock alone already.
func RequireOrdered(ctx context.Context) error {
	if postgres.From(ctx).Mode() != postgres.Ordered {
		return ErrMustBeOrdered
	}
	return nil
}

// The entities of which even a new row takes access away, and those of which any change can.
var (
	denials     = []string{"AccessPolicy", "DocumentOverride", "RoleDisabling", "Screen", "Wall"}
	accessFacts = []string{"APIKey", "Binding", "FieldDefinition", "Firm", "PortalGrant", "Role", "TeamMember"}
)

// accessColumns gives, for the other entities, the columns that bear on access. A document's do so only on itself, which is locked.
var accessColumns = func() map[string][]string {
	columns := map[string][]string{
		"Team": {"deleted_at"}, "Account": {"visibility", "deleted_at"}, "Engagement": {"visibility", "client_visible", "deleted_at"},
		"Actor": {"clearance", "disabled", "invitation_expires_at", "person_id", "email", "replaced"},
	}
	for _, t := range recordtype.All() {
		columns[t.Line.Name()] = append([]string{t.ClientVisible, t.Recipients, t.Members, "deleted_at"}, t.Owners...)
	}
	return columns
}()

// RequireOrder is the hook by which a change that can take access away is ordered, whatever its action says.
func RequireOrder(next ent.Mutator) ent.Mutator {
	return ent.MutateFunc(func(ctx context.Context, m ent.Mutation) (ent.Value, error) {
		isRecord := recordtype.Of(gid.Kind(recordtype.SnakeCase(m.Type()))) != nil
		bears := func(column string) bool {
			// To show a record only gives. To show an engagement changes the tree.
			value, _ := m.Field(column)
			return slices.Contains(accessColumns[m.Type()], column) && (!isRecord || value != true)
		}
		takes := slices.Contains(denials, m.Type())
		if !m.Op().Is(ent.OpCreate) {
			takes = takes || slices.Contains(accessFacts, m.Type()) || slices.ContainsFunc(slices.Concat(m.Fields(), m.ClearedFields()), bears)
		}
		if mode := postgres.From(ctx).Mode(); takes && mode != postgres.Ordered && mode != postgres.Read {
			return nil, ErrMustBeOrdered
		}
		if !m.Op().Is(ent.OpCreate) {
			defer forgetRecords(ctx)
		}
		return next.Mutate(ctx, m)
	})
}

// LockOwnRow keeps other changes from an actor, a team or a folder, which LockRows leaves alone.
func LockOwnRow(ctx context.Context, id gid.ID) {
	door.WriteWithNext(ctx, clause.New("SELECT FROM "+recordtype.TableOf(id.Kind)+" WHERE firm_id = ? AND id = ? FOR NO KEY UPDATE", From(ctx).FirmID, id.Row))
}
