package access

import (
	"context"

	"privity/internal/authz"
	"privity/internal/storage/clause"
)

// Texts shows the text of the versions that the viewer may download.
var Texts = Through("document_texts.id", "document_versions", versionsWith(authz.DocumentDownload))

// DocumentNames is the terms by which the viewer finds a row of documents: those of its title, and of the names of the versions that they see.
func (v *Viewer) DocumentNames() clause.SQL {
	r := v.Reach(authz.DocumentRead)
	if !r.SharedOnly {
		return clause.New("terms")
	}
	return clause.New(`CASE WHEN title_terms IS NULL THEN terms ELSE concat_ws('  ', title_terms, (SELECT string_agg(terms, '  ')
		FROM document_versions WHERE firm_id = ? AND document_id = documents.id AND number IS NOT NULL AND ?)) END`, r.Firm, showsVersion(r))
}

// CurrentText is a column of the text that the viewer searches for a row of documents, or null: that of
// the version which a download would give them. It counts only where Field allows document.download.
func (v *Viewer) CurrentText(column string) clause.SQL {
	r := v.Reach(authz.DocumentDownload)
	which := clause.New("document_id = documents.id AND NOT superseded")
	if r.SharedOnly {
		which = clause.New(`id = (SELECT id FROM document_versions
			WHERE firm_id = ? AND document_id = documents.id AND status IN ('CLEAN', 'UNSCANNED') AND ? ORDER BY number DESC LIMIT 1)`, r.Firm, showsVersion(r))
	}
	return clause.New("(SELECT "+column+" FROM document_texts WHERE firm_id = ? AND ?)", r.Firm, which)
}

// Field is the condition that the viewer has an action, such as guards a field, on a row of its type which they may read.
func (v *Viewer) Field(a authz.Action) clause.SQL {
	switch r := v.Reach(a); a.Spec().Type {
	case authz.TypeDocument:
		return documentsIn(r)
	case authz.TypeAccount:
		return accountsIn(r, "id", clause.New("exposure"))
	case authz.TypeEngagement:
		return engagementsIn(r)
	default:
		return anchoredIn(r)
	}
}

// Folders shows staff the folders of the places where they read documents, and a client those with a link that they see, in or beneath them.
func Folders(ctx context.Context, v *Viewer) clause.SQL {
	r := v.Reach(authz.DocumentRead)
	return clause.And(clause.New("deleted_at IS NULL"), anchoredIn(r), clause.If(r.SharedOnly, clause.New(
		`EXISTS (SELECT FROM unnest(folder_and_beneath(folders.id)) beneath (folder), LATERAL (
			SELECT FROM document_links WHERE firm_id = ? AND folder_id = beneath.folder AND ? LIMIT 1) link OFFSET 0)`, r.Firm, clause.And(ofListedDocument, Links(ctx, v)))))
}
