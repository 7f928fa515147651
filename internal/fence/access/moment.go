package access

import (
	"time"

	"github.com/jackc/pgx/v5/pgtype"

	"privity/internal/authz"
	"privity/internal/storage/clause"
)

// Moment reads a firm's access facts as they are, or as they were.
type Moment struct {
	Firm authz.ID
	// Past is zero for the present.
	Past time.Time
}

// Present is the viewer's firm as it is now.
func (v *Viewer) Present() Moment { return Moment{Firm: v.FirmID} }

// rows is a table's rows that existed at the moment.
func (m Moment) rows(table string) clause.SQL {
	return clause.New("(SELECT * FROM "+table+" WHERE ?)", m.existing())
}

// unrevoked is the facts of a table that had begun and had not been revoked.
func (m Moment) unrevoked(table string) clause.SQL {
	unrevoked := clause.Or(clause.New("revoked_at IS NULL"), clause.If(!m.Past.IsZero(), clause.New("revoked_at > ?", m.Past)))
	return clause.New("(SELECT * FROM "+table+" WHERE ? AND ?)", m.existing(), unrevoked)
}

func (m Moment) existing() clause.SQL {
	return clause.And(clause.New("firm_id = ?", m.Firm), clause.If(!m.Past.IsZero(), clause.New("created_at <= ?", m.Past)))
}

// then is the value that a column with history, of the row aliased, had at the moment.
// An entry from before the column kept its history says nothing of it.
func (m Moment) then(alias, column, sqlType string) clause.SQL {
	current := alias + "." + column
	if m.Past.IsZero() {
		return clause.New(current)
	}
	return clause.New(`(coalesce(
		(SELECT held->'`+column+`' FROM fact_history WHERE firm_id = ? AND row_id = `+alias+`.id AND held_until > ?
			AND held->'`+column+`' IS NOT NULL ORDER BY held_until LIMIT 1),
		to_jsonb(`+current+`)) #>> '{}')::`+sqlType, m.Firm, m.Past)
}

// deleted is whether the row aliased was in the trash at the moment.
func (m Moment) deleted(alias string) clause.SQL {
	return clause.New("? IS NOT NULL", m.then(alias, "deleted_at", "timestamptz"))
}

// nullable scans SQL's null as the zero value, which the rules read as none or never.
type (
	nullableID   authz.ID
	nullableTime time.Time
)

func (n *nullableID) ScanInt64(v pgtype.Int8) error {
	*n = nullableID(v.Int64)
	return nil
}

func (n *nullableTime) ScanTimestamptz(v pgtype.Timestamptz) error {
	*n = nullableTime(v.Time)
	return nil
}

func orNone(id *authz.ID) *nullableID    { return (*nullableID)(id) }
func orNever(t *time.Time) *nullableTime { return (*nullableTime)(t) }
