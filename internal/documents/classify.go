package documents

import (
	"context"

	"privity/ent"
	"privity/internal/access"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/db"
	"privity/internal/fault"
	"privity/internal/gid"
)

var errAboveClearance = &fault.Error{Code: fault.Forbidden, Message: "nobody classifies above their own clearance", Reason: authz.ClassificationCap}

// Classify changes a document's classification.
func Classify(ctx context.Context, id gid.ID, to authz.Classification) (*ent.Document, error) {
	v := access.From(ctx)
	document, err := access.Authorize(ctx, authz.DocumentClassify, id)
	switch {
	case err != nil:
		return nil, err
	case to > v.Actor().Clearance:
		return nil, errAboveClearance
	case to < document.Classification:
		if err := v.Refusal(authz.DocumentClassify, document, v.DecideEverywhere(authz.DocumentClassify, document)); err != nil {
			return nil, err
		}
	}
	audit.Record(ctx, audit.Event{Target: id, About: document, Changes: audit.Changes{
		"classification": audit.Change(document.Classification.String(), to.String()),
	}})
	return db.Client.Document.UpdateOneID(id.Row).SetClassification(to).Save(ctx)
}
