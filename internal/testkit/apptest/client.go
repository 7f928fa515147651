package apptest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"privity/internal/caller/identity"
	"privity/internal/value/fault"
)

// Client calls the API as one caller.
type Client struct {
	Header http.Header
	url    string
	t      testing.TB
}

// At is a client, with no credential, of a server that the test started by other means.
func At(t testing.TB, url string) *Client {
	return &Client{http.Header{"Content-Type": {"application/json"}}, url, t}
}

// Anonymous is a client with no credential.
func (s *Server) Anonymous() *Client { return At(s.t, s.URL) }

// Bearer is a client with a token or an API key.
func (s *Server) Bearer(credential string) *Client {
	return s.Anonymous().With("Authorization", "Bearer "+credential)
}

// As signs in with a verified address.
func (s *Server) As(email string, methods ...string) *Client {
	s.t.Helper()
	token, err := s.Config.DevIssuer.Issue(email, methods...)
	s.check(err)
	return s.Bearer(token)
}

// With returns a client that also sends a header.
func (c *Client) With(name, value string) *Client {
	changed := *c
	changed.Header = maps.Clone(c.Header)
	changed.Header.Set(name, value)
	return &changed
}

// Acting picks among a person's actors.
func (c *Client) Acting(firm, kind string) *Client {
	return c.With(identity.FirmHeader, firm).With(identity.ActingAsHeader, strings.ToLower(kind))
}

// For returns a client that reports to another test.
func (c *Client) For(t testing.TB) *Client { return &Client{c.Header, c.url, t} }

// Reply is an HTTP answer. Its paths are gjson's.
type Reply struct {
	gjson.Result
	Status int
	Header http.Header
	Body   []byte
}

// Codes lists the codes of the reply's errors.
func (r Reply) Codes() []string { return Strings(r.Get("errors.#.extensions.code")) }

// Strings reads a list.
func Strings(list gjson.Result) []string {
	values := []string{}
	for _, item := range list.Array() {
		values = append(values, item.String())
	}
	return values
}

// Sorted reads a list whose order does not matter.
func Sorted(list gjson.Result) []string { return slices.Sorted(slices.Values(Strings(list))) }

// Do sends any request, to a path of the server or to a whole URL. It is safe in any goroutine.
func (c *Client) Do(method, url string, body io.Reader) Reply {
	c.t.Helper()
	if strings.HasPrefix(url, "/") {
		url = c.url + url
	}
	request, err := http.NewRequestWithContext(c.t.Context(), method, url, body)
	if err != nil {
		c.t.Error(err)
		return Reply{}
	}
	request.Header = c.Header.Clone()
	if host := c.Header.Get("Host"); host != "" {
		request.Host = host
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		c.t.Error(err)
		return Reply{}
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err != nil {
		c.t.Error(err)
	}
	return Reply{gjson.ParseBytes(answer), response.StatusCode, response.Header, answer}
}

// Post sends a value as JSON.
func (c *Client) Post(path string, body any) Reply {
	c.t.Helper()
	encoded, err := json.Marshal(body)
	if err != nil {
		c.t.Error(err)
	}
	return c.Do(http.MethodPost, path, bytes.NewReader(encoded))
}

// Send formats a GraphQL operation and sends it.
func (c *Client) Send(format string, args ...any) Reply {
	c.t.Helper()
	return c.Post("/graphql", map[string]string{"query": fmt.Sprintf(format, args...)})
}

// Must sends an operation that has to succeed, and returns its first root field.
func (c *Client) Must(format string, args ...any) gjson.Result {
	c.t.Helper()
	reply := c.Send(format, args...)
	if reply.Status != http.StatusOK || reply.Get("errors").Exists() {
		c.t.Fatalf("%s\nanswered %d %s", fmt.Sprintf(format, args...), reply.Status, reply.Body)
	}
	return reply.Get("data.*")
}

// Create sends a mutation, given without its braces or its selection, and returns the id of its result.
func (c *Client) Create(format string, args ...any) string {
	c.t.Helper()
	return c.Must("mutation{"+format+"{id}}", args...).Get("id").String()
}

// Fails sends an operation that has to fail with exactly one error of a code.
func (c *Client) Fails(code fault.Code, format string, args ...any) Reply {
	c.t.Helper()
	reply := c.Send(format, args...)
	if !slices.Equal(reply.Codes(), []string{string(code)}) {
		c.t.Errorf("%s\nwant %s, got %s", fmt.Sprintf(format, args...), code, reply.Body)
	}
	return reply
}

// Refused is Fails for a mutation given as to Create.
func (c *Client) Refused(code fault.Code, format string, args ...any) Reply {
	c.t.Helper()
	return c.Fails(code, "mutation{"+format+"{__typename}}", args...)
}

// Sees reports whether node answers for an id.
func (c *Client) Sees(id string) bool {
	c.t.Helper()
	return c.Must("{node(id:%q){id}}", id).IsObject()
}

// Check returns the reason for which an action is refused, or "" if it is allowed.
func (c *Client) Check(action, id string) string {
	c.t.Helper()
	return c.Must("{check(action:%s,resourceId:%q){reason}}", action, id).Get("reason").String()
}

// Walk pages through a root connection, checks its count, and returns one value of each row, in order.
func (c *Client) Walk(field, arguments, value string, size int, backward bool) []string {
	c.t.Helper()
	window, from, more, edge := "first", "after", "hasNextPage", "endCursor"
	if backward {
		window, from, more, edge = "last", "before", "hasPreviousPage", "startCursor"
	}
	values, cursor := []string{}, "null"
	for {
		p := c.Must("{%s(%s:%d %s:%s %s){totalCount nodes{%s} pageInfo{%s %s}}}", field, window, size, from, cursor, arguments, value, more, edge)
		if found := Strings(p.Get("nodes.#." + value)); backward {
			values = append(found, values...)
		} else {
			values = append(values, found...)
		}
		total := int(p.Get("totalCount").Int())
		if cursor = p.Get("pageInfo." + edge).Raw; !p.Get("pageInfo."+more).Bool() || len(values) > total {
			if total != len(values) {
				c.t.Fatalf("%s(%s): totalCount is %d, but the pages hold %d rows", field, arguments, total, len(values))
			}
			return values
		}
	}
}

// Refs lists, sorted, the refs of a whole root connection.
func (c *Client) Refs(field, arguments string) []string {
	c.t.Helper()
	return slices.Sorted(slices.Values(c.Walk(field, arguments, "ref", 200, false)))
}
