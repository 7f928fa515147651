package documents

import (
	"context"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/storage/clause"
)

// Copy is a file in a spot.
type Copy struct {
	Spot
	FileName string
	SHA256   [32]byte
}

// A file's copies are found by its content or, if the firm has many of those, among its neighbours. So neither a form
// that every matter holds nor a huge folder makes each look-up long. The links that this gives may be hidden ones.
const findCopies = `
	SELECT f.n, link FROM unnest($2::bytea[], $3::text[], $4::bigint[], $5::bigint[]) WITH ORDINALITY f (sha256, name, place, folder, n),
	LATERAL (SELECT ARRAY(SELECT document_id FROM document_versions
		WHERE firm_id = $1 AND sha256 = f.sha256 AND file_name = f.name AND status <> 'WITHDRAWN' LIMIT 20) AS documents OFFSET 0) alike,
	unnest(CASE WHEN cardinality(alike.documents) < 20 THEN ARRAY(
		SELECT l.id FROM unnest(alike.documents) d (id), LATERAL (
			SELECT * FROM document_links WHERE firm_id = $1 AND document_id = d.id OFFSET 0) l
		WHERE l.place = f.place AND coalesce(l.folder_id, 0) = f.folder
	) ELSE ARRAY(
		SELECT l.id FROM document_links l, LATERAL (
			SELECT sha256, file_name, status FROM document_versions WHERE firm_id = $1 AND document_id = l.document_id OFFSET 0) v
		WHERE l.firm_id = $1 AND l.place = f.place AND l.revoked_at IS NULL AND NOT l.document_deleted AND coalesce(l.folder_id, 0) = f.folder
			AND v.sha256 = f.sha256 AND v.file_name = f.name AND v.status <> 'WITHDRAWN'
	) END) link`

// AlreadyThere says which of some files are versions of documents that the viewer sees in those spots. A hidden copy counts as none.
func AlreadyThere(ctx context.Context, files []Copy) (map[Copy]bool, error) {
	var hashes [][]byte
	var names []string
	var places, folders, links []authz.ID
	for _, file := range files {
		hashes, names = append(hashes, file.SHA256[:]), append(names, file.FileName)
		places, folders = append(places, file.Anchor.Place()), append(folders, file.Folder)
	}
	var batch door.Batch
	var number int
	var link authz.ID
	var found []Copy
	batch.Each(clause.Raw(findCopies, access.From(ctx).FirmID, hashes, names, places, folders), []any{&number, &link}, func() {
		found, links = append(found, files[number-1]), append(links, link)
	})
	if err := batch.Send(ctx); err != nil {
		return nil, err
	}
	seen, err := orm.ByID(ctx, orm.Client.DocumentLink.Query(), links)
	there := map[Copy]bool{}
	for i, file := range found {
		there[file] = there[file] || seen[links[i]] != nil
	}
	return there, err
}
