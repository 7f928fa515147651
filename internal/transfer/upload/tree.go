package upload

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
)

// entry is a file or a folder as it was found.
type entry struct {
	// disk is where it is. path is how it is shown and mapped: its clean names from the tree's top, each after a slash.
	disk, path string
	info       fs.FileInfo
	children   []*entry
	// err says why it could not be read. info may then be nil.
	err error
}

func (e *entry) name() string    { return path.Base(e.path) }
func (e *entry) rawName() string { return filepath.Base(e.disk) }
func (e *entry) isTop() bool     { return e.path == "/" }
func (e *entry) isDir() bool     { return e.info != nil && e.info.IsDir() }
func (e *entry) isLitter() bool  { return e.info != nil && isLitter(e.rawName(), e.info) }

// readTree lists a folder and all beneath it. It follows no link but those that lead to the folder itself.
func readTree(ctx context.Context, dir string) (*entry, error) {
	top := &entry{path: "/"}
	absolute, err := filepath.Abs(dir)
	if err == nil {
		top.disk, err = filepath.EvalSymlinks(absolute)
	}
	if err == nil {
		top.info, err = os.Stat(top.disk)
	}
	switch {
	case err != nil:
		return nil, err
	case !top.isDir():
		return nil, fmt.Errorf("%s is not a folder", dir)
	}
	top.read(ctx)
	return top, cmp.Or(ctx.Err(), top.err)
}

func (e *entry) read(ctx context.Context) {
	var found []fs.DirEntry
	found, e.err = os.ReadDir(e.disk)
	for _, one := range found {
		child := &entry{disk: filepath.Join(e.disk, one.Name()), path: path.Join(e.path, cleanName(one.Name()))}
		if child.info, child.err = os.Lstat(child.disk); child.isDir() && !child.isLitter() && ctx.Err() == nil {
			child.read(ctx)
		}
		e.children = append(e.children, child)
	}
	// By clean names, so that the order is the same on every system.
	slices.SortStableFunc(e.children, func(a, b *entry) int { return cmp.Compare(a.path, b.path) })
}

// cause is a system's error without its path, which the report has already.
func cause(err error) string {
	if located, ok := errors.AsType[*fs.PathError](err); ok {
		err = located.Err
	}
	return printable(err.Error())
}
