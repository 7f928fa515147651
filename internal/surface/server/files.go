package server

import (
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"
)

// A transfer that moves nothing for this long is given up.
const stallTime = time.Minute

func (c *Config) upload(w http.ResponseWriter, r *http.Request) {
	body := &watchedBody{r.Body, http.NewResponseController(w)}
	if err := c.Files.Receive(r.Context(), c.visitor(r), r.PathValue("token"), body, r.ContentLength); err != nil {
		refuse(w, r, err)
		return
	}
	w.WriteHeader(http.StatusNoContent)
}

type watchedBody struct {
	io.Reader
	control *http.ResponseController
}

func (b *watchedBody) Read(p []byte) (int, error) {
	_ = b.control.SetReadDeadline(time.Now().Add(stallTime)) // Not every transport has deadlines.
	n, err := b.Reader.Read(p)
	_ = b.control.SetReadDeadline(time.Time{})
	return n, err
}

func (c *Config) download(w http.ResponseWriter, r *http.Request) {
	file, content, err := c.Files.Download(r.Context(), c.visitor(r), r.PathValue("token"))
	if err != nil {
		refuse(w, r, err)
		return
	}
	defer content.Close()
	asAttachment(w.Header(), file.FileName, file.ContentType)
	w.Header().Set("ETag", fmt.Sprintf(`"%x"`, file.Sha256))
	http.ServeContent(watchedWriter{w, http.NewResponseController(w)}, r, "", time.Time{}, content)
}

type watchedWriter struct {
	http.ResponseWriter
	control *http.ResponseController
}

func (w watchedWriter) Write(p []byte) (int, error) {
	_ = w.control.SetWriteDeadline(time.Now().Add(stallTime)) // The server clears it after the request.
	return w.ResponseWriter.Write(p)
}

// Types that no browser runs. Any other is sent as plain bytes.
var inertType = regexp.MustCompile(`^(application/(pdf|zip|msword|vnd\.(openxmlformats-officedocument|oasis\.opendocument|ms-excel|ms-powerpoint)[\w.-]*)|image/(png|jpeg|gif|webp|tiff|heic)|text/(plain|csv))(;|$)`)

func asAttachment(header http.Header, name, contentType string) {
	if !inertType.MatchString(contentType) {
		contentType = "application/octet-stream"
	}
	header.Set("Content-Type", contentType)
	header.Set("Content-Disposition", disposition(name))
	header.Set("Content-Security-Policy", "sandbox; default-src 'none'")
	header.Set("Cache-Control", "private, no-store")
	header.Set("Referrer-Policy", "no-referrer")
}

// disposition spells a name as RFC 6266 asks: whole in filename*, and in plain ASCII for older clients.
func disposition(name string) string {
	plain := strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' || strings.ContainsRune(`"\%/`, r) {
			return '_'
		}
		return r
	}, name)
	return `attachment; filename="` + plain + `"; filename*=UTF-8''` + strings.ReplaceAll(url.QueryEscape(name), "+", "%20")
}
