package playground

import (
	"html"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/fstest"
)

func request(t *testing.T, handler http.Handler, method, path string) *httptest.ResponseRecorder {
	t.Helper()
	response := httptest.NewRecorder()
	handler.ServeHTTP(response, httptest.NewRequestWithContext(t.Context(), method, path, nil))
	return response
}

func TestRoutes(t *testing.T) {
	t.Parallel()
	handler := Handler(Config{})
	for _, route := range []struct {
		method, path string
		status       int
		contentType  string
	}{
		{http.MethodGet, "/playground", http.StatusOK, "text/html"},
		{http.MethodGet, "/playground/", http.StatusOK, "text/html"},
		{http.MethodGet, "/playground/main.js", http.StatusOK, "javascript"},
		{http.MethodGet, "/playground/bar.css", http.StatusOK, "text/css"},
		{http.MethodGet, "/playground/thirdparty/", http.StatusNotFound, "text/plain"},
		{http.MethodPost, "/playground", http.StatusMethodNotAllowed, "text/plain"},
	} {
		response := request(t, handler, route.method, route.path)
		contentType := response.Header().Get("Content-Type")
		if response.Code != route.status || !strings.Contains(contentType, route.contentType) {
			t.Errorf("%s %s: %d %s", route.method, route.path, response.Code, contentType)
		}
		if policy := response.Header().Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none'") {
			t.Errorf("%s has the policy %q", route.path, policy)
		}
	}
}

func TestMissingOrAlteredBundlesComeFromTheCDN(t *testing.T) {
	t.Parallel()
	fetched := fstest.MapFS{"thirdparty/react.js": {Data: []byte("another version")}}
	response := request(t, newHandler(Config{}, fetched), http.MethodGet, "/playground")
	page, policy := html.UnescapeString(response.Body.String()), response.Header().Get("Content-Security-Policy")
	bundles := resolveBundles(fetched)
	if len(bundles) == 0 {
		t.Fatal("no bundles are pinned")
	}
	for _, b := range bundles {
		if !strings.HasPrefix(b.URL, cdn) || !strings.Contains(page, b.URL+`" integrity="sha384-`) || !strings.Contains(policy, b.URL) {
			t.Errorf("%s is not loaded from the CDN under its hash:\n%s\n%s", b.URL, policy, page)
		}
	}
}

func TestFetchedBundlesNeedNoCDN(t *testing.T) {
	t.Parallel()
	response := request(t, Handler(Config{}), http.MethodGet, "/playground")
	if strings.Contains(response.Body.String()+response.Header().Get("Content-Security-Policy"), cdn) {
		t.Error("the page uses the CDN: run `make playground` first")
	}
}
