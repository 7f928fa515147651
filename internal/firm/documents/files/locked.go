package files

import (
	"archive/zip"
	"cmp"
	"errors"
	"io"
	"slices"
)

// A zip's directory is read whole, so a longer one than this is left to clamd.
const maxZipDirectory = 8 << 20

// isLockedZip reports whether a file is a zip with a member that has a password.
func isLockedZip(content io.ReadSeeker, size int64) (bool, error) {
	source := &seekingReader{content: content, left: maxZipDirectory}
	archive, _ := zip.NewReader(source, size) // Most files are no zip.
	return archive != nil && slices.ContainsFunc(archive.File, func(f *zip.File) bool { return f.Flags&1 != 0 }), source.err
}

// seekingReader keeps the store's own failures apart from the zip's.
type seekingReader struct {
	content io.ReadSeeker
	left    int
	at      int64
	err     error
}

func (r *seekingReader) ReadAt(p []byte, offset int64) (n int, err error) {
	if r.left -= len(p); r.left < 0 || offset < 0 {
		return 0, io.ErrUnexpectedEOF
	}
	// To seek in S3 is to send a new request.
	if offset != r.at || offset == 0 {
		if _, err = r.content.Seek(offset, io.SeekStart); err != nil {
			return 0, io.EOF // It lies past the end.
		}
	}
	n, err = io.ReadFull(r.content, p)
	if r.at = offset + int64(n); errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		return n, io.EOF
	}
	r.err = cmp.Or(r.err, err)
	return n, err
}
