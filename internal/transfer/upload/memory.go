package upload

import (
	"bufio"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
)

// memory is what earlier runs on this machine have done. Resuming does not need it. It keeps a run from putting
// back what has since been hidden from the user, of which the server must say nothing. It holds only digests.
type memory struct {
	path  string
	known map[string]string

	mu sync.Mutex
}

func digest(parts ...string) string {
	sum := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
	return hex.EncodeToString(sum[:12])
}

// recall reads an actor's memory. A later line replaces an earlier one, and one that a kill cut short counts for nothing.
func recall(dir, actor string) (*memory, error) {
	m := &memory{path: filepath.Join(dir, digest(actor)), known: map[string]string{}}
	kept, err := os.Open(m.path)
	if errors.Is(err, fs.ErrNotExist) {
		return m, nil
	} else if err != nil {
		return nil, fmt.Errorf("--state: %w", err)
	}
	defer kept.Close()
	lines := bufio.NewScanner(kept)
	for lines.Scan() {
		if key, value, _ := strings.Cut(lines.Text(), " "); len(key) == len(value) {
			m.known[key] = value
		}
	}
	if err := lines.Err(); err != nil {
		return nil, fmt.Errorf("--state: %s: %w", m.path, err)
	}
	return m, nil
}

// contradicts reports whether an entry was last taken for something other than this: a place's id, or an answer.
func (m *memory) contradicts(disk, taken string) bool {
	before, known := m.known[digest("entry", disk)]
	return known && before != digest(taken)
}

func (f *file) memoryKey() string { return digest("file", f.disk, f.place.ID) }

func (m *memory) hasStored(f *file) bool { return m.known[f.memoryKey()] != "" }

func (m *memory) keepAnswers(answers map[string]string) error {
	facts := map[string]string{}
	for disk, answer := range answers {
		facts[digest("entry", disk)] = digest(answer)
	}
	return m.keep(facts)
}

func (m *memory) keepStored(files []*file) error {
	facts := map[string]string{}
	for _, f := range files {
		facts[f.memoryKey()] = digest("stored")
	}
	return m.keep(facts)
}

func (m *memory) keep(facts map[string]string) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	var lines strings.Builder
	for key, value := range facts {
		if m.known[key] != value {
			m.known[key] = value
			lines.WriteString("\n" + key + " " + value)
		}
	}
	if err := m.write(lines.String()); err != nil {
		return fmt.Errorf("--state: %w", err)
	}
	return nil
}

func (m *memory) write(lines string) error {
	if err := os.MkdirAll(filepath.Dir(m.path), 0o700); err != nil {
		return err
	}
	kept, err := os.OpenFile(m.path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	_, err = kept.WriteString(lines)
	return errors.Join(err, kept.Close())
}
