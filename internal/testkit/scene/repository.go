package scene

import (
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"testing"

	"privity/internal/testkit/want"
)

var BackupPage = InRepository("docs/backup.md")

// CodeBlocks returns a page's code blocks of one language.
func CodeBlocks(t *testing.T, path, language string) (blocks []string) {
	t.Helper()
	page, err := os.ReadFile(path)
	want.NoError(t, err)
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllSubmatch(page, -1) {
		blocks = append(blocks, string(match[1]))
	}
	return blocks
}

// InRepository is the absolute path of one of the project's files.
func InRepository(path string) string {
	_, here, _, _ := runtime.Caller(0)
	return filepath.Join(here, "../../../..", path)
}
