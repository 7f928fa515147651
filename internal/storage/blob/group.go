package blob

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"os"
	"sync"
)

const (
	// groupWidth is how many files of a group wait for the store at once.
	groupWidth = 16
	// A file up to this size may wait in memory. A larger one is streamed, alone.
	heldBytes = 512 << 10
)

// Group stores files that arrive one after another, without waiting for each to be safe before it reads the next.
// It is for one goroutine, which must call Wait.
type Group struct {
	store   Store
	slots   chan struct{}
	running sync.WaitGroup
	// What a Folder has written, and not yet flushed.
	written map[string]*os.File
	folders map[string]bool

	mu  sync.Mutex
	err error
}

// NewGroup begins a group.
func NewGroup(store Store) *Group {
	return &Group{store: store, slots: make(chan struct{}, groupWidth), written: map[string]*os.File{}, folders: map[string]bool{}}
}

// Put reads exactly size bytes from r. They are stored only once Wait has returned nil.
func (g *Group) Put(ctx context.Context, key string, r io.Reader, size int64) error {
	if err := g.failure(nil); err != nil {
		return err
	}
	if folder, isFolder := g.store.(Folder); isFolder {
		return g.putInFolder(folder, key, r, size)
	}
	if size > heldBytes {
		return g.store.Put(ctx, key, r, size)
	}
	content := make([]byte, size)
	if _, err := io.ReadFull(r, content); err != nil {
		return err
	}
	g.start(func() error { return g.store.Put(ctx, key, bytes.NewReader(content), size) })
	return nil
}

// A file system commits its journal once for all the flushes that wait together, so they are saved up, within a bound on open files.
const mostUnflushed = 32

func (g *Group) putInFolder(folder Folder, key string, r io.Reader, size int64) error {
	file, err := folder.write(key, r, size)
	if err != nil {
		return err
	}
	for _, dir := range folder.foldersOf(key) {
		g.folders[dir] = true
	}
	if g.written[key] = file; len(g.written) == mostUnflushed {
		g.flush()
	}
	return nil
}

func (g *Group) flush() {
	folder, _ := g.store.(Folder)
	for key, file := range g.written {
		g.start(func() error { return folder.settle(key, file) })
	}
	clear(g.written)
}

func (g *Group) start(work func() error) {
	g.slots <- struct{}{}
	g.running.Go(func() {
		_ = g.failure(work()) // Wait reports it.
		<-g.slots
	})
}

// failure keeps the first error, and returns it.
func (g *Group) failure(err error) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.err = cmp.Or(g.err, err)
	return g.err
}

// Wait returns once nothing more is being written. After an error, any of the files may be there.
func (g *Group) Wait() error {
	g.flush()
	g.running.Wait()
	for dir := range g.folders {
		g.start(func() error { return syncFolder(dir) })
	}
	g.running.Wait()
	return g.failure(nil)
}
