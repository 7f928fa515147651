package upload

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// The answers that name no place.
const (
	answerFolder = "folder"
	answerBundle = "bundle"
	answerGroup  = "group"
	answerSkip   = "skip"
)

// answer is what the user has said a folder or a file is.
type answer struct {
	// source says where it was given.
	source, text string
	used         bool
}

// Mapping holds the user's answers, by path.
type Mapping map[string]*answer

const maxMappingBytes = 16 << 20

// Read adds the lines of a file, as any editor saves it.
func (m Mapping) Read(name string, r io.Reader) error {
	content, err := io.ReadAll(io.LimitReader(transform.NewReader(r, unicode.BOMOverride(transform.Nop)), maxMappingBytes+1))
	switch {
	case err != nil:
		return fmt.Errorf("%s: %w", name, err)
	case len(content) > maxMappingBytes:
		return fmt.Errorf("%s is larger than %d MiB", name, maxMappingBytes>>20)
	case !utf8.Valid(content) || bytes.IndexByte(content, 0) >= 0:
		return fmt.Errorf("%s is not text in UTF-8 or UTF-16; save it as UTF-8", name)
	}
	for i, line := range strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(content)), "\n") {
		if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
			if err := m.Add(fmt.Sprintf("%s, line %d", name, i+1), line); err != nil {
				return err
			}
		}
	}
	return nil
}

// Add adds one line: a path, an equals sign and an answer.
func (m Mapping) Add(source, line string) error {
	cut := strings.LastIndexByte(line, '=')
	if cut < 0 || strings.TrimSpace(line[:cut]) == "" {
		return fmt.Errorf("%s: write a path, = and an answer, as in /Acme/Lease = matter:1042", source)
	}
	where, said := "/", strings.TrimSpace(line[cut+1:])
	for name := range strings.FieldsFuncSeq(strings.TrimSpace(line[:cut]), func(r rune) bool { return r == '/' || r == '\\' }) {
		if name != "." {
			where = path.Join(where, cleanName(name))
		}
	}
	kind, value, named := strings.Cut(said, ":")
	switch kind, value = strings.ToLower(strings.TrimSpace(kind)), strings.TrimSpace(value); {
	case named && value != "" && (kind == kindClient || kind == kindMatter):
		said = kind + ":" + value
	case !named && slices.Contains([]string{answerFolder, answerBundle, answerGroup, answerSkip}, kind):
		said = kind
	default:
		return fmt.Errorf("%s: the answer %q is none of client:REF, matter:REF, folder, bundle, group and skip", source, said)
	}
	if earlier := m[where]; earlier != nil && earlier.text != said {
		return fmt.Errorf("%s: %s has another answer in %s", source, where, earlier.source)
	}
	m[where] = &answer{source: source, text: said}
	return nil
}

// checkUsed refuses an answer for a path that is not there. Were a misspelt one ignored, what it was to keep out would go in.
func (m Mapping) checkUsed() error {
	var unused []error
	for _, where := range slices.Sorted(maps.Keys(m)) {
		if !m[where].used {
			unused = append(unused, fmt.Errorf("%s: the tree has no %s; spell it as the plan does", m[where].source, where))
		}
	}
	return errors.Join(unused...)
}
