// Package scim speaks SCIM 2.0 as directories do. What it does not know it passes over, since
// to refuse a request for one strange attribute could leave a leaver enabled.
package scim

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"entgo.io/ent/dialect/sql"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/fence/page"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// Path is where the routes begin.
const Path = "/scim/v2/"

const (
	coreSchemas    = "urn:ietf:params:scim:schemas:core:2.0:"
	messageSchemas = "urn:ietf:params:scim:api:messages:2.0:"
)

// Request is one call, in a session that has no transaction yet.
type Request struct {
	Method string
	// Path follows the package's.
	Path  string
	Query url.Values
	Body  []byte
}

// Answer has no body if its status is 204.
type Answer struct {
	Status   int
	Location string
	Body     any
}

type object = map[string]any

// resources are the two kinds of thing that a directory keeps.
type resources interface {
	list(context.Context, Request) (all []any, total int, err error)
	get(context.Context, Request, gid.ID) (any, error)
	// save creates one for the zero id.
	save(ctx context.Context, id gid.ID, changes []change, replace bool) (gid.ID, error)
	remove(context.Context, gid.ID) error
}

// Serve answers a request.
func Serve(ctx context.Context, r Request) (Answer, error) {
	if err := session.From(ctx).Read(ctx); err != nil {
		return Answer{}, err
	}
	endpoint, rest, _ := strings.Cut(strings.Trim(r.Path, "/"), "/")
	kind := map[string]resources{"users": users{}, "groups": groups{}}[strings.ToLower(endpoint)]
	id := gid.Parse(rest)
	switch {
	case kind == nil:
		return describe(ctx, r, endpoint, rest)
	case rest == "" && r.Method == http.MethodGet:
		all, total, err := kind.list(ctx, r)
		return listed(all, total, r.start()), err
	case rest == "" && r.Method == http.MethodPost:
		return write(ctx, r, kind, id)
	case rest != "" && id.Row == 0:
		return Answer{}, fault.Missing(authz.ScopeMismatch)
	case rest != "" && r.Method == http.MethodGet:
		found, err := kind.get(ctx, r, id)
		return Answer{Status: http.StatusOK, Body: found}, err
	case rest != "" && r.Method == http.MethodDelete:
		return Answer{Status: http.StatusNoContent}, kind.remove(ctx, id)
	case rest != "" && (r.Method == http.MethodPut || r.Method == http.MethodPatch):
		return write(ctx, r, kind, id)
	}
	return Failure(http.StatusMethodNotAllowed, fault.BadInput.Errorf("that method is not taken there")), nil
}

func write(ctx context.Context, r Request, kind resources, id gid.ID) (Answer, error) {
	var body object
	if json.Unmarshal(bytes.TrimPrefix(r.Body, []byte("\uFEFF")), &body) != nil || body == nil {
		return Answer{}, typed{fault.BadInput.Errorf("the body must be a JSON object"), "invalidSyntax"}
	}
	changes, err := changesIn(body, r.Method == http.MethodPatch)
	if err != nil {
		return Answer{}, err
	}
	saved, err := kind.save(ctx, id, changes, r.Method != http.MethodPatch)
	if err != nil {
		return Answer{}, err
	}
	// The change may have been to disable the key's own sponsor.
	if _, err := session.From(ctx).Actor(); err != nil {
		return Answer{Status: http.StatusNoContent}, nil
	}
	found, err := kind.get(ctx, r, saved)
	if id.Row == 0 {
		return Answer{http.StatusCreated, location(ctx, saved), found}, err
	}
	return Answer{Status: http.StatusOK, Body: found}, err
}

func mutate(ctx context.Context, name string, target gid.ID, change func(context.Context) error) error {
	return session.From(ctx).Mutate(ctx, audit.Operation{Name: name, Action: authz.DirectorySync, Target: target}, change)
}

func location(ctx context.Context, id gid.ID) string {
	return session.From(ctx).BaseURL + Path + map[gid.Kind]string{gid.Actor: "Users/", gid.Team: "Groups/"}[id.Kind] + id.String()
}

// resource begins the answer for a row.
func resource(ctx context.Context, kind string, row page.Row, externalID *string) object {
	found := object{"schemas": []string{coreSchemas + kind}, "id": row.GlobalID(), "meta": object{
		"resourceType": kind, "created": row.Created().UTC().Format(time.RFC3339), "location": location(ctx, row.GlobalID()),
	}}
	if externalID != nil {
		found["externalId"] = *externalID
	}
	return found
}

func listed(all []any, total, start int) Answer {
	return Answer{Status: http.StatusOK, Body: object{
		"schemas": []string{messageSchemas + "ListResponse"}, "totalResults": total, "startIndex": start, "itemsPerPage": len(all), "Resources": append([]any{}, all...),
	}}
}

func (r Request) start() int {
	start, _ := strconv.ParseInt(r.Query.Get("startIndex"), 10, 32)
	return max(1, int(start))
}

func (r Request) count() int {
	count, err := strconv.Atoi(r.Query.Get("count"))
	if err != nil {
		return page.MaxSize
	}
	return max(0, min(count, page.MaxSize))
}

// query is what the two entities' queries offer.
type query[T any] interface {
	Count(context.Context) (int, error)
	Narrow(page.Shape)
	Fetch(context.Context, ...page.Shape) ([]T, error)
}

// window returns a request's page of the rows that meet its filter, oldest first, so that a new row moves no other.
func window[T any, Q query[T]](ctx context.Context, r Request, from func() Q, all clause.SQL, test attributeTest) (rows []T, total int, err error) {
	wanted, err := parseFilter(r.Query.Get("filter"), test)
	if err != nil {
		return nil, 0, err
	}
	counting, where := from(), clause.And(all, wanted).Where
	counting.Narrow(where)
	if total, err = counting.Count(ctx); err != nil || r.count() == 0 {
		return nil, total, err
	}
	rows, err = from().Fetch(ctx, where, ent.Asc("created_at", "id"), func(s *sql.Selector) { s.Limit(r.count()).Offset(r.start() - 1) })
	return rows, total, err
}

// typed is a refusal with SCIM's own name for its kind.
type typed struct {
	error
	scimType string
}

func (t typed) Unwrap() error { return t.error }

// Failure is an error as SCIM spells it.
func Failure(status int, err error) Answer {
	public := session.Public(err)
	body := object{"schemas": []string{messageSchemas + "Error"}, "status": strconv.Itoa(status), "detail": public.Message}
	if named, is := errors.AsType[typed](err); is {
		body["scimType"] = named.scimType
	} else if status == http.StatusBadRequest {
		body["scimType"] = "invalidValue"
	} else if status == http.StatusConflict && !strings.Contains(public.Message, "must keep one") {
		body["scimType"] = "uniqueness"
	}
	return Answer{Status: status, Body: body}
}
