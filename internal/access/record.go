package access

import (
	"github.com/jackc/pgx/v5"

	"privity/internal/authz"
	"privity/internal/clause"
	"privity/internal/gid"
)

// Record is a type of client record: a table whose rows each sit at one anchor.
type Record struct {
	Type  authz.ResourceType
	Table string
}

var records = map[gid.Kind]Record{}

func declare(r Record) Record {
	records[r.Kind()] = r
	return r
}

// The client records.
var Contacts = declare(Record{Type: authz.TypeContact, Table: "contacts"})

// Kind is the kind of the records' ids.
func (r Record) Kind() gid.Kind { return gid.Kind(r.Type) }

// Visible filters the table by its type's read action.
func (r Record) Visible() Filter { return Anchored(r.Type.Read()) }

// Can needs an action on the record being changed.
func (r Record) Can(a authz.Action) Check { return Can(a, Row(r.Kind(), "id")) }

func (r Record) queue(m Moment, batch *pgx.Batch, ids []authz.ID, found map[authz.ID]*authz.Resource) {
	row := authz.Resource{Type: r.Type, Firm: m.Firm}
	queue(batch, clause.New("SELECT id, account_id, engagement_id FROM ? r WHERE id = ANY (?)", m.rows(r.Table), ids),
		[]any{&row.ID, orNone(&row.Anchor.Account), orNone(&row.Anchor.Engagement)}, func() { *found[row.ID] = row })
}

// IfSeen is the condition of a filter by place. A hidden place matches nothing, as an unknown one does.
func (v *Viewer) IfSeen(kind gid.Kind, id *gid.ID, test string) clause.SQL {
	if id == nil {
		return clause.True
	}
	if _, seen := v.Seen(*id); !seen || id.Kind != kind {
		return clause.False
	}
	return clause.New(test, id.Row)
}
