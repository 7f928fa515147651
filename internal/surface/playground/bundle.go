package playground

import (
	"crypto/sha512"
	"embed"
	"encoding/base64"
	"io/fs"
	"strings"
)

const cdn = "https://cdn.jsdelivr.net/npm/"

var (
	//go:embed bundles.txt
	bundleList string
	//go:embed thirdparty
	fetchedFiles embed.FS
)

// bundle is a pinned third-party script or style sheet.
type bundle struct {
	URL, Integrity string
	IsStyle        bool
	// content is nil when the browser has to get it from the CDN.
	content []byte
}

// resolveBundles serves a file itself only if the build fetched exactly the pinned one.
func resolveBundles(fetched fs.FS) []bundle {
	var bundles []bundle
	for line := range strings.Lines(bundleList) {
		fields := strings.Fields(line)
		if len(fields) == 0 || strings.HasPrefix(line, "#") {
			continue
		}
		name, npmPackage, path, integrity := fields[0], fields[1], fields[2], fields[3]
		resolved := bundle{URL: cdn + npmPackage + "/" + path, Integrity: integrity, IsStyle: strings.HasSuffix(name, ".css")}
		if content, err := fs.ReadFile(fetched, "thirdparty/"+name); err == nil && integrityOf(content) == integrity {
			resolved.URL, resolved.content = root+"/thirdparty/"+name, content
		}
		bundles = append(bundles, resolved)
	}
	return bundles
}

func integrityOf(content []byte) string {
	digest := sha512.Sum384(content)
	return "sha384-" + base64.StdEncoding.EncodeToString(digest[:])
}

// contentSecurityPolicy names CDN files one by one, because a CDN as a whole serves anybody's code.
func contentSecurityPolicy(bundles []bundle) string {
	// GraphiQL's dialogs add style elements, and its fonts are data URLs.
	scripts, styles := []string{"script-src 'self'"}, []string{"style-src 'self' 'unsafe-inline'"}
	for _, b := range bundles {
		switch {
		case b.content != nil:
		case b.IsStyle:
			styles = append(styles, b.URL)
		default:
			scripts = append(scripts, b.URL)
		}
	}
	return strings.Join([]string{
		"default-src 'none'", strings.Join(scripts, " "), strings.Join(styles, " "),
		"font-src data:", "img-src 'self' data:", "connect-src 'self'",
		"base-uri 'none'", "form-action 'none'", "frame-ancestors 'none'",
	}, "; ")
}
