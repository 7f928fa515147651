package upload

import (
	"archive/zip"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"os"
	"strings"
	"syscall"
	"time"

	"privity/internal/authz"
	"privity/internal/value/text"
)

// outcome is how far a file has come, as the report spells it.
type outcome string

const (
	toSend       outcome = "to send"
	sent         outcome = "sent, not checked"
	uploaded     outcome = "uploaded"
	alreadyThere outcome = "already there"
	litter       outcome = "litter"
	passedOver   outcome = "passed over"
	skipped      outcome = "skipped"
	unplaced     outcome = "unplaced"
	heldBack     outcome = "held back"
	failed       outcome = "failed"
)

// isSettled reports whether nothing more is to be done about a file.
func (o outcome) isSettled() bool {
	return o == uploaded || o == alreadyThere || o == litter || o == passedOver || o == skipped
}

// file is one line of the plan and the report: a file, a bundle, or something that is left out.
type file struct {
	*entry
	outcome outcome
	note    string

	place          *place
	folders        []string
	fileName       string
	classification authz.Classification
	// members are a bundle's files.
	members  []*entry
	size     int64
	modified time.Time
	// sum is empty until the file has been read.
	sum      string
	document string
}

func (f *file) end(o outcome, note string) { f.outcome, f.note = o, note }

// folderKey is the same for paths that the server takes for the same folder.
func folderKey(names []string) string {
	var key strings.Builder
	for _, name := range names {
		key.WriteString(text.SortKey(name) + "\x00")
	}
	return key.String()
}

// measure reads a file for its hash, unless that has been done. It reports whether the file could be read.
func (f *file) measure() bool {
	if f.sum != "" {
		return true
	}
	hash := sha256.New()
	counted := &counter{Writer: hash}
	if err := f.writeTo(counted); err != nil {
		f.end(failed, cause(err))
		return false
	}
	f.size, f.sum = counted.bytes, hex.EncodeToString(hash.Sum(nil))
	return true
}

type counter struct {
	io.Writer
	bytes int64
}

func (c *counter) Write(p []byte) (int, error) {
	n, err := c.Writer.Write(p)
	c.bytes += int64(n)
	return n, err
}

// writeTo writes what is to be stored. A bundle becomes a zip with no dates and no compression, so that its hash follows from its files alone.
func (f *file) writeTo(w io.Writer) error {
	if !f.isDir() {
		return f.copyTo(w)
	}
	archive := zip.NewWriter(w)
	for _, member := range f.members {
		const firstDay = 1<<5 | 1                                                                                                      // 1 January 1980, as MS-DOS spells it.
		header := &zip.FileHeader{Name: f.name() + strings.TrimPrefix(member.path, f.path), Method: zip.Store, ModifiedDate: firstDay} //nolint:staticcheck // Modified would add a field that differs among Go's versions.
		part, err := archive.CreateHeader(header)
		if err == nil {
			err = member.copyTo(part)
		}
		if err != nil {
			return err
		}
	}
	return archive.Close()
}

var errChanged = errors.New("it has changed since the plan was made; run the command again")

// copyTo fails unless the file is the one that the plan showed, before its first byte and after its last.
func (e *entry) copyTo(w io.Writer) error {
	// A pipe that has taken the file's place would otherwise never open.
	source, err := os.OpenFile(e.disk, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return err
	}
	defer source.Close()
	if err := e.checkSame(source.Stat()); err != nil {
		return err
	}
	if _, err := io.CopyN(w, source, e.info.Size()); errors.Is(err, io.EOF) {
		return errChanged
	} else if err != nil {
		return err
	}
	return e.checkSame(source.Stat())
}

func (e *entry) checkSame(now fs.FileInfo, err error) error {
	if err == nil && (!os.SameFile(e.info, now) || now.Size() != e.info.Size() || !now.ModTime().Equal(e.info.ModTime())) {
		return errChanged
	}
	return err
}

// date is nil for a date that says only that the real one was lost, or that the API cannot take.
func (f *file) date() *time.Time {
	if f.modified.Unix() == 0 || f.modified.UTC().Year() <= 1601 || f.modified.UTC().Year() > 9999 {
		return nil
	}
	return new(f.modified.UTC().Truncate(time.Microsecond))
}
