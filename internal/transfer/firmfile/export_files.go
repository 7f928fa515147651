package firmfile

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"

	"github.com/jackc/pgx/v5"

	"privity/internal/authz"
	"privity/internal/storage/blob"
)

// ErrHasFiles means that an export would have lost a firm's files.
var ErrHasFiles = errors.New("the firm's documents have files, and the export has nowhere to put them")

// ExportOptions say what becomes of documents' files.
type ExportOptions struct {
	// Folder receives them.
	Folder *FileFolder
	// WithoutFiles leaves every version out.
	WithoutFiles bool
}

func (o ExportOptions) check(ctx context.Context, tx pgx.Tx, firm authz.ID) error {
	if o.Folder != nil || o.WithoutFiles {
		return nil
	}
	var hasFiles bool
	err := tx.QueryRow(ctx, "SELECT EXISTS (SELECT FROM document_versions WHERE firm_id = $1 AND number IS NOT NULL)", firm).Scan(&hasFiles)
	if hasFiles {
		return ErrHasFiles
	}
	return databaseError(err)
}

func (o ExportOptions) carry(ctx context.Context, firm authz.ID, document *Document) error {
	if o.WithoutFiles {
		document.Versions = nil
		for i := range document.Links {
			document.Links[i].PublishedVersions = nil
		}
	}
	for i, version := range document.Versions {
		id, err := strconv.ParseInt(version.File, 10, 64)
		if err == nil {
			document.Versions[i].File, err = o.Folder.add(ctx, blob.Key(firm, authz.ID(id)), version.Sha256)
		}
		if err != nil {
			return fmt.Errorf("document %q, version %d: %w", document.Ref, i+1, err)
		}
	}
	return nil
}

// FileFolder is the folder beside a firm file. Its files are named by their hash, so
// that no user's text is in a path and an earlier export stays whole until it is replaced.
type FileFolder struct {
	Path string
	// Store is not called for a firm that has no file.
	Store func() (blob.Store, error)

	// created says, of each file in the export, whether the folder lacked it before.
	created map[string]bool
}

func (f *FileFolder) add(ctx context.Context, key, sum string) (name string, err error) {
	name = filepath.Base(f.Path) + "/" + sum
	if _, done := f.created[sum]; done {
		return name, nil
	}
	if f.created == nil {
		f.created = map[string]bool{}
	}
	_, err = os.Lstat(filepath.Join(f.Path, sum))
	f.created[sum] = errors.Is(err, fs.ErrNotExist)
	return name, f.copy(ctx, key, sum)
}

func (f *FileFolder) copy(ctx context.Context, key, sum string) error {
	store, err := f.Store()
	if err != nil {
		return err
	}
	content, err := store.Open(ctx, key)
	if err != nil {
		return err
	}
	defer content.Close()
	if err := os.MkdirAll(f.Path, 0o700); err != nil {
		return err
	}
	partial, err := os.CreateTemp(f.Path, ".export-*")
	if err != nil {
		return err
	}
	defer os.Remove(partial.Name())
	meter := blob.Measure(content)
	_, err = io.Copy(partial, meter)
	if err := errors.Join(err, partial.Close()); err != nil {
		return err
	}
	if hex.EncodeToString(meter.SHA256()) != sum {
		return fmt.Errorf("the stored file %s does not match its SHA-256", key)
	}
	return os.Rename(partial.Name(), filepath.Join(f.Path, sum))
}

var hashName = regexp.MustCompile(`^[0-9a-f]{64}$`)

// Settle removes the files that the firm file beside the folder does not name: an
// earlier export's if this one has replaced it, and else the ones that this one added.
func (f *FileFolder) Settle(replaced bool) error {
	entries, err := os.ReadDir(f.Path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, entry := range entries {
		created, named := f.created[entry.Name()]
		if (replaced && !named && hashName.MatchString(entry.Name())) || (!replaced && created) {
			err = errors.Join(err, os.Remove(filepath.Join(f.Path, entry.Name())))
		}
	}
	return err
}
