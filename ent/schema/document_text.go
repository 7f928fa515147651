package schema

import (
	"entgo.io/ent"

	"privity/internal/fence/access"
)

// DocumentText is the text of the version whose id it has. Its long columns are read only in part, so they are no fields.
type DocumentText struct{ ent.Schema }

// Fields implements ent.Interface.
func (DocumentText) Fields() []ent.Field { return firmRow(id("document_id")) }

// Policy implements ent.Interface.
func (DocumentText) Policy() ent.Policy { return access.Policy{Read: access.Texts} }
