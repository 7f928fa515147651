package files_test

import (
	"flag"
	"fmt"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"strings"
	"testing"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/pgtest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
)

var s3Mebibytes = flag.Int64("s3-mib", 128, "the size of the file sent through S3, whose stand-in keeps it all in memory")

// kibibytes reads one figure of a process's memory.
func kibibytes(t *testing.T, pid int, figure string) (n int) {
	t.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	want.NoError(t, err)
	_, rest, _ := strings.Cut(string(status), figure+":")
	_, err = fmt.Sscan(rest, &n)
	want.NoError(t, err)
	return n
}

func TestALargeFileIsStreamedBothWays(t *testing.T) {
	t.Parallel()
	bucket, _ := startS3(t)
	for name, store := range map[string]struct {
		location string
		size     int64
	}{"folder": {t.TempDir(), 1 << 30}, "s3": {bucket, *s3Mebibytes << 20}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server, url := BuildProgram(t).Start("dev", "--database-url", pgtest.New(t).AdminURL, "--files", store.location)
			olive := SignIn(t, url, "olive@quill-and-lantern.example")
			roundTrip(t, olive, 1)
			before := kibibytes(t, server.Process.Pid, "VmRSS")
			roundTrip(t, olive, store.size)
			rise := kibibytes(t, server.Process.Pid, "VmHWM") - before
			t.Logf("%d MiB up and down: the peak was %.1f MiB above the %.1f MiB before", store.size>>20, float64(rise)/1024, float64(before)/1024)
			want.True(t, fmt.Sprintf("a rise of %d KiB is under 64 MiB", rise), rise < 64<<10)
		})
	}
}

func roundTrip(t *testing.T, c *apptest.Client, size int64) {
	t.Helper()
	account := c.Must("{accounts(first:1){nodes{id}}}").Get("nodes.0.id").Raw
	upload := c.Must(`mutation{requestUpload(input:{targetId:%s,fileName:"large",size:%d}){document{id} target{url}}}`, account, size)
	sent, received := crc32.NewIEEE(), crc32.NewIEEE()
	content := io.TeeReader(io.LimitReader(rand.NewChaCha8([32]byte{}), size), sent)
	want.Equal(t, "the upload", c.Do(http.MethodPut, upload.Get("target.url").String(), content).Status, http.StatusNoContent)
	url := c.Must("mutation{requestDownload(documentId:%s){url}}", upload.Get("document.id").Raw).Get("url").String()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	want.NoError(t, err)
	response, err := http.DefaultClient.Do(request)
	want.NoError(t, err)
	defer response.Body.Close()
	n, err := io.Copy(received, response.Body)
	want.NoError(t, err)
	want.Equal(t, "the size and checksum", []int64{n, int64(received.Sum32())}, []int64{size, int64(sent.Sum32())})
}
