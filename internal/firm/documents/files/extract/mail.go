package extract

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"net/mail"
	"slices"
	"strings"

	"github.com/emersion/go-message"
	_ "github.com/emersion/go-message/charset" // Decodes the charsets that messages name.
)

// isMail asks for a sender's address and a header that no memo has, since memos begin with From: too.
func isMail(file []byte) bool {
	m, err := mail.ReadMessage(bytes.NewReader(withoutEnvelope(file[:min(len(file), sample)])))
	return err == nil && slices.ContainsFunc([]string{"From", "To"}, func(name string) bool { return m.Header.Get(name) != "" }) &&
		cmp.Or(m.Header.Get("Mime-Version"), m.Header.Get("Message-Id"), m.Header.Get("Received"), m.Header.Get("Content-Type")) != ""
}

func withoutEnvelope(file []byte) []byte {
	file = bytes.TrimPrefix(file, []byte("\uFEFF"))
	if bytes.HasPrefix(file, []byte("From ")) {
		_, file, _ = bytes.Cut(file, []byte("\n"))
	}
	return file
}

func (r *reading) mail(file []byte) error {
	m, err := message.Read(bytes.NewReader(withoutEnvelope(file)))
	if m == nil {
		return err
	}
	for _, name := range []string{"Subject", "From", "To", "Cc", "Bcc"} {
		value, _ := m.Header.Text(name) // One that cannot be decoded comes as it is.
		if err := r.add(value + "\n"); err != nil {
			return err
		}
	}
	return r.part(m)
}

func (r *reading) part(m *message.Entity) error {
	kind, parameters, _ := m.Header.ContentType()
	if parts := m.MultipartReader(); parts != nil {
		for before := r.text.Len(); ; {
			next, _ := parts.NextPart()
			// A message that was cut short keeps what it has. Alternatives say the same, so one is enough.
			if next == nil || (kind == "multipart/alternative" && r.text.Len() > before && strings.HasPrefix(next.Header.Get("Content-Type"), "text/")) {
				return nil
			}
			if err := r.part(next); err != nil {
				return err
			}
		}
	}
	content, _ := io.ReadAll(m.Body) // As above.
	_, disposition, _ := m.Header.ContentDisposition()
	if err := r.add("\n" + cmp.Or(disposition["filename"], parameters["name"]) + "\n"); err != nil {
		return err
	}
	switch {
	case kind == "text/html":
		return r.html(decodeHTML(content))
	case kind == "text/plain":
		return r.add(decode(content))
	// Logos and signatures are no scans.
	case strings.HasPrefix(kind, "image/") && m.Header.Has("Content-Id"), r.nesting == maxNesting:
		return nil
	}
	r.nesting++
	defer func() { r.nesting-- }()
	err := r.any(content)
	if errors.Is(err, Cut) {
		return err
	}
	if err != nil && !errors.Is(err, unknown) {
		r.note = attachment
	}
	return nil
}
