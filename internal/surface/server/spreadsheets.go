package server

import (
	"cmp"
	"io"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/vektah/gqlparser/v2/gqlerror"

	"privity/internal/caller/session"
	"privity/internal/transfer/lists"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/fault"
)

func importSheet(w http.ResponseWriter, r *http.Request) error {
	ctx, wasRead := r.Context(), false
	// A refusal may not reach a caller who is still sending.
	defer func() {
		if !wasRead {
			_, _ = io.Copy(io.Discard, &watchedBody{http.MaxBytesReader(w, r.Body, sheet.MaxBytes), http.NewResponseController(w)})
		}
	}()
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return fault.BadInput.Errorf("the options cannot be read: %v", err)
	}
	if _, err := lists.ParseOptions(query); err != nil {
		return err
	}
	if err := session.From(ctx).Read(ctx); err != nil {
		return err
	}
	result, err := lists.Import(ctx, r.PathValue("list"), func() ([]byte, lists.Options, error) {
		wasRead = true
		return readSheet(w, r, query)
	})
	switch {
	case err != nil && result == nil:
		return err
	case err != nil:
		public := session.Report(ctx, err)
		writeJSON(w, statusFor(w, public), map[string]any{"errors": gqlerror.List{describe(&gqlerror.Error{}, public)}, "reading": result.Reading})
	case result.ProblemCount > 0:
		writeJSON(w, http.StatusUnprocessableEntity, result)
	default:
		writeJSON(w, http.StatusOK, result)
	}
	return nil
}

// readSheet takes the file from the body, or from the form that the body is. A form's other fields are options too.
func readSheet(w http.ResponseWriter, r *http.Request, given url.Values) ([]byte, lists.Options, error) {
	body, err := readBody(w, r, sheet.MaxBytes)
	if err != nil {
		return nil, lists.Options{}, err
	}
	file, fields, err := sheet.Unwrap(body)
	if err != nil {
		return nil, lists.Options{}, err
	}
	for name, values := range fields {
		given[name] = append(given[name], values...)
	}
	options, err := lists.ParseOptions(given)
	return file, options, err
}

// partialHeader marks an access review from which something may be hidden.
const partialHeader = "Privity-Partial"

// exportSheet writes to a file first, so that a failure is an error rather than a short list, and a slow reader holds no transaction.
func exportSheet(w http.ResponseWriter, r *http.Request) error {
	ctx, name, format := r.Context(), strings.TrimSuffix(r.PathValue("list"), ".csv"), sheet.CSV
	if list, isWorkbook := strings.CutSuffix(r.PathValue("list"), ".xlsx"); isWorkbook {
		name, format = list, sheet.XLSX
	}
	if err := session.From(ctx).Read(ctx); err != nil {
		return err
	}
	file, err := os.CreateTemp("", "privity-export-")
	if err != nil {
		return err
	}
	defer file.Close()
	if err := os.Remove(file.Name()); err != nil {
		return err
	}
	partial, err := lists.Export(ctx, name, format, file)
	if err := cmp.Or(err, session.From(ctx).Flush(ctx)); err != nil {
		return err
	}
	if partial {
		w.Header().Set(partialHeader, "true")
	}
	asAttachment(w.Header(), name+"."+string(format), format.MediaType())
	http.ServeContent(w, r, "", time.Time{}, file)
	return nil
}
