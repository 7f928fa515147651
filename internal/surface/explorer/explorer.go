// Package explorer serves the Access Explorer, a page that draws the simulator's answers.
// The page holds no data of any firm: it asks the public GraphQL, as whoever signs in.
package explorer

import (
	"bytes"
	"embed"
	"html/template"
	"net/http"
	"path"

	"privity/internal/surface/playground"
)

const root = "/explorer"

// Config says how the page signs in: as a persona, or with an issuer. With neither it says what to set.
type Config struct {
	Personas []playground.Persona `json:"personas"`
	Issuer   *Issuer              `json:"issuer"`
	Opening  *Opening             `json:"opening"`
}

// Opening is the question that the page asks unbidden. The actor and the resource are words to search for.
type Opening struct {
	Actor    string `json:"actor"`
	Action   string `json:"action"`
	Resource string `json:"resource"`
}

var (
	//go:embed page
	pageFiles    embed.FS
	pageTemplate = template.Must(template.ParseFS(pageFiles, "page/index.html"))
)

// Handler serves /explorer and everything below it. Mount it without stripping that prefix.
func Handler(config Config) http.Handler {
	var page bytes.Buffer
	if err := pageTemplate.Execute(&page, map[string]any{"signIn": config, "actions": catalogue()}); err != nil {
		panic(err) // The data is only strings, so the embedded template itself is broken.
	}
	routes := http.NewServeMux()
	routes.HandleFunc("GET "+root, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		_, _ = w.Write(page.Bytes())
	})
	routes.Handle("GET "+root+"/{$}", http.RedirectHandler(root, http.StatusFound))
	files, _ := pageFiles.ReadDir("page") // It is embedded.
	for _, file := range files {
		if name := file.Name(); path.Ext(name) != ".html" {
			routes.HandleFunc("GET "+root+"/"+name, func(w http.ResponseWriter, r *http.Request) {
				http.ServeFileFS(w, r, pageFiles, "page/"+name)
			})
		}
	}
	policy := config.contentSecurityPolicy()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", policy)
		// An issuer sends its code back in this page's URL.
		w.Header().Set("Referrer-Policy", "no-referrer")
		w.Header().Set("Cache-Control", "no-store")
		routes.ServeHTTP(w, r)
	})
}

// With Trusted Types required and no policy allowed, no string can become markup.
func (c Config) contentSecurityPolicy() string {
	connect := "'self'"
	if c.Issuer != nil {
		connect += " " + c.Issuer.tokenOrigin
	}
	return "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src " + connect +
		"; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"
}
