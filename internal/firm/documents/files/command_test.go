package files_test

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/pgtest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func TestTheCommandMovesAFirmWithItsFilesAndRotatesKeys(t *testing.T) {
	t.Parallel()
	p, source, target := BuildProgram(t), pgtest.New(t), pgtest.New(t)
	const ask = "{documents{nodes{title versions{number fileName size sha256 contentType status createdAt uploadedBy{name}}}}}"
	_, url := p.Start("dev", "--database-url", source.AdminURL, "--max-file-bytes", "5")
	olive := SignIn(t, url, "olive@quill-and-lantern.example")
	newest := func(c *apptest.Client) string { return c.Must("{documents(first:1){nodes{id}}}").Get("nodes.0.id").Raw }
	downloadURL := func(c *apptest.Client) string {
		return c.Must("mutation{requestDownload(documentId:%s){url}}", newest(c)).Get("url").String()
	}
	const further = `mutation{requestVersionUpload(documentId:%s,fileName:"../Crème, brûlée",size:%d){target{url}}}`
	olive.Fails(fault.LimitExceeded, further, newest(olive), 6)
	olive.Do(http.MethodPut, olive.Must(further, newest(olive), 5).Get("target.url").String(), strings.NewReader("sugar"))

	issued := downloadURL(olive)
	p.Run("rotate-url-key", "--database-url", source.OwnerURL)
	want.Equal(t, "after a rotation", olive.Do(http.MethodGet, issued, nil).Status, http.StatusOK)
	p.Run("rotate-url-key", "--revoke", "--database-url", source.OwnerURL)
	want.Equal(t, "after a revocation", olive.Do(http.MethodGet, issued, nil).Status, http.StatusForbidden)

	export := []string{"export", "--firm", "quill-and-lantern", "--database-url", source.OwnerURL}
	p.Fails("--without-files", export...)
	p.Fails("no such file", append(export, "-o", "firm.jsonl", "--files", "elsewhere")...)
	_, err := os.Stat(filepath.Join(p.Dir, "firm.jsonl"))
	want.Error(t, err, "no such file")
	p.Run(append(export, "-o", "firm.jsonl")...)
	bucket, stored := startS3(t)
	p.Run("import", "firm.jsonl", "--database-url", target.OwnerURL, "--files", bucket)
	want.Equal(t, "objects", stored(), 9)

	_, url = p.Start("dev", "--database-url", target.AdminURL, "--files", bucket, "--public-url", "https://privity.example/api/")
	restored := SignIn(t, url, "olive@quill-and-lantern.example")
	want.Equal(t, "the restored documents", restored.Must(ask).Raw, olive.Must(ask).Raw)
	want.Equal(t, "a search by file name", restored.Refs("documents", `filter:{search:"creme"}`), []string{"secret-recipe"})
	path, public := strings.CutPrefix(downloadURL(restored), "https://privity.example/api")
	if !public {
		t.Fatalf("%s does not start with the public URL", path)
	}
	want.Equal(t, "the restored file", string(restored.Do(http.MethodGet, path, nil).Body), "sugar")

	for cause, flags := range map[string][]string{
		"--public-url": {"--public-url", "privity.example"}, "--clamd": {"--clamd", "socket"}, "at least 1": {"--max-file-bytes", "0"},
		"a folder or at s3://": {"--files", "ftp://files"}, "needs ?endpoint": {"--files", "s3://files"},
		"no bucket absent": {"--files", strings.Replace(bucket, "@files", "@absent", 1)},
	} {
		p.Fails(cause, append([]string{"dev", "--database-url", target.AdminURL}, flags...)...)
	}
}
