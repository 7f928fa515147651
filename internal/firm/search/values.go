package search

import (
	"context"
	"sync"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/orm"
	"privity/internal/fence/words"
	"privity/internal/storage/clause"
	"privity/internal/value/text"
)

// valueLoader reads, once for a page, the defined fields in which its hits were found.
type valueLoader struct {
	query   text.Query
	records []authz.ID

	once   sync.Once
	values map[authz.ID]string
	err    error
}

func (l *valueLoader) load(ctx context.Context) (map[authz.ID]string, error) {
	l.once.Do(func() {
		var rows []*ent.FieldValue
		rows, l.err = orm.Client.FieldValue.Query().Fetch(ctx,
			clause.And(clause.New("record_id = ANY (?)", l.records), words.In(clause.New("terms"), l.query)).Where, ent.Asc("updated_at", "content"))
		l.values = map[authz.ID]string{}
		for _, row := range rows {
			l.values[row.RecordID] = audit.Text(row.Content)
		}
	})
	return l.values, l.err
}
