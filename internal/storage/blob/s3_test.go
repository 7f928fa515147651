package blob

import (
	"io"
	"net/http"
	"runtime"
	"testing"

	"github.com/minio/minio-go/v7"

	"privity/internal/testkit/want"
)

// sink takes every request in the process, so none leaves it.
type sink struct{ received int64 }

func (s *sink) RoundTrip(r *http.Request) (*http.Response, error) {
	n, err := io.Copy(io.Discard, r.Body)
	s.received += n
	return &http.Response{StatusCode: http.StatusOK, Header: http.Header{}, Body: http.NoBody, Request: r}, err
}

type zeros struct{}

func (zeros) Read(p []byte) (int, error) { return len(p), nil }

func TestAnUploadToGoogleIsNotHeldInMemory(t *testing.T) {
	const size = 128 << 20
	taken := &sink{}
	client, err := minio.New("storage.googleapis.com", &minio.Options{Secure: true, Region: "auto", Transport: taken})
	want.NoError(t, err)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	want.NoError(t, (&s3{client: client, bucket: "files"}).Put(t.Context(), "key", io.LimitReader(zeros{}, size), size))
	runtime.ReadMemStats(&after)
	want.Equal(t, "bytes sent", taken.received, size)
	want.True(t, "less than a part was allocated", after.TotalAlloc-before.TotalAlloc < partSize)
}
