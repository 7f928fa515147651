package e2e

import (
	"os"
	"regexp"
	"testing"

	"privity/internal/testkit/want"
)

// fenced returns a page's code blocks of one language.
func fenced(t *testing.T, path, language string) (blocks []string) {
	t.Helper()
	page, err := os.ReadFile(path)
	want.NoError(t, err)
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllSubmatch(page, -1) {
		blocks = append(blocks, string(match[1]))
	}
	return blocks
}
