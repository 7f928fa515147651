package server

import (
	"cmp"
	"errors"
	"net/http"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"privity/internal/caller/session"
	"privity/internal/transfer/lists"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/fault"
)

func importSheet(w http.ResponseWriter, r *http.Request) error {
	ctx, query := r.Context(), r.URL.Query()
	options := sheet.Options{Encoding: query.Get("encoding"), Sheet: query.Get("sheet"), Dates: query.Get("dates")}
	var dryRun bool
	flags := map[string]*bool{"dryRun": &dryRun, "ignoreUnknown": &options.IgnoreUnknown}
	for name := range query {
		// A mistyped dryRun must not import for real.
		var err error
		if flag := flags[name]; flag != nil {
			*flag, err = strconv.ParseBool(query.Get(name))
		} else if !slices.Contains([]string{"encoding", "sheet", "dates"}, name) {
			err = errors.ErrUnsupported
		}
		if err != nil {
			return fault.BadInput.Errorf("the options are dryRun=true, ignoreUnknown=true, encoding, sheet and dates; %.40q is not understood", name)
		}
	}
	file, err := readBody(w, r, sheet.MaxBytes)
	if err == nil {
		err = session.From(ctx).Read(ctx)
	}
	if err != nil {
		return err
	}
	result, err := lists.Import(ctx, r.PathValue("list"), file, options, dryRun)
	if err != nil {
		return err
	}
	status := http.StatusOK
	if len(result.Problems) > 0 {
		status = http.StatusUnprocessableEntity
	}
	writeJSON(w, status, result)
	return nil
}

// partialHeader marks an access review from which something may be hidden.
const partialHeader = "Privity-Partial"

// exportSheet writes to a file first, so that a failure is an error rather than a short list, and a slow reader holds no transaction.
func exportSheet(w http.ResponseWriter, r *http.Request) error {
	ctx, name := r.Context(), strings.TrimSuffix(r.PathValue("list"), ".csv")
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
	partial, err := lists.Export(ctx, name, file)
	if err := cmp.Or(err, session.From(ctx).Flush(ctx)); err != nil {
		return err
	}
	if partial {
		w.Header().Set(partialHeader, "true")
	}
	asAttachment(w.Header(), name+".csv", "text/csv; charset=utf-8")
	http.ServeContent(w, r, "", time.Time{}, file)
	return nil
}
