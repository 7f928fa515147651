package access

import (
	"context"

	"privity/internal/authz"
	"privity/internal/clause"
)

type (
	trashKey    struct{}
	unlistedKey struct{}
)

// InTrash turns document queries from the live documents to the deleted ones that the viewer could delete.
func InTrash(ctx context.Context) context.Context { return context.WithValue(ctx, trashKey{}, true) }

// Documents filters documents.
func Documents(ctx context.Context, v *Viewer) clause.SQL {
	if ctx.Value(trashKey{}) != nil {
		return clause.And(clause.New("deleted_at IS NOT NULL"),
			documentsIn(v.Reach(authz.DocumentRead)), documentsIn(v.Reach(authz.DocumentDelete)))
	}
	return DocumentsWith(authz.DocumentRead)(ctx, v)
}

// DocumentsWith filters the live documents by an action on them.
func DocumentsWith(a authz.Action) Filter {
	return func(_ context.Context, v *Viewer) clause.SQL { return LiveDocumentsIn(v.Reach(a)) }
}

// LiveDocumentsIn is the condition that a document is within a reach, which need not be the viewer's.
func LiveDocumentsIn(r *authz.Reach) clause.SQL {
	return clause.And(clause.New("deleted_at IS NULL"), documentsIn(r))
}

func documentsIn(r *authz.Reach) clause.SQL {
	intakes := clause.Or(
		placedIn(r.Triage),
		clause.And(clause.New("uploaded_by = ?", r.Actor), placedIn(r.OwnUploads)))
	return clause.And(
		clause.New("classification <= ? AND (NOT pending OR uploaded_by = ?)", r.Clearance, r.Actor),
		clause.Or(linkedIn(r), clause.And(clause.New("triage"), intakes), anyOf("id = ANY (?)", r.Allowed)),
		noneOf("scope && ?", r.Walls),
		noneOf("triage AND exposure = 1 AND places && ?", r.IntakeWalls),
		noneOf("id = ANY (?)", r.Denied))
}

// linkedIn is the condition that a document's links grant the action.
func linkedIn(r *authz.Reach) clause.SQL {
	switch {
	case r.SharedOnly:
		return anyOf("shared_places && ?", r.Granted.IDs)
	case r.EveryAnchor:
		return clause.And(clause.New("NOT triage"), placedIn(r.Granted), clause.New(
			"NOT EXISTS (SELECT FROM unnest(places, place_exposures) link (place, class) WHERE NOT ?)",
			clause.Or(inClasses("class", r.Granted.Classes), anyOf("place = ANY (?)", r.Granted.IDs))))
	}
	return clause.And(clause.New("NOT triage"), placedIn(r.Granted))
}

func placedIn(p authz.Places) clause.SQL {
	return clause.Or(inClasses("exposure", p.Classes), anyOf("places && ?", p.IDs))
}

// Links shows the links that, each alone, would let the viewer read their document.
func Links(ctx context.Context, v *Viewer) clause.SQL {
	r := v.Reach(authz.DocumentRead)
	return clause.And(clause.If(ctx.Value(unlistedKey{}) == nil, ofListedDocument), linksOfReadable(r), linksAt(r.Granted))
}

var ofListedDocument = clause.New("NOT document_deleted")

// OfShownDocuments lets link and version queries include those of deleted and
// pending documents. It is for queries that name documents already shown.
func OfShownDocuments(ctx context.Context) context.Context {
	return context.WithValue(ctx, unlistedKey{}, true)
}

// Versions shows the finished versions of the documents that the viewer may read.
func Versions(ctx context.Context, v *Viewer) clause.SQL {
	return AllOf(Where("number IS NOT NULL"), Through("document_versions.document_id", "documents", func(context.Context, *Viewer) clause.SQL {
		return clause.And(clause.If(ctx.Value(unlistedKey{}) == nil, clause.New("deleted_at IS NULL")), documentsIn(v.Reach(authz.DocumentRead)))
	}))(ctx, v)
}

func linksAt(p authz.Places) clause.SQL {
	return clause.Or(inClasses("exposure", p.Classes), anyOf("place = ANY (?)", p.IDs))
}

// linksOfReadable is all that a link must meet besides being at a granted place.
func linksOfReadable(r *authz.Reach) clause.SQL {
	return clause.And(
		clause.New("revoked_at IS NULL AND document_classification <= ?", r.Clearance),
		clause.If(r.SharedOnly, clause.New("shared")),
		noneOf("document_scope && ?", r.Walls),
		noneOf("document_id = ANY (?)", r.Denied))
}
