package lists

import (
	"context"
	"slices"
	"strings"
	"time"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/firm/fields"
	"privity/internal/recordtype"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/fault"
)

// defined are the fields of the firm's own that the viewer reads on one type of record. No other is a column to them.
type defined []*ent.FieldDefinition

func loadDefined(ctx context.Context, on authz.ResourceType) (defined, error) {
	if on == "" || !access.From(ctx).HoldsAnywhere(on.ReadFields()) {
		return nil, nil
	}
	return fields.Readable(ctx, on)
}

const definedPrefix = "field:"

func columnOf(d *ent.FieldDefinition) string { return definedPrefix + d.Key }

func (all defined) headings() (headings []string) {
	for _, d := range all {
		headings = append(headings, columnOf(d))
	}
	return headings
}

func (all defined) columns() (columns []sheet.Column) {
	kinds := map[recordtype.FieldKind]sheet.Kind{recordtype.NumberField: sheet.Number, recordtype.DateField: sheet.Date}
	for _, d := range all {
		columns = append(columns, sheet.Column{Name: columnOf(d), Also: []string{d.Name, d.Key}, Kind: kinds[d.Kind]})
	}
	return columns
}

// checkDefined refuses a heading that means both a defined field and another column, since the two may have different readers.
func checkDefined(t *sheet.Table, columns []sheet.Column) error {
	for _, h := range t.Reading.Columns {
		if h.Column == "" || t.Mapped[h.Column] || h.Heading == h.Column && (strings.HasPrefix(h.Column, definedPrefix) || hasDefinedByName(t)) {
			continue
		}
		for _, other := range columns {
			if other.Name != h.Column && (strings.HasPrefix(other.Name, definedPrefix) || strings.HasPrefix(h.Column, definedPrefix)) && other.Means(h.Heading) {
				return fault.BadInput.Errorf("the column %q could be %q or %q; add ?column.@%s=%[2]s or ?column.@%[4]s=%[3]s", h.Heading, h.Column, other.Name, h.At)
			}
		}
	}
	return nil
}

// hasDefinedByName is true of a file that heads its defined fields as an export does, and so means the usual columns by its other headings.
func hasDefinedByName(t *sheet.Table) bool {
	return slices.ContainsFunc(t.Reading.Columns, func(h sheet.Heading) bool { return h.Heading == h.Column && strings.HasPrefix(h.Column, definedPrefix) })
}

// fill adds to some records' cells the values that the viewer reads there.
func (all defined) fill(ctx context.Context, records []*held) error {
	if len(all) == 0 || len(records) == 0 {
		return nil
	}
	v, byID := access.From(ctx), map[authz.ID]*held{}
	var ids []authz.ID
	for _, h := range records {
		byID[h.id.Row], ids = h, append(ids, h.id.Row)
		about := resourceAt(v, authz.ResourceType(h.id.Kind), h.id.Row, h.at)
		for _, d := range all {
			if field, _ := v.Firm().Field(d.ID); v.Can(about.Type.ReadFields(), about.AtField(field)) {
				h.cells[columnOf(d)] = ""
			}
		}
	}
	columns := map[authz.ID]string{}
	for _, d := range all {
		columns[d.ID] = columnOf(d)
	}
	values, err := orm.Client.FieldValue.Query().Fetch(ctx, oneOf("record_id", ids).Where)
	for _, value := range values {
		cells := byID[value.RecordID].cells
		if _, readable := cells[columns[value.FieldID]]; readable {
			cells[columns[value.FieldID]] = cell(value.Content)
		}
	}
	return err
}

func resourceAt(v *access.Viewer, t authz.ResourceType, id authz.ID, at authz.Anchor) *authz.Resource {
	if t == authz.TypeAccount || t == authz.TypeEngagement {
		return v.Place(at)
	}
	return &authz.Resource{Type: t, Firm: v.FirmID, ID: id, Anchor: at}
}

// Each value is a row of its own, with an event.
const maxDefinedValues = 100_000

// readDefined reads the rows' cells of defined fields. They are looked up again, since the importer's access may have changed.
func (r *run) readDefined(ctx context.Context, on authz.ResourceType) error {
	all, err := loadDefined(ctx, on)
	if err != nil {
		return err
	}
	byColumn, count := map[string]*ent.FieldDefinition{}, 0
	for _, d := range all {
		byColumn[columnOf(d)] = d
	}
	used := map[string]bool{}
	for _, row := range open(r.rows) {
		for column := range row.Cells {
			if !strings.HasPrefix(column, definedPrefix) {
				continue
			}
			if count, used[column] = count+1, true; byColumn[column] == nil {
				return fault.BadInput.Errorf("%s is no longer a field that you may read", column)
			}
		}
	}
	if count > maxDefinedValues {
		return fault.LimitExceeded.Errorf("a file holds at most %d values of defined fields; split it", maxDefinedValues)
	}
	r.defined = slices.DeleteFunc(all, func(d *ent.FieldDefinition) bool { return !used[columnOf(d)] })
	for _, row := range open(r.rows) {
		for _, d := range r.defined {
			row.readValue(d)
		}
	}
	return nil
}

func (r *row) readValue(d *ent.FieldDefinition) {
	column := columnOf(d)
	value, given := r.Cells[column]
	if !given {
		return
	}
	if d.Kind == recordtype.DateField {
		date := r.date(column)
		if date == nil {
			return
		}
		if value = date.Format(time.DateOnly); !date.Equal(date.Truncate(24 * time.Hour)) {
			r.remark(column + " keeps the day in UTC, and not the time")
		}
	}
	spelled, err := d.Kind.Spell(value, d.Choices)
	if r.note(column, err); err == nil {
		r.given[column] = spelled
	}
}

// newValue is a defined field's value for a record that is still to be stored.
type newValue struct {
	fields.Change
	record interface{ CreatedAt() (time.Time, bool) }
}

// planDefined decides on the values of a row's new record.
func (r *row) planDefined(ctx context.Context, t authz.ResourceType, id authz.ID, at authz.Anchor, record interface{ CreatedAt() (time.Time, bool) }) bool {
	for _, d := range r.run.defined {
		if value, given := r.given[columnOf(d)]; given {
			if change, err := fields.Plan(ctx, d, resourceAt(access.From(ctx), t, id, at), &value); r.note(columnOf(d), err) {
				r.run.values = append(r.run.values, newValue{change, record})
			}
		}
	}
	return r.sound()
}

// insertDefined follows the records' own inserts, which give them their times.
func (r *run) insertDefined(ctx context.Context) error {
	creates := make([]*ent.FieldValueCreate, len(r.values))
	for i, value := range r.values {
		created, _ := value.record.CreatedAt()
		creates[i] = value.Create(ctx, created)
	}
	return bySets(ctx, creates, func(set []*ent.FieldValueCreate) error {
		return errOf(door.ReadingBack(orm.Client.FieldValue.CreateBulk(set...))(ctx))
	})
}

// updateDefined sets the values in which a row differs from its record.
func (r *row) updateDefined() {
	for _, d := range r.run.defined {
		if column := columnOf(d); r.changes(column) {
			r.then(column, func(ctx context.Context) error { return errOf(fields.Set(ctx, r.was.id, d.Key, new(r.given[column]))) })
		}
	}
}
