package platform

import (
	"cmp"
	"context"

	"github.com/jackc/pgx/v5"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/storage/clause"
	"privity/internal/storage/postgres"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// Status is the install's health.
type Status struct {
	Migration, Firms int
	Jobs             []*JobCount
}

// JobCount is how many jobs of one kind are in one state.
type JobCount struct {
	Kind, State string
	Count       int
}

// ReadStatus reads the install's health.
func ReadStatus(ctx context.Context) (*Status, error) {
	status := &Status{}
	err := door.Get(ctx, clause.Raw("SELECT (SELECT max(version_id) FROM goose_db_version), (SELECT count(*) FROM firms)"), &status.Migration, &status.Firms)
	if err != nil {
		return nil, err
	}
	rows, err := postgres.From(ctx).Query(ctx, postgres.CountJobs)
	if err != nil {
		return nil, err
	}
	status.Jobs, err = pgx.CollectRows(rows, pgx.RowToAddrOfStructByPos[JobCount])
	return status, err
}

// Firms lists every firm.
func Firms() page.Source[*ent.Firm] { return page.From(orm.Client.Firm.Query).Within(inNoFirm) }

// Bindings lists the platform roles.
func Bindings() page.Source[*ent.PlatformBinding] {
	return page.From(orm.Client.PlatformBinding.Query).Within(inNoFirm)
}

// Persons fetches the holders of platform roles.
func Persons(ctx context.Context, ids []authz.ID) (map[authz.ID]*ent.Person, error) {
	return orm.ByID(inNoFirm(ctx), orm.Client.Person.Query(), ids)
}

// Events lists the platform's own audit log.
func Events(filter clause.SQL) page.Source[*ent.AuditEvent] {
	return eventsOf(audit.PlatformChain, filter)
}

// FirmEvents lists a firm's audit log, and records there that it was read.
func FirmEvents(ctx context.Context, id gid.ID, filter clause.SQL) (page.Source[*ent.AuditEvent], error) {
	firm, err := orm.Client.Firm.Get(inNoFirm(ctx), id.As(gid.Firm))
	if err != nil {
		return page.Source[*ent.AuditEvent]{}, err
	}
	event := eventIn(firm, "")
	event.Operation = audit.Operation{Name: "firmAuditEvents", Action: authz.PlatformReadAudit}
	audit.Record(ctx, event)
	v := access.From(ctx)
	return eventsOf(firm.ID, clause.And(filter, access.EventsUnwalledFrom(firm.ID, v.Person, v.Now))), nil
}

func eventsOf(chain authz.ID, filter clause.SQL) page.Source[*ent.AuditEvent] {
	return page.From(orm.Client.AuditEvent.Query, clause.New("firm_id = ?", chain), filter).
		Within(func(ctx context.Context) context.Context { return door.Platform(ctx, chain) })
}

// Row fetches a firm, a platform role or a global policy.
func Row(ctx context.Context, id gid.ID) (page.Row, error) {
	found, err := orm.Client.QueryOf(id.Kind).FetchAny(inNoFirm(ctx), clause.New("id = ?", id.Row).Where)
	if len(found) == 0 {
		return nil, cmp.Or(err, fault.Missing(authz.ScopeMismatch))
	}
	row, _ := found[0].(page.Row)
	return row, nil
}
