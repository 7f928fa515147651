package scene

import (
	"net/http"
	"strings"
	"testing"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
)

func Exported(t *testing.T, c *apptest.Client, list string) string {
	t.Helper()
	reply := c.Do(http.MethodGet, "/exports/"+list+".csv", nil)
	want.Equal(t, "the status of "+list+": "+string(reply.Body), reply.Status, http.StatusOK)
	return strings.ReplaceAll(strings.TrimPrefix(string(reply.Body), "\uFEFF"), "\r\n", "\n")
}
