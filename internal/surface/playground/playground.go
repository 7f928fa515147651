// Package playground serves GraphiQL, with a persona switcher in development.
package playground

import (
	"bytes"
	"embed"
	"html/template"
	"io/fs"
	"net/http"
	"path"
	"time"
)

const root = "/playground"

// Persona is an actor that the page can sign in as through the development issuer.
type Persona struct {
	Name        string `json:"name"`
	Description string `json:"description"`
	Email       string `json:"email"`
	// Firm and ActingAs are the values of the Privity-Firm and Privity-Acting-As headers.
	Firm     string `json:"firm"`
	ActingAs string `json:"actingAs"`
}

// Example is a query that is one click away.
type Example struct {
	Title string `json:"title"`
	Query string `json:"query"`
}

// Config is what the page offers. Without personas it is plain GraphiQL, and runs nothing unasked.
type Config struct {
	Personas []Persona `json:"personas"`
	Examples []Example `json:"examples"`
}

var (
	//go:embed page
	pageFiles    embed.FS
	pageTemplate = template.Must(template.ParseFS(pageFiles, "page/index.html"))
)

// Handler serves /playground and everything below it. Mount it without stripping that prefix.
func Handler(config Config) http.Handler { return newHandler(config, fetchedFiles) }

func newHandler(config Config, fetched fs.FS) http.Handler {
	bundles := resolveBundles(fetched)
	routes := http.NewServeMux()

	page := staticFile("index.html", renderPage(config, bundles))
	routes.Handle("GET "+root, page)
	routes.Handle("GET "+root+"/{$}", page)
	for _, name := range []string{"main.js", "bar.js", "requests.js", "bar.css"} {
		routes.HandleFunc("GET "+root+"/"+name, func(w http.ResponseWriter, r *http.Request) {
			http.ServeFileFS(w, r, pageFiles, "page/"+name)
		})
	}
	for _, b := range bundles {
		if b.content != nil {
			routes.Handle("GET "+b.URL, staticFile(path.Base(b.URL), b.content))
		}
	}

	policy := contentSecurityPolicy(bundles)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", policy)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Referrer-Policy", "no-referrer")
		w.Header().Set("Cache-Control", "no-cache")
		routes.ServeHTTP(w, r)
	})
}

func renderPage(config Config, bundles []bundle) []byte {
	var page bytes.Buffer
	if err := pageTemplate.Execute(&page, map[string]any{"Config": config, "Bundles": bundles}); err != nil {
		panic(err) // the data is only strings, so the embedded template itself is broken
	}
	return page.Bytes()
}

func staticFile(name string, content []byte) http.Handler {
	etag := `"` + integrityOf(content) + `"`
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("ETag", etag)
		http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(content))
	})
}
