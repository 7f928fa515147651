package schema

import (
	"context"

	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// Document is a file and what is known of it. Who sees it follows from its links.
type Document struct{ ent.Schema }

// Fields implements ent.Interface.
func (Document) Fields() []ent.Field {
	return firmRow(
		edits(),
		laterRef(),
		field.String("title"),
		derived("sort_title"), derived("sort_name"), derived("terms"), derived("title_terms"),
		field.Int64("word_bits").Optional().StructTag(`json:"-"`),
		field.Strings("tags").Optional(),
		classification("classification"),
		flag("legal_hold"),
		flag("pending"),
		field.Bool("triage").Optional().Immutable().Comment("Derived by the database."),
		optionalID("uploaded_by"),
		optionalID("intake_account_id"),
		optionalID("intake_engagement_id"),
		optionalTime("deleted_at"),
		changingID("checked_out_by"),
		optionalTime("checked_out_at"),
		optionalID("conversation_id"),
		optionalID("request_item_id"),
		optionalID("requested_by"),
	)
}

// Policy implements ent.Interface.
func (Document) Policy() ent.Policy {
	itself, intake := access.Row(gid.Document, "id"), access.PlaceIn("intake_account_id", "intake_engagement_id")
	return access.Policy{
		Read:   access.Documents,
		Create: access.Each(access.IsViewer("uploaded_by"), access.Either(access.Can(authz.DocumentUpload, intake), access.Can(authz.InvoiceAttach, intake))),
		Update: access.Fields(access.Can(authz.DocumentUpdate, itself), "title", "sort_title", "sort_name", "terms", "title_terms", "ref").
			And(access.Each(access.Can(authz.DocumentUpdate, itself), access.Can(authz.DocumentReadInternal, itself)), "tags").
			And(access.Either(access.Can(authz.DocumentUpdate, itself), access.Can(authz.DocumentShare, itself)), "checked_out_by", "checked_out_at").
			And(access.Can(authz.DocumentClassify, itself), "classification").
			And(access.Can(authz.DocumentSetLegalHold, access.EvenInTrash(itself)), "legal_hold").
			And(access.Can(authz.DocumentDelete, access.EvenInTrash(itself)), "deleted_at"),
		Delete: access.Can(authz.DocumentPurge, access.EvenInTrash(itself)),
	}
}

// Hooks keeps word_bits in step with terms.
func (Document) Hooks() []ent.Hook {
	return []ent.Hook{func(next ent.Mutator) ent.Mutator {
		return ent.MutateFunc(func(ctx context.Context, m ent.Mutation) (ent.Value, error) {
			value, _ := m.Field("terms")
			if terms, set := value.(string); set {
				if err := m.SetField("word_bits", text.WordBits(terms)); err != nil {
					return nil, err
				}
			}
			return next.Mutate(ctx, m)
		})
	}}
}
