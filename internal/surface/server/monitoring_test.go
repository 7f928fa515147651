package server_test

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"privity/internal/caller/session"
	"privity/internal/firm/platform"
	"privity/internal/surface/app"
	"privity/internal/telemetry"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func TestMetricsCountDecisionsRequestsThePoolAndJobs(t *testing.T) {
	t.Parallel()
	kept := telemetry.NewMetrics()
	c := DemoFirm(t, func(c *app.Config) { c.Metrics, c.ExpiryInterval = kept, 50*time.Millisecond })
	c.Wally.Check("ACCOUNT_READ", c.Account("bramble"))
	c.Petra.Fails(fault.Forbidden, "{auditEvents{totalCount}}")
	url := c.Ada.Must("mutation{requestDownload(documentId:%q){url}}", c.Document("invoice")).Get("url").String()
	c.Anonymous().Do(http.MethodGet, url, nil)
	scraper := httptest.NewServer(kept.Handler())
	defer scraper.Close()
	var page string
	Eventually(t, "a job has run", func() bool {
		page = string(c.Anonymous().Do(http.MethodGet, scraper.URL, nil).Body)
		return strings.Contains(page, `privity_jobs{kind="find_expiries",state="completed"}`)
	})
	for _, line := range []string{
		`privity_decisions_total{reason="WALLED"} 1`, `privity_decisions_total{reason="ALLOWED"}`, `privity_graphql_errors_total{code="FORBIDDEN"} 1`,
		`privity_request_duration_seconds_count{route="/files/{token}",status="200"} 1`, `privity_pool_connections{state="limit"} 16`,
	} {
		want.Contains(t, page, line)
	}
	want.Equal(t, "metrics on the API's own port", c.Anonymous().Do(http.MethodGet, "/metrics", nil).Status, http.StatusNotFound)
}

func TestATraceFollowsARequestAndHoldsNoneOfItsData(t *testing.T) {
	t.Parallel()
	received := make(chan []byte, 100)
	collector := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		received <- body
	}))
	defer collector.Close()
	traces, err := telemetry.StartTraces(t.Context(), collector.URL+"/v1/traces", "test")
	want.NoError(t, err)
	c := DemoFirm(t, func(c *app.Config) { c.Traces = traces })
	const traceID = "traced-request-1"
	caller := c.Olive.With("Traceparent", fmt.Sprintf("00-%x-00f067aa0ba902b7-01", traceID)).With("X-Correlation-ID", "case-17")
	caller.Must(`{documents(filter:{search:"marzipan"}){totalCount nodes{title}}}`)
	caller.Must("{me{email}}") // The first request's span has ended once its connection serves another.
	traces.Close()
	var spans []byte
	for len(received) > 0 {
		spans = append(spans, <-received...)
	}
	for _, part := range []string{traceID, "case-17", "/graphql", "graphql.fields", "FROM document_terms"} {
		want.True(t, "the spans hold "+part, bytes.Contains(spans, []byte(part)))
	}
	for _, secret := range []string{"arzipan", "Bearer", "olive@"} {
		want.True(t, "the spans leave out "+secret, !bytes.Contains(spans, []byte(secret)))
	}
}

func TestAnOperatorNamesASuperadminAfterAnImport(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	name := func() error {
		return platform.NameSuperadmin(t.Context(), session.NewManager(OpenPool(t, c.Database.OwnerURL)), "Olive@quill-and-lantern.example", "First run")
	}
	want.Error(t, name(), "0 people have signed in")
	c.Olive.Fails(fault.Forbidden, "{firms{totalCount}}")
	want.NoError(t, name())
	want.Equal(t, "the event", c.Olive.Must("{platformAuditEvents{nodes{actorKind severity}}}").Get("nodes").Raw, `[{"actorKind":"OPERATOR","severity":"HIGH"}]`)
	want.Error(t, name(), "already")
}
