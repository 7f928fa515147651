package governance

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/storage/clause"
	"privity/internal/storage/postgres"
	"privity/internal/value/gid"
)

// LossOf is the end of a binding in a role.
func LossOf(b *ent.Binding, role authz.Role) authz.Loss {
	return authz.Loss{Was: authz.Binding{
		ID: b.ID, Role: role, Engagement: b.EngagementID, Actor: b.ActorID, Team: b.TeamID, Expires: *cmp.Or(b.ExpiresAt, &time.Time{}),
	}}
}

// SettleLoans ends what actors conferred on themselves through access that they have just lost, and records
// each ending as the event given. It follows from a change already allowed, so it reaches what the caller cannot see.
func SettleLoans(ctx context.Context, firm authz.ID, event audit.Event, losses ...authz.Loss) error {
	return authz.Settle(&loanBook{ctx: ctx, present: access.Moment{Firm: firm}, event: event}, losses...)
}

func settleLoans(ctx context.Context, losses ...authz.Loss) error {
	return SettleLoans(ctx, access.From(ctx).FirmID, audit.Event{}, losses...)
}

const loanEndedReason = "The grant that allowed it has ended, or no longer lists it."

// loanBook implements authz.LoanBook on the database. It holds the rows of the loans that it last listed.
type loanBook struct {
	ctx      context.Context
	present  access.Moment
	event    audit.Event
	bindings map[authz.ID]authz.Binding
	rows     map[authz.ID]*ent.Binding
	seats    map[teamSeat]*ent.TeamMember
}

type teamSeat struct{ team, actor authz.ID }

func (k *loanBook) Facts(actor authz.ID) (*authz.Facts, error) {
	facts, err := k.present.Facts(k.ctx, []authz.ID{actor})
	return facts[actor], err
}

func (k *loanBook) Loans(sources []authz.ID) (loans []authz.Loan, err error) {
	from := clause.New("firm_id = ? AND derived_from = ANY (?) AND revoked_at IS NULL", k.present.Firm, sources)
	bindings, err := liveBindings(k.ctx, k.present,
		clause.New("b.id = ANY (ARRAY(SELECT id FROM bindings WHERE ? UNION ALL SELECT binding_id FROM own_upgrades WHERE ?))", from, from))
	if err != nil {
		return nil, err
	}
	k.bindings, k.rows, k.seats = map[authz.ID]authz.Binding{}, map[authz.ID]*ent.Binding{}, map[teamSeat]*ent.TeamMember{}
	for _, b := range bindings {
		k.bindings[b.ID], loans = b, append(loans, b.Loans()...)
	}
	rows, err := door.Rows(k.ctx, orm.Client.Binding.Query(), clause.New("id = ANY (?)", slices.Collect(maps.Keys(k.bindings))).Where)
	if err != nil {
		return nil, err
	}
	for _, row := range rows {
		k.rows[row.ID] = row
	}
	seats, err := door.Rows(k.ctx, orm.Client.TeamMember.Query(), from.Where, access.From(k.ctx).Live(live).Where)
	for _, seat := range seats {
		held, err := teamBindings(k.ctx, k.present, seat.TeamID)
		if err != nil {
			return nil, err
		}
		k.seats[teamSeat{seat.TeamID, seat.ActorID}] = seat
		loans = append(loans, authz.Seating{Role: seat.Role, DerivedFrom: seat.DerivedFrom}.Loan(seat.ActorID, seat.TeamID, held))
	}
	return loans, err
}

func (k *loanBook) Pass(loan authz.Loan, source authz.ID) error {
	changes := audit.Changes{"derivedFrom": audit.Change(gid.Binding.ID(loan.Source), gid.Binding.ID(source))}
	if loan.Kind == authz.LentSeat {
		seat := k.seats[teamSeat{loan.Of, loan.Borrower}]
		k.record(seat.GlobalID(), authz.Anchor{}, "", changes)
		return door.Write(k.ctx, seat.Update().SetDerivedFrom(source))
	}
	row := k.rows[loan.Of]
	k.record(row.GlobalID(), row.Anchor(), "", changes)
	if loan.Kind == authz.LentBinding {
		return door.Write(k.ctx, row.Update().SetDerivedFrom(source))
	}
	_, err := door.Exec(k.ctx, clause.Raw("UPDATE own_upgrades SET derived_from = $3 WHERE firm_id = $1 AND binding_id = $2 AND revoked_at IS NULL", row.FirmID, row.ID, source))
	return err
}

func (k *loanBook) End(loan authz.Loan) ([]authz.Loss, error) {
	if loan.Kind == authz.LentSeat {
		seat := k.seats[teamSeat{loan.Of, loan.Borrower}]
		k.record(seat.GlobalID(), authz.Anchor{}, loanEndedReason, seatFacts(seat))
		held, err := teamBindings(k.ctx, k.present, loan.Of)
		return authz.Reseated(loan.Borrower, "", held), cmp.Or(err, door.Write(k.ctx, seat.Update().SetRevokedAt(access.From(k.ctx).Now)))
	}
	b, exists := k.bindings[loan.Of]
	row := k.rows[loan.Of]
	switch {
	case !exists:
		return nil, nil
	case loan.Kind == authz.LentUpgrade && !b.Fallback().Empty():
		given := b.Upgrade.Given.Version
		k.record(row.GlobalID(), row.Anchor(), loanEndedReason, audit.Changes{"role": b.Role.Name, "version": audit.Change(b.Role.Version, given)})
		return []authz.Loss{{Was: b, Left: b.Fallback()}}, cmp.Or(door.Write(k.ctx, row.Update().SetRoleVersion(given)), closeUpgrade(k.ctx, row.FirmID, b.ID))
	}
	delete(k.bindings, b.ID)
	return []authz.Loss{{Was: b}}, door.Write(k.ctx, unbinding(k.ctx, row, new(loanEndedReason), k.event))
}

func (k *loanBook) record(target gid.ID, at authz.Anchor, reason string, changes audit.Changes) {
	event := k.event
	event.Target, event.At, event.Reason, event.Changes = target, at, reason, changes
	audit.Record(k.ctx, event)
}

func liveBindings(ctx context.Context, present access.Moment, where clause.SQL) ([]authz.Binding, error) {
	return present.Bindings(ctx, clause.And(where, clause.New("(b.expires_at IS NULL OR b.expires_at > ?)", access.From(ctx).Now)))
}

func teamBindings(ctx context.Context, present access.Moment, team authz.ID) ([]authz.Binding, error) {
	return liveBindings(ctx, present, clause.New("b.team_id = ?", team))
}

// lendUpgrade notes that the caller has moved a binding of their own beyond the version that they were given.
func lendUpgrade(ctx context.Context, binding authz.ID, given int, source *authz.Grant) error {
	v := access.From(ctx)
	_, err := postgres.From(ctx).Exec(ctx,
		"INSERT INTO own_upgrades (firm_id, id, binding_id, actor_id, derived_from, given_version, created_at) VALUES ($1, $2, $3, $4, $5, $6, $7)",
		v.FirmID, gid.New(), binding, v.ActorID(), source.ID, given, v.Now)
	return err
}

func closeUpgrade(ctx context.Context, firm, binding authz.ID) error {
	_, err := door.Exec(ctx, clause.Raw(
		"UPDATE own_upgrades SET revoked_at = $3 WHERE firm_id = $1 AND binding_id = $2 AND revoked_at IS NULL", firm, binding, access.From(ctx).Now))
	return err
}
