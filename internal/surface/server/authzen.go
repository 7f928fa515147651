package server

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strings"

	exact "github.com/go-jose/go-jose/v4/json"

	"privity/internal/caller/session"
	"privity/internal/surface/authzen"
	"privity/internal/value/fault"
)

type authzenAnswer = func(context.Context, authzen.Request) (any, error)

var authzenEndpoints = []struct {
	name, path string
	answer     authzenAnswer
}{
	{"access_evaluation_endpoint", "/access/v1/evaluation", authzen.Evaluate},
	{"access_evaluations_endpoint", "/access/v1/evaluations", authzen.EvaluateAll},
	{"search_subject_endpoint", "/access/v1/search/subject", authzen.SearchSubjects},
	{"search_resource_endpoint", "/access/v1/search/resource", authzen.SearchResources},
	{"search_action_endpoint", "/access/v1/search/action", authzen.SearchActions},
}

const requestIDHeader = "X-Request-ID"

// encoding/json puts the names of embedded structs into a member's path.
var embedded = strings.NewReplacer("Question.", "", "Entity.", "")

func (c *Config) routeAuthZEN(mux *http.ServeMux) {
	for _, endpoint := range authzenEndpoints {
		serve := c.signedIn(refuseInWords, func(w http.ResponseWriter, r *http.Request) error { return c.answerAuthZEN(w, r, endpoint.answer) })
		mux.HandleFunc("POST "+endpoint.path, func(w http.ResponseWriter, r *http.Request) {
			if id := r.Header.Get(requestIDHeader); id != "" {
				w.Header().Set(requestIDHeader, id)
			}
			serve(w, r)
		})
	}
	mux.HandleFunc("GET /.well-known/authzen-configuration", func(w http.ResponseWriter, r *http.Request) {
		metadata := map[string]string{"policy_decision_point": c.baseURL(r)}
		for _, endpoint := range authzenEndpoints {
			metadata[endpoint.name] = c.baseURL(r) + endpoint.path
		}
		writeJSON(w, http.StatusOK, metadata)
	})
}

func (c *Config) answerAuthZEN(w http.ResponseWriter, r *http.Request, answer authzenAnswer) error {
	ctx, s := r.Context(), session.From(r.Context())
	body, err := readBody(w, r, c.Limits.BodyBytes)
	if err = cmp.Or(checkJSON(r), err); err != nil {
		return err
	}
	var request authzen.Request
	// encoding/json would take "Subject" for "subject", and the last of two, where a gateway has read the other.
	if err := exact.Unmarshal(body, &request); err != nil {
		if strings.Contains(err.Error(), "duplicate key") {
			return fault.BadInput.Errorf("the body has a member twice")
		}
		if mistyped, ok := errors.AsType[*json.UnmarshalTypeError](json.Unmarshal(body, &authzen.Request{})); ok && mistyped.Field != "" {
			return fault.BadInput.Errorf("%s cannot be a JSON %.20s", embedded.Replace(mistyped.Field), mistyped.Value)
		}
		return fault.BadInput.Errorf("the body must be a JSON object")
	}
	var result any
	unread := s.Reading(ctx, func() bool {
		if _, err = s.Actor(); err == nil {
			result, err = answer(ctx, request)
		}
		return err != nil && session.Public(err).Code == fault.Unavailable
	})
	if err = cmp.Or(unread, err, s.Flush(ctx)); err == nil {
		writeJSON(w, http.StatusOK, result)
	}
	return err
}

// refuseInWords sends the bare message that AuthZEN asks for.
func refuseInWords(w http.ResponseWriter, r *http.Request, err error) {
	public := session.Report(r.Context(), err)
	http.Error(w, public.Message, statusFor(w, public))
}
