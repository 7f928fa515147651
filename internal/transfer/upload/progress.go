package upload

import (
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"
)

// progress counts what has been dealt with, and says so from time to time.
type progress struct {
	files, bytes atomic.Int64
	stopping     chan struct{}
	showing      sync.WaitGroup
}

// showProgress rewrites one line of a terminal, and elsewhere adds a line less often.
func showProgress(w io.Writer, terminal bool, files []*file) *progress {
	p, began, total := &progress{stopping: make(chan struct{})}, time.Now(), sizeOf(files)
	interval, format := 5*time.Second, "%s\n"
	if terminal {
		interval, format = 250*time.Millisecond, "\r%-70s"
	}
	show := func() {
		fmt.Fprintf(w, format, fmt.Sprintf("Sending: %d of %s, %s of %s, after %s",
			p.files.Load(), count(len(files), "file"), inUnits(p.bytes.Load()), inUnits(total), time.Since(began).Round(time.Second)))
	}
	p.showing.Go(func() {
		for {
			show()
			select {
			case <-time.After(interval):
			case <-p.stopping:
				show()
				fmt.Fprintln(w)
				return
			}
		}
	})
	return p
}

func (p *progress) stop() {
	close(p.stopping)
	p.showing.Wait()
}

func (p *progress) done(batch []*file) {
	ended := only(batch, sent, failed)
	p.files.Add(int64(len(ended)))
	p.bytes.Add(sizeOf(ended))
}

// meter counts the bytes of one attempt while it lasts, so that a large file is seen to move.
type meter struct {
	io.Writer
	progress *progress
	bytes    int64
}

func (m *meter) Write(p []byte) (int, error) {
	n, err := m.Writer.Write(p)
	m.bytes += int64(n)
	m.progress.bytes.Add(int64(n))
	return n, err
}

func (m *meter) takeBack() { m.progress.bytes.Add(-m.bytes) }

func sizeOf(files []*file) (bytes int64) {
	for _, f := range files {
		bytes += f.size
	}
	return bytes
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

func inUnits(bytes int64) string {
	if bytes < 1<<10 {
		return count(int(bytes), "byte")
	}
	size, units := float64(bytes)/(1<<10), "KMGT"
	for ; size >= 1<<10 && len(units) > 1; units = units[1:] {
		size /= 1 << 10
	}
	return fmt.Sprintf("%.1f %ciB", size, units[0])
}
