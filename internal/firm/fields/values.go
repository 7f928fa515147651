package fields

import (
	"cmp"
	"context"
	"slices"
	"time"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/news"
	"privity/internal/value/text"
)

// Value is one defined field of one record.
type Value struct {
	Key, Label string
	Kind       recordtype.FieldKind
	Value      *string
}

// Stored gives, by record, the rows of the values that the viewer reads on some records of one type. A removed value has no content.
func Stored(ctx context.Context, on authz.ResourceType, records []authz.ID) (map[authz.ID][]*ent.FieldValue, error) {
	if len(access.From(ctx).ReadableFields(on)) == 0 {
		return nil, nil
	}
	rows, err := orm.Client.FieldValue.Query().Fetch(ctx, clause.New("record_id = ANY (?)", records).Where)
	byRecord := map[authz.ID][]*ent.FieldValue{}
	for _, row := range rows {
		byRecord[row.RecordID] = append(byRecord[row.RecordID], row)
	}
	return byRecord, err
}

// Values pairs some definitions with what one record has stored.
func Values(definitions []*ent.FieldDefinition, stored []*ent.FieldValue) []*Value {
	values := make([]*Value, len(definitions))
	for i, d := range definitions {
		values[i] = &Value{Key: d.Key, Label: d.Name, Kind: d.Kind}
		if at := slices.IndexFunc(stored, func(s *ent.FieldValue) bool { return s.FieldID == d.ID }); at >= 0 {
			values[i].Value = stored[at].Content
		}
	}
	return values
}

// Set gives a record a value in a defined field or, for nil, takes it away.
func Set(ctx context.Context, id gid.ID, key string, value *string) (page.Row, error) {
	on := authz.ResourceType(id.Kind)
	if !slices.Contains(authz.TypesWithFields, on) {
		return nil, fault.Missing(authz.ScopeMismatch)
	}
	about, err := access.Authorize(ctx, on.Update(), id)
	if err != nil {
		return nil, err
	}
	d, err := byKey(ctx, on, key)
	found, rowErr := orm.Rows(ctx, []gid.ID{id})
	if err := cmp.Or(err, rowErr); err != nil || found[id] == nil {
		return nil, cmp.Or(err, fault.Missing(authz.ScopeMismatch))
	}
	change, err := Plan(ctx, d, about, value)
	if err != nil {
		return nil, err
	}
	stored, err := orm.Client.FieldValue.Query().Fetch(ctx, clause.New("record_id = ? AND field_id = ?", id.Row, d.ID).Where)
	switch {
	case err != nil:
		return nil, err
	case len(stored) == 0 && value != nil:
		err = change.Create(ctx, found[id].Created()).Exec(ctx)
	case len(stored) == 0 || audit.Text(stored[0].Content) == audit.Text(change.Content):
		change.record(ctx, false)
	default:
		err = change.Update(ctx, stored[0])
	}
	return found[id], err
}

// Change is a value that has been decided on.
type Change struct {
	// Content is in the spelling in which it is stored, and nil for none.
	Content *string
	field   *ent.FieldDefinition
	about   *authz.Resource
}

// Plan decides on a value with no statement, so that many can be stored at once. The record need not be stored yet.
func Plan(ctx context.Context, d *ent.FieldDefinition, about *authz.Resource, value *string) (Change, error) {
	v, change := access.From(ctx), Change{field: d, about: about}
	field, _ := v.Firm().Field(d.ID)
	if err := v.Require(about.Type.Update(), about); err != nil {
		return change, err
	}
	if decision := v.Decide(about.Type.ReadFields(), about.AtField(field)); !decision.Allowed {
		return change, fault.Refused(about.Type.ReadFields(), decision.Reason)
	}
	if value == nil {
		return change, nil
	}
	spelled, err := d.Kind.Spell(*value, d.Choices)
	change.Content = &spelled
	return change, err
}

// Create records the event, and gives the insert of a record's first value in the field.
func (c Change) Create(ctx context.Context, recordCreated time.Time) *ent.FieldValueCreate {
	c.record(ctx, true)
	create := orm.Client.FieldValue.Create().SetFieldID(c.field.ID).SetRecordID(c.about.ID).SetCreatedAt(recordCreated).
		SetNillableContent(c.Content).SetTerms(c.terms()).SetUpdatedAt(access.From(ctx).Now)
	if c.about.Type == authz.TypeDocument {
		return create.SetDocumentID(c.about.ID)
	}
	return create.SetAccountID(c.about.Anchor.Account).SetEngagementID(c.about.Anchor.Engagement)
}

// Update records the event, and replaces what is stored.
func (c Change) Update(ctx context.Context, stored *ent.FieldValue) error {
	c.record(ctx, true)
	update := stored.Update().SetNillableContent(c.Content).SetTerms(c.terms()).SetUpdatedAt(access.From(ctx).Now)
	if c.Content == nil {
		update.ClearContent()
	}
	return update.Exec(ctx)
}

func (c Change) terms() string { return text.Names(audit.Text(c.Content)) }

func (c Change) record(ctx context.Context, changed bool) {
	event := audit.Event{
		Target: gid.Of(c.about), About: c.about, Operation: audit.Operation{Action: c.about.Type.Update()},
		Changes: audit.Changes{"field": c.field.GlobalID()}, News: audit.News{Verb: news.Updated},
	}
	if c.about.Type == authz.TypeDocument {
		event.News = audit.DocumentNews(news.Updated, c.about)
	}
	event.News.Field, event.News.Internal = c.field.ID, event.News.Internal || !c.field.ClientVisible
	if !changed {
		event.News = audit.News{}
	}
	audit.Record(ctx, event)
}
