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
	file, err := f.write(key, r, size)
	if err == nil {
		err = f.settle(key, file)
	}
	for _, dir := range f.foldersOf(key) {
		if err == nil {
			err = syncFolder(dir)
		}
	}
	return err
}

// write copies a file to a name that nobody reads. It is not yet safe from a power cut.
func (f Folder) write(key string, r io.Reader, size int64) (*os.File, error) {
	path := f.path(key)
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, err
	}
	file, err := os.OpenFile(path+partialSuffix, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return nil, err
	}
	if _, err := io.CopyN(file, r, size); err != nil {
		return nil, errors.Join(err, file.Close(), os.Remove(file.Name()))
	}
	return file, nil
}

// settle flushes and closes a file that write gave, and gives it its name.
func (f Folder) settle(key string, file *os.File) error {
	err := errors.Join(file.Sync(), file.Close())
	if err == nil {
		err = os.Rename(file.Name(), f.path(key))
	}
	if err != nil {
		return errors.Join(err, os.Remove(file.Name()))
	}
	return nil
}

// foldersOf lists the folders to flush after a file. They may be new too, and an acknowledged file must outlive a power cut.
func (f Folder) foldersOf(key string) []string {
	own := filepath.Dir(f.path(key))
	return []string{own, filepath.Dir(own), filepath.Dir(filepath.Dir(own))}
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
