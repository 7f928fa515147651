package server

import (
	"errors"
	"io"
	"mime"
	"net/http"

	"privity/internal/value/fault"
)

func readBody(w http.ResponseWriter, r *http.Request, limit int) ([]byte, error) {
	body, err := io.ReadAll(&watchedBody{http.MaxBytesReader(w, r.Body, int64(limit)), http.NewResponseController(w)})
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return nil, fault.LimitExceeded.Errorf("the body is larger than %d bytes", limit)
	}
	if err != nil {
		return nil, fault.BadInput.Errorf("the body ended early")
	}
	return body, nil
}

// checkJSON refuses a form or plain text, which any web page could post.
func checkJSON(r *http.Request) error {
	if media, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); media != "application/json" {
		return errNotJSON
	}
	return nil
}

var errNotJSON = fault.BadInput.Errorf("send Content-Type: application/json")
