package server

import (
	"bytes"
	"cmp"
	"net/http"
	"strings"
	"time"

	"privity/internal/caller/session"
	"privity/internal/transfer/evidence"
	"privity/internal/value/gid"
)

// exportEvidence writes to memory first, so that a failure is an error rather than a short list.
func exportEvidence(w http.ResponseWriter, r *http.Request) error {
	ctx := r.Context()
	if err := session.From(ctx).Read(ctx); err != nil {
		return err
	}
	var file bytes.Buffer
	partial, err := evidence.Write(ctx, gid.Parse(strings.TrimSuffix(r.PathValue("id"), ".csv")), &file)
	if err := cmp.Or(err, session.From(ctx).Flush(ctx)); err != nil {
		return err
	}
	if partial {
		w.Header().Set(partialHeader, "true")
	}
	asAttachment(w.Header(), "review.csv", "text/csv; charset=utf-8")
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(file.Bytes()))
	return nil
}
