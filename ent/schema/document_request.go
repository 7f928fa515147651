package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/recordtype"
	"privity/internal/value/lifecycle"
)

// DocumentRequest asks clients for documents.
type DocumentRequest struct{ ent.Schema }

// Fields implements ent.Interface.
func (DocumentRequest) Fields() []ent.Field {
	return record(edits(), field.String("title"), optionalText("note"), optionalTime("due_at"), field.String("state").GoType(lifecycle.RequestOpen),
		field.Bool("client_visible").Default(true), optionalID("requested_by"), field.JSON("recipients", []authz.ID{}).Optional().Immutable())
}

// Policy implements ent.Interface.
func (DocumentRequest) Policy() ent.Policy {
	return access.Policy{
		Read:   access.Visible(recordtype.DocumentRequests),
		Create: access.Each(access.IsViewer("requested_by"), access.Can(authz.DocumentRequestCreate, access.ItsAnchor)),
		Update: access.Fields(access.CanOn(recordtype.DocumentRequests, authz.DocumentRequestUpdate), "ref", "title", "note", "due_at", "state", "client_visible"),
	}
}
