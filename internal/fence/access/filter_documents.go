package access

import (
	"context"
	"slices"

	"privity/internal/authz"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

type unlistedKey struct{}

// Documents filters documents.
func Documents(ctx context.Context, v *Viewer) clause.SQL {
	return clause.And(liveOrTrashed(ctx, func() clause.SQL { return v.Field(authz.DocumentDelete) }), documentsIn(v.Reach(authz.DocumentRead)))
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
		clause.And(clause.New("uploaded_by = ?", r.Actor), placedIn(r.OwnUploads)),
		clause.And(clause.New("requested_by = ?", r.Actor), placedIn(r.Requested)))
	return clause.And(
		clause.New("classification <= ? AND (NOT pending OR uploaded_by = ?)", r.Clearance, r.Actor),
		clause.Or(linkedIn(r), clause.And(clause.New("triage"), intakes), anyOf("id = ANY (?)", r.Allowed)),
		noneOf("scope && ?", r.Walls),
		noneOf("triage AND places && ?", r.IntakeWalls),
		noneOf("id = ANY (?)", r.Denied), allUnbarred(r.Barred))
}

// linkedIn is the condition that a document's links grant the action.
func linkedIn(r *authz.Reach) clause.SQL {
	g := linkGrantsOf(r)
	each := func(test clause.SQL) clause.SQL {
		return clause.New("EXISTS (SELECT FROM unnest(places, place_classes) link (place, class) WHERE ?)", test)
	}
	// With no link to a record, a document's arrays say it all.
	toRecords := clause.New("classes > 15")
	switch {
	case r.SharedOnly:
		return clause.Or(
			clause.And(clause.New("NOT ?", toRecords), anyOf("shared_places && ?", r.Granted.IDs)),
			clause.And(toRecords, clause.New("EXISTS (SELECT FROM document_links WHERE firm_id = ? AND document_id = documents.id AND ? OFFSET 0)",
				r.Firm, sharedLinksIn(r))))
	case r.EveryAnchor:
		return clause.New("NOT triage AND NOT ?", each(clause.New("NOT ?", g.granting())))
	}
	firmWide := g.firmWide
	if !g.unbarred.IsTrue() {
		firmWide &= kindBits(0, authz.Everywhere)
	}
	return clause.And(clause.New("NOT triage"), clause.Or(
		inClasses("classes", firmWide),
		clause.And(clause.New("NOT ?", toRecords), anyOf("? && places", r.Granted.IDs)),
		clause.If(len(g.listed) > 0 || firmWide != g.firmWide, clause.And(toRecords, each(g.granting())))))
}

// linkGrants is a reach in terms of a link's class, in which each kind of link has four bits of its own.
type linkGrants struct {
	firmWide int32
	listed   []listedPlaces
	// unbarred is the condition that no policy denies reading a link's record.
	unbarred clause.SQL
}

// listedPlaces is some places, with the classes of link that count at them.
type listedPlaces struct {
	classes int32
	ids     []authz.ID
}

func kindBits(kind int, classes authz.Exposure) int32 { return int32(classes) << (4 * kind) }

func linkGrantsOf(r *authz.Reach) linkGrants {
	g := linkGrants{unbarred: clause.True}
	for kind, places := range r.Linked {
		if bar := r.LinksBarred[kind]; !bar.None() {
			g.unbarred = clause.And(g.unbarred, clause.Or(clause.New("NOT ?", inClasses("class", kindBits(kind, authz.Everywhere))), unbarred(bar, "place")))
		}
		g.firmWide |= kindBits(kind, places.Classes)
		if len(places.IDs) == 0 {
			continue
		}
		i := slices.IndexFunc(g.listed, func(l listedPlaces) bool { return slices.Equal(l.ids, places.IDs) })
		if i < 0 {
			i, g.listed = len(g.listed), append(g.listed, listedPlaces{ids: places.IDs})
		}
		g.listed[i].classes |= kindBits(kind, authz.Everywhere)
	}
	return g
}

// byPlace gives each listed place once, beside all the classes that count at it.
func (g linkGrants) byPlace() (ids []authz.ID, classes []int32) {
	if len(g.listed) == 1 {
		return g.listed[0].ids, slices.Repeat([]int32{g.listed[0].classes}, len(g.listed[0].ids))
	}
	for _, l := range g.listed {
		ids = append(ids, l.ids...)
	}
	slices.Sort(ids)
	ids = slices.Compact(ids)
	classes = make([]int32, len(ids))
	for _, l := range g.listed {
		for _, id := range l.ids {
			i, _ := slices.BinarySearch(ids, id)
			classes[i] |= l.classes
		}
	}
	return ids, classes
}

// granting is the condition on a link's class and place.
func (g linkGrants) granting() clause.SQL {
	parts := []clause.SQL{inClasses("class", g.firmWide)}
	for _, l := range g.listed {
		parts = append(parts, clause.And(inClasses("class", l.classes), clause.New("place = ANY (?)", l.ids)))
	}
	return clause.And(clause.Or(parts...), g.unbarred)
}

// recordShared is the condition that a link's record, if it has one, is shared with a client.
func recordShared(r *authz.Reach) clause.SQL {
	var parts []clause.SQL
	for kind, t := range authz.LinkKinds {
		record := recordtype.Of(gid.Kind(t))
		if !r.SharedOnly || record == nil || r.Linked[kind].Empty() {
			continue
		}
		if shared := sharedWith(record, r.Actor); !shared.IsTrue() {
			parts = append(parts, clause.New("(NOT ? OR EXISTS (SELECT FROM "+record.Table+" WHERE firm_id = ? AND id = record_id AND ? OFFSET 0))",
				inClasses("class", kindBits(kind, authz.Everywhere)), r.Firm, shared))
		}
	}
	return clause.And(parts...)
}

func placedIn(p authz.Places) clause.SQL {
	return clause.Or(inClasses("exposure", p.Classes), anyOf("places && ?", p.IDs))
}

// Links shows the links that, each alone, would let the viewer read their document.
func Links(ctx context.Context, v *Viewer) clause.SQL {
	r := v.Reach(authz.DocumentRead)
	return clause.And(clause.If(ctx.Value(unlistedKey{}) == nil, ofListedDocument), linksOfReadable(r), linkGrantsOf(r).granting())
}

var ofListedDocument = clause.New("NOT document_deleted")

// OfShownDocuments lets link and version queries include those of deleted and
// pending documents. It is for queries that name documents already shown.
func OfShownDocuments(ctx context.Context) context.Context {
	return context.WithValue(ctx, unlistedKey{}, true)
}

// Versions shows the finished versions of the documents that the viewer may read: for a client, those that are theirs to see.
func Versions(ctx context.Context, v *Viewer) clause.SQL {
	return versionsWith(authz.DocumentRead)(ctx, v)
}

func versionsWith(a authz.Action) Filter {
	return AllOf(Where("number IS NOT NULL"), Through("document_versions.document_id", "documents", func(ctx context.Context, v *Viewer) clause.SQL {
		r := v.Reach(a)
		return clause.And(clause.If(ctx.Value(unlistedKey{}) == nil, clause.New("deleted_at IS NULL")), documentsIn(r), clause.If(r.SharedOnly, showsVersion(r)))
	}))
}

// showsVersion is the condition that a document which a client reads gives them a row of document_versions.
func showsVersion(r *authz.Reach) clause.SQL {
	return clause.New(`CASE WHEN documents.triage THEN coalesce(document_versions.uploaded_by, documents.uploaded_by) = ?
		ELSE EXISTS (SELECT FROM document_links WHERE firm_id = ? AND document_id = documents.id AND published @> to_jsonb(document_versions.number) AND ? OFFSET 0) END`,
		r.Actor, r.Firm, sharedLinksIn(r))
}

// sharedLinksIn is the condition that a link grants a client the action.
func sharedLinksIn(r *authz.Reach) clause.SQL {
	return clause.And(clause.New("revoked_at IS NULL AND shared"), linkGrantsOf(r).granting(), recordShared(r))
}

// linksOfReadable is all that a link must meet besides being at a granted place.
func linksOfReadable(r *authz.Reach) clause.SQL {
	return clause.And(
		clause.New("revoked_at IS NULL AND document_classification <= ?", r.Clearance),
		clause.If(r.SharedOnly, clause.New("shared")), recordShared(r),
		noneOf("document_scope && ?", r.Walls),
		noneOf("document_id = ANY (?)", r.Denied),
		// A link does not repeat its document's other anchors, so under a policy it must look.
		clause.If(!r.Barred.None(), clause.New("EXISTS (SELECT FROM documents WHERE firm_id = ? AND id = document_id AND ? OFFSET 0)", r.Firm, allUnbarred(r.Barred))))
}
