package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/recordtype"
	"privity/internal/value/lifecycle"
)

// DocumentRequestItem is one thing that a request asks for.
type DocumentRequestItem struct{ ent.Schema }

// Fields implements ent.Interface.
func (DocumentRequestItem) Fields() []ent.Field {
	return firmRow(ref(), id("document_request_id"), fixedText("name"), field.String("state").GoType(lifecycle.ItemWaiting), optionalText("note"), optionalTime("asked_again_at"))
}

// Policy implements ent.Interface.
func (DocumentRequestItem) Policy() ent.Policy {
	request := access.Whole(recordtype.DocumentRequestItems)
	update := access.Can(authz.DocumentRequestUpdate, request)
	return access.Policy{
		Read:   access.Visible(recordtype.DocumentRequestItems),
		Create: access.Either(update, access.Can(authz.DocumentRequestCreate, request)),
		Update: access.Fields(update, "state", "note", "asked_again_at"),
	}
}
