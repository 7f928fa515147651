package firmfile

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"time"

	"privity/internal/authz"
	"privity/internal/recordtype"
	"privity/internal/value/gid"
)

// row holds values by column. A column that it lacks is null.
type row map[string]any

func (r row) id(column string) authz.ID {
	id, _ := r[column].(authz.ID)
	return id
}

func (r row) text(column string) string {
	text, _ := r[column].(string)
	return text
}

func (r row) ids(column string) []authz.ID {
	ids, _ := r[column].([]authz.ID)
	return ids
}

// place is the row's engagement, or else its account.
func (r row) place() authz.ID { return cmp.Or(r.id("engagement_id"), r.id("account_id")) }

func (r row) anchor() authz.Anchor {
	return authz.Anchor{Account: r.id("account_id"), Engagement: r.id("engagement_id")}
}

func (r row) createdAt() time.Time {
	moment, _ := r["created_at"].(time.Time)
	return moment
}

// setOptional leaves the column null for a zero value.
func setOptional[T comparable](r row, column string, value T) {
	var zero T
	if value != zero {
		r[column] = value
	}
}

func (im *importer) newRow() row { return row{"firm_id": im.summary.Firm, "id": gid.New()} }

// rowOf stores a struct as its tags say, resolving the refs that it names.
func (im *importer) rowOf(l *layout, record any) (row, error) {
	r, object := im.newRow(), reflect.Indirect(reflect.ValueOf(record))
	for _, f := range l.fields {
		if f.column == "" {
			continue
		}
		if err := im.setColumn(r, f, object.FieldByIndex(f.index).Interface()); err != nil {
			return nil, err
		}
	}
	for _, p := range l.places {
		if err := im.setPlace(r, p, object.FieldByIndex(p.index).Interface().(recordtype.Place)); err != nil {
			return nil, err
		}
	}
	return r, nil
}

func (im *importer) setColumn(r row, f *field, value any) error {
	switch value := value.(type) {
	case string:
		return im.setText(r, f, value)
	case time.Time:
		if value.IsZero() && f.column == "created_at" {
			value = im.tick()
		}
		setOptional(r, f.column, value)
	case int:
		setOptional(r, f.column, value)
	case []string:
		return im.setList(r, f, value)
	case []recordtype.Edit:
		return setEdits(r, value)
	case *bool:
		r[f.column] = value == nil || *value
	default:
		r[f.column] = value
	}
	return nil
}

// setEdits stores them in the order in which the database keeps them.
func setEdits(r row, edits []recordtype.Edit) error {
	slices.SortFunc(edits, func(a, b recordtype.Edit) int { return cmp.Compare(a.Field, b.Field) })
	for i, edit := range edits {
		if i > 0 && edit.Field == edits[i-1].Field {
			return fmt.Errorf("edits names the field %q twice", edit.Field)
		}
	}
	if len(edits) > 0 {
		r["edits"] = edits
	}
	return nil
}

func (im *importer) setList(r row, f *field, values []string) error {
	if f.names == "" {
		r[f.column] = values
		return nil
	}
	ids := []authz.ID{}
	for _, ref := range distinct(values) {
		id, err := im.resolve(f.names, ref)
		if err != nil {
			return err
		}
		ids = append(ids, id)
	}
	r[f.column] = ids
	return nil
}

func (im *importer) setText(r row, f *field, value string) error {
	switch {
	case len(f.oneOf) > 0:
		r[f.column] = cmp.Or(value, f.oneOf[0])
	case value == "":
	case f.names != "":
		id, err := im.resolve(f.names, value)
		r[f.column] = id
		return err
	case f.is == "classification":
		level, _ := authz.ParseClassification(value)
		r[f.column] = int16(level)
	default:
		r[f.column] = value
	}
	return nil
}

func (im *importer) setPlace(r row, p placeField, named recordtype.Place) error {
	kind, ref := "engagement", named.Engagement
	switch {
	case named == recordtype.Place{} && p.optional:
		return nil
	case named == recordtype.Place{}:
		return errors.New("account or engagement is missing")
	case named.Account != "" && named.Engagement != "":
		return fmt.Errorf("name either account %q or engagement %q, not both", named.Account, named.Engagement)
	case named.Account != "":
		kind, ref = "account", named.Account
	}
	id, err := im.resolve(kind, ref)
	if err != nil {
		return err
	}
	accountColumn, engagementColumn := p.columns()
	r[accountColumn] = im.places[id].account()
	if kind == "engagement" {
		r[engagementColumn] = id
	}
	return nil
}
