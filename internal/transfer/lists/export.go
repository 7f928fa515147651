package lists

import (
	"cmp"
	"context"
	"io"
	"maps"
	"slices"
	"time"

	"entgo.io/ent/dialect/sql"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/storage/clause"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// export is a list that can be written out. Its rows come through all three fences.
type export struct {
	// needs is the action of a list of the firm's own records.
	needs []authz.Action
	// headings is nil where they depend on the exporter, and so are left to write.
	headings []string
	write    func(context.Context, sheet.Writer) error
}

var exportable = map[string]export{
	"accounts":    {write: writeAccounts},
	"contacts":    {write: writeContacts},
	"engagements": {write: writeEngagements},
	"staff":       {[]authz.Action{authz.ActorRead}, exportedHeadings["staff"], writeStaff},
	"audit": {[]authz.Action{authz.AuditRead}, []string{
		"time", "correlation id", "actor id", "actor", "kind", "operation", "action", "target", "account id", "engagement id",
		"changes", "reason", "refusal", "reason code", "severity",
	}, writeAudit},
	accessReview: {nil, []string{"who", "actor id", "kind", "holds", "through", "where", "where id", "since", "until", "from whom", "email"}, writeAccessReview},
}

// Export records the export, and then writes a list. A cell that the exporter may not read is empty.
// It reports whether the list is an access review from which something may be hidden.
func Export(ctx context.Context, name string, format sheet.Format, w io.Writer) (partial bool, err error) {
	e, ok := exportable[name]
	if !ok {
		return false, fault.NotFound.Errorf("what can be exported is %q", slices.Sorted(maps.Keys(exportable)))
	}
	needs := append([]authz.Action{authz.FirmExport}, e.needs...)
	err = session.From(ctx).Mutate(ctx, audit.Operation{Name: "export", Action: authz.FirmExport}, func(ctx context.Context) error {
		audit.Record(ctx, audit.Event{Target: gid.Firm.ID(access.From(ctx).FirmID), Changes: audit.Changes{"list": name}})
		return mayUse(ctx, needs...)
	})
	// The rows are read in a later transaction, by when the access may have gone.
	if err := cmp.Or(err, mayUse(ctx, needs...)); err != nil {
		return false, err
	}
	out, err := format.Start(w, name)
	if err != nil {
		return false, err
	}
	if e.headings != nil {
		err = out.Write(e.headings...)
	}
	if err == nil {
		err = e.write(ctx, out)
	}
	return name == accessReview && !access.From(ctx).SeesAllAccess(), cmp.Or(err, out.Close())
}

const batchSize = 1000

// inBatches hands over a query's rows, oldest first, a batch at a time.
func inBatches[T page.Row, Q page.Query[T]](ctx context.Context, query func() Q, where clause.SQL, write func([]T) error) error {
	for after := clause.True; ; {
		rows, err := query().Fetch(ctx, where.Where, after.Where, ent.Asc("created_at", "id"), func(s *sql.Selector) { s.Limit(batchSize) })
		if err != nil || len(rows) == 0 {
			return err
		}
		if err := write(rows); err != nil || len(rows) < batchSize {
			return err
		}
		last := rows[len(rows)-1]
		after = clause.New("(created_at, id) > (?, ?)", last.Created(), last.GlobalID().Row)
	}
}

// writeAll writes each row of a query, with the labels of the rows that it names.
func writeAll[T page.Row, Q page.Query[T]](
	ctx context.Context, out sheet.Writer, query func() Q, where clause.SQL, names func(T) []gid.ID, cells func(T, labels) [][]string,
) error {
	return inBatches(ctx, query, where, func(rows []T) error {
		var ids []gid.ID
		for _, row := range rows {
			ids = append(ids, names(row)...)
		}
		known, err := loadLabels(ctx, ids)
		for _, row := range rows {
			for _, line := range cells(row, known) {
				err = cmp.Or(err, out.Write(line...))
			}
		}
		return err
	})
}

// labels holds what the exporter may know of the rows that others name.
type (
	labels map[gid.ID]label
	label  struct{ name, ref, kind, email string }
)

// key is what an import finds the row by.
func (l label) key() string { return cmp.Or(l.ref, l.name) }

func loadLabels(ctx context.Context, ids []gid.ID) (labels, error) {
	l := labels{}
	return l, cmp.Or(
		addLabels(ctx, l, ids, gid.Account, orm.Client.Account.Query, func(a *ent.Account) label { return label{name: a.Name, ref: cell(a.Ref)} }),
		addLabels(ctx, l, ids, gid.Engagement, orm.Client.Engagement.Query, func(e *ent.Engagement) label { return label{name: e.Name, ref: cell(e.Ref)} }),
		addLabels(ctx, l, ids, gid.Actor, orm.Client.Actor.Query, func(a *ent.Actor) label { return label{name: a.Name, kind: string(a.Kind), email: cell(a.Email)} }),
		addLabels(ctx, l, ids, gid.Team, orm.Client.Team.Query, func(t *ent.Team) label { return label{name: t.Name} }),
		addLabels(ctx, l, ids, gid.Document, orm.Client.Document.Query, func(d *ent.Document) label { return label{name: d.Title} }))
}

func addLabels[T page.Row, Q page.Query[T]](ctx context.Context, l labels, ids []gid.ID, kind gid.Kind, query func() Q, of func(T) label) error {
	rows, err := orm.Among(ctx, query(), kind, ids)
	for id, row := range rows {
		l[kind.ID(id)] = of(row)
	}
	return err
}

var cell = audit.Text

func moment(t *time.Time) string {
	if t == nil {
		return ""
	}
	return t.UTC().Format(time.RFC3339Nano)
}

const never = "never"

func momentOrNever(t *time.Time) string { return cmp.Or(moment(t), never) }
