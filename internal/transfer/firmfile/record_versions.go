package firmfile

import (
	"cmp"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"reflect"
	"strings"
	"time"

	"privity/internal/recordtype"
	"privity/internal/storage/blob"
	"privity/internal/value/lifecycle"
	"privity/internal/value/text"
)

// Version is one file of a document. Its size and type are taken from its bytes.
type Version struct {
	File       string    `json:"file" is:"title" column:"-"`
	FileName   string    `json:"fileName,omitzero" is:"title"`
	Sha256     string    `json:"sha256,omitzero" is:"ref" column:"-"`
	Status     string    `json:"status,omitzero" oneOf:"UNSCANNED CLEAN SCANNING INFECTED UNSCANNABLE WITHDRAWN"`
	UploadedBy string    `json:"uploadedBy,omitzero" names:"actor" column:"uploaded_by"`
	CreatedAt  time.Time `json:"createdAt,omitzero"`
	ModifiedAt time.Time `json:"modifiedAt,omitzero"`
}

var versionLayout = layoutOf(reflect.TypeFor[Version]())

// Until the export has copied it, a version's file is its id.
var selectVersions = `
	SELECT json_agg(json_build_object('file', v.id::text, 'fileName', v.file_name, 'sha256', encode(v.sha256, 'hex'), 'status', v.status,
		'uploadedBy', ` + selectRefOf("v", "uploaded_by", "actors", "actor") + `, 'createdAt', nullif(v.created_at, t.created_at),
		'modifiedAt', v.modified_at) ORDER BY v.number)
	FROM document_versions v WHERE v.firm_id = t.firm_id AND v.document_id = t.id AND v.number IS NOT NULL`

// withdrawn lists the numbers of the versions that were taken back.
func (d *Document) withdrawn() (numbers []int) {
	for i, version := range d.Versions {
		if lifecycle.File(version.Status) == lifecycle.FileWithdrawn {
			numbers = append(numbers, i+1)
		}
	}
	return numbers
}

// addFiles stores a document's files and returns their names.
func (im *importer) addFiles(document *Document, r row) (names []string, err error) {
	versions := document.Versions
	switch {
	case document.File != "" && len(versions) > 0:
		return nil, errors.New("give either file or versions, not both")
	case len(versions) > recordtype.MaxDocumentVersions:
		return nil, fmt.Errorf("a document keeps at most %d versions", recordtype.MaxDocumentVersions)
	case document.File != "":
		versions = []Version{{File: document.File, UploadedBy: document.UploadedBy}}
	}
	for i, version := range versions {
		version.FileName = cmp.Or(strings.TrimSpace(version.FileName), path.Base(version.File))
		version.CreatedAt = cmp.Or(version.CreatedAt, r.createdAt())
		versionRow, err := im.rowOf(versionLayout, &version)
		if err == nil {
			err = im.storeFile(version, versionRow)
		}
		if err != nil {
			return nil, fmt.Errorf("file %q: %w", version.File, err)
		}
		versionRow["document_id"], versionRow["number"] = r.id("id"), i+1
		versionRow["terms"] = text.Terms(version.FileName)
		im.batches.add("document_versions", versionRow)
		names = append(names, version.FileName)
	}
	return names, nil
}

func (im *importer) storeFile(version Version, r row) error {
	name := path.Clean(version.File)
	if !fs.ValidPath(name) {
		return errors.New("the path must stay inside the firm file's folder")
	}
	if im.options.Files == nil || im.options.Store == nil {
		return errors.New("this import has no folder to read files from, or no store to put them in")
	}
	// Before it is opened, since opening a pipe would wait for ever.
	info, err := fs.Stat(im.options.Files, name)
	if err != nil {
		return err
	}
	if !info.Mode().IsRegular() {
		return errors.New("it is not a regular file")
	}
	store, err := im.options.Store()
	if err != nil {
		return err
	}
	file, err := im.options.Files.Open(name)
	if err != nil {
		return err
	}
	defer file.Close()
	key, meter := blob.Key(im.summary.Firm, r.id("id")), blob.Measure(file)
	im.stored = append(im.stored, key)
	if err := store.Put(im.ctx, key, meter, info.Size()); err != nil {
		return fmt.Errorf("storing it: %w", err)
	}
	if sum := hex.EncodeToString(meter.SHA256()); version.Sha256 != "" && !strings.EqualFold(sum, version.Sha256) {
		return fmt.Errorf("its SHA-256 is %s, not %s", sum, version.Sha256)
	}
	r["size"], r["sha256"], r["content_type"] = info.Size(), meter.SHA256(), meter.ContentType()
	return nil
}

// removeFiles takes back what a failed import has stored.
func (im *importer) removeFiles() error {
	if len(im.stored) == 0 {
		return nil
	}
	store, err := im.options.Store()
	for _, key := range im.stored {
		if err == nil {
			err = store.Delete(context.WithoutCancel(im.ctx), key)
		}
	}
	if err != nil {
		return fmt.Errorf("the files stored under %s/ could not be removed: %w", path.Dir(im.stored[0]), err)
	}
	return nil
}
