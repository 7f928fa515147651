package blob

import (
	"crypto/sha256"
	"hash"
	"io"
	"strings"

	"github.com/gabriel-vasile/mimetype"
)

// Meter learns a file's hash and type as it is read.
type Meter struct {
	source io.Reader
	hash   hash.Hash
	head   []byte
}

// The first bytes show the type.
const headBytes = 4 << 10

// Measure wraps a reader.
func Measure(source io.Reader) *Meter { return &Meter{source: source, hash: sha256.New()} }

func (m *Meter) Read(p []byte) (int, error) {
	n, err := m.source.Read(p)
	m.hash.Write(p[:n])
	m.head = append(m.head, p[:min(n, headBytes-len(m.head))]...)
	return n, err
}

// SHA256 is the hash of what has been read.
func (m *Meter) SHA256() []byte { return m.hash.Sum(nil) }

// ContentType is the media type that the bytes show.
func (m *Meter) ContentType() string {
	detected := mimetype.Detect(m.head).String()
	// The charset of markup is whatever text the file declares.
	if bare, _, _ := strings.Cut(detected, ";"); bare != "text/plain" {
		return bare
	}
	return detected
}
