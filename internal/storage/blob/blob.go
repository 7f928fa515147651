// Package blob keeps files, in a folder or in S3-compatible storage.
package blob

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"privity/internal/authz"
)

// Store keeps files by key. It streams, and never shows a file that is not whole.
type Store interface {
	// Put stores exactly size bytes from r.
	Put(ctx context.Context, key string, r io.Reader, size int64) error
	// Open fails with fs.ErrNotExist for a file that is not there.
	Open(ctx context.Context, key string) (io.ReadSeekCloser, error)
	// Delete removes a file and whatever a broken Put left of it. A missing one is no error.
	Delete(ctx context.Context, key string) error
}

// Key names the file of a document's version. No text of a user's is part of it.
func Key(firm, version authz.ID) string {
	return strconv.FormatInt(int64(firm), 36) + "/" + strconv.FormatInt(int64(version), 36)
}

// At opens the store at a location: an s3:// URL, or else a folder.
func At(ctx context.Context, location string) (Store, error) {
	if strings.HasPrefix(location, "s3://") {
		return openS3(ctx, location)
	}
	if strings.Contains(location, "://") {
		return nil, errors.New("files are kept in a folder or at s3://BUCKET")
	}
	// Only the folder itself is private: PostgreSQL's user may need to pass through those above it.
	if err := os.MkdirAll(filepath.Dir(filepath.Clean(location)), 0o755); err != nil {
		return nil, err
	}
	return Folder(location), os.MkdirAll(location, 0o700)
}
