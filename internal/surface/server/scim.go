package server

import (
	"cmp"
	"net/http"
	"strings"

	"privity/internal/caller/session"
	"privity/internal/surface/scim"
)

func (c *Config) serveSCIM(w http.ResponseWriter, r *http.Request) error {
	ctx, s := r.Context(), session.From(r.Context())
	if s.Key == nil {
		return session.ErrNoDirectory
	}
	body, err := readBody(w, r, c.Limits.BodyBytes)
	if err != nil {
		return err
	}
	answer, err := scim.Serve(ctx, scim.Request{Method: r.Method, Path: strings.TrimPrefix(r.URL.Path, scim.Path), Query: r.URL.Query(), Body: body})
	if err = cmp.Or(err, s.Flush(ctx)); err == nil {
		writeSCIM(w, answer)
	}
	return err
}

func refuseInSCIM(w http.ResponseWriter, r *http.Request, err error) {
	writeSCIM(w, scim.Failure(statusFor(w, session.Report(r.Context(), err)), err))
}

func writeSCIM(w http.ResponseWriter, answer scim.Answer) {
	if answer.Body == nil {
		w.WriteHeader(answer.Status)
		return
	}
	if w.Header().Set("Content-Type", "application/scim+json; charset=utf-8"); answer.Location != "" {
		w.Header().Set("Location", answer.Location)
	}
	writeJSON(w, answer.Status, answer.Body)
}
