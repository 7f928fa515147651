package firmfile_test

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"privity/internal/storage/blob"
	"privity/internal/testkit/want"
	"privity/internal/transfer/firmfile"
)

func withFile(ref, path string) string {
	return fmt.Sprintf(`{"type":"document","ref":%q,"title":"Title","classification":"PUBLIC","uploadedBy":"sam","file":%q,"links":[]}`+"\n", ref, path)
}

func filesUnder(t *testing.T, folder string) (paths []string) {
	t.Helper()
	want.NoError(t, filepath.WalkDir(folder, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			paths = append(paths, path)
		}
		return err
	}))
	return paths
}

func storedFiles(t *testing.T) []string {
	t.Helper()
	store, _ := storeOf(t)()
	return filesUnder(t, string(store.(blob.Folder)))
}

func TestAFileBecomesVersionOneAndAFailedImportKeepsNone(t *testing.T) {
	t.Parallel()
	conn, above := newDatabase(t), t.TempDir()
	folder, outside := filepath.Join(above, "firm"), filepath.Join(above, "outside.txt")
	const content = "%PDF-1.7\n"
	want.NoError(t, errors.Join(
		os.MkdirAll(filepath.Join(folder, "scans"), 0o700),
		os.WriteFile(filepath.Join(folder, "scans/Reçu 7.txt"), []byte(content), 0o600),
		os.WriteFile(outside, nil, 0o600),
		os.Symlink("scans/Reçu 7.txt", filepath.Join(folder, "inside")),
		os.Symlink("../outside.txt", filepath.Join(folder, "relative")),
		os.Symlink(outside, filepath.Join(folder, "absolute")),
		os.Symlink("..", filepath.Join(folder, "up")),
		syscall.Mkfifo(filepath.Join(folder, "pipe"), 0o600)))
	root, err := os.OpenRoot(folder)
	want.NoError(t, err)
	defer root.Close()
	load := func(last string) error {
		file := smallFirm + withFile("receipt", "./scans/Reçu 7.txt") + withFile("last", last)
		_, err := firmfile.Import(t.Context(), conn, strings.NewReader(file), firmfile.ImportOptions{Files: root.FS(), Store: storeOf(t)})
		return err
	}
	for path, cause := range map[string]string{
		"../outside.txt": "must stay inside", "scans/../../outside.txt": "must stay inside", outside: "must stay inside",
		"relative": "escapes", "absolute": "escapes", "up/outside.txt": "escapes",
		"scans": "not a regular file", "pipe": "not a regular file", "missing": "no such file",
	} {
		want.Error(t, load(path), cause)
		want.Equal(t, "the files stored after "+path, storedFiles(t), nil)
	}
	want.NoError(t, load("inside"))
	want.Equal(t, "files", len(storedFiles(t)), 2)
	want.Equal(t, "the version", query[string](t, conn, `
		SELECT concat_ws('|', number, file_name, size, encode(sha256, 'hex'), content_type, status, v.uploaded_by = d.uploaded_by, d.terms)
		FROM documents d JOIN document_versions v ON v.document_id = d.id WHERE ref = 'receipt'`),
		fmt.Sprintf("1|Reçu 7.txt|9|%x|application/pdf|UNSCANNED|t|title  recu 7 txt", sha256.Sum256([]byte(content))))
}

func TestAnExportNeverLosesFilesSilently(t *testing.T) {
	t.Parallel()
	conn, path := newDatabase(t), filepath.Join(t.TempDir(), "files")
	mustImport(t, conn, everyField(t))
	want.True(t, "an export with no folder is refused", errors.Is(firmfile.Export(t.Context(), conn, "heron", io.Discard), firmfile.ErrHasFiles))
	var bare strings.Builder
	want.NoError(t, firmfile.ExportWith(t.Context(), conn, "heron", &bare, firmfile.ExportOptions{WithoutFiles: true}))
	want.True(t, "only the versions are left out", strings.Contains(bare.String(), `"ref":"deed"`) && !strings.Contains(bare.String(), `"file"`))

	export := func() error {
		folder := &firmfile.FileFolder{Path: path, Store: storeOf(t)}
		err := firmfile.ExportWith(t.Context(), conn, "heron", io.Discard, firmfile.ExportOptions{Folder: folder})
		want.NoError(t, folder.Settle(err == nil))
		return err
	}
	want.NoError(t, export())
	whole := filesUnder(t, path)
	want.Equal(t, "files", len(whole), 2)
	for _, stored := range storedFiles(t) {
		want.NoError(t, os.WriteFile(stored, []byte("rot"), 0o600))
	}
	want.Error(t, export(), "does not match its SHA-256")
	want.Equal(t, "the earlier export's files", filesUnder(t, path), whole)

	note := filepath.Join(path, "note.txt")
	want.NoError(t, os.WriteFile(note, nil, 0o600))
	execute(t, conn, "DELETE FROM holds; DELETE FROM documents")
	want.NoError(t, export())
	want.Equal(t, "the folder once the documents are purged", filesUnder(t, path), []string{note})
}

func TestWhatHasNotArrivedIsNotExported(t *testing.T) {
	t.Parallel()
	conn := newDatabase(t)
	mustImport(t, conn, everyField(t))
	execute(t, conn, `INSERT INTO document_versions (firm_id, id, document_id, file_name, size, status, created_at)
		SELECT firm_id, id, id, 'next.txt', 1, 'ARRIVING', now() FROM documents`)
	want.Equal(t, "the export during two uploads", mustExport(t, conn, "heron"), everyField(t))
	execute(t, conn, "DELETE FROM document_versions WHERE number IS NOT NULL; UPDATE documents SET pending = true WHERE ref = 'deed'")
	exported := mustExport(t, conn, "heron")
	want.True(t, "neither a pending document nor its override is there", strings.Contains(exported, `"ref":"scan"`) && !strings.Contains(exported, `"deed"`))
}
