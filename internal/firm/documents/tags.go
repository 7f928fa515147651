package documents

import (
	"cmp"
	"context"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// SetTags replaces a document's tags, which are for staff.
func SetTags(ctx context.Context, id gid.ID, given []string) (*ent.Document, error) {
	document, about, err := Find(ctx, authz.DocumentUpdate, id)
	if err != nil {
		return nil, err
	}
	tags, err := text.Tags(given)
	if err := cmp.Or(access.From(ctx).Require(authz.DocumentReadInternal, about), err); err != nil {
		return nil, err
	}
	return saveEdit(ctx, about, document.Update().SetTags(tags), audit.Event{Changes: audit.Changes{"fields": []string{"tags"}}})
}
