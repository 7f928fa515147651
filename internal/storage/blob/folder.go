package blob

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Folder is a Store on a local or shared file system.
type Folder string

const partialSuffix = ".partial"

// Files are spread by the last characters of their key, which are random, so that no folder grows huge.
func (f Folder) path(key string) string {
	dir, name := filepath.Split(filepath.FromSlash(key))
	return filepath.Join(string(f), dir, name[max(0, len(name)-2):], name)
}

// Put implements Store.
func (f Folder) Put(_ context.Context, key string, r io.Reader, size int64) error {
	path := f.path(key)
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	file, err := os.OpenFile(path+partialSuffix, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	_, err = io.CopyN(file, r, size)
	if err == nil {
		err = file.Sync()
	}
	if err := errors.Join(err, file.Close()); err != nil {
		return err
	}
	if err := os.Rename(file.Name(), path); err != nil {
		return err
	}
	// The folders may be new too, and an acknowledged file must outlive a power cut.
	for dir, up := filepath.Dir(path), 0; up < 3 && err == nil; dir, up = filepath.Dir(dir), up+1 {
		err = syncFolder(dir)
	}
	return err
}

func syncFolder(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

// Open implements Store.
func (f Folder) Open(_ context.Context, key string) (io.ReadSeekCloser, error) {
	return os.Open(f.path(key))
}

// Delete implements Store.
func (f Folder) Delete(_ context.Context, key string) error {
	// With the folder away, as an unmounted one is, a missing file proves nothing.
	if _, err := os.Stat(string(f)); err != nil {
		return err
	}
	for _, path := range []string{f.path(key) + partialSuffix, f.path(key)} {
		if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}
