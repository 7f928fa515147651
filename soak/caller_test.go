//go:build soak

package soak

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"privity/internal/caller/signedurl"
	"privity/internal/testkit/apptest"
	"privity/internal/value/fault"
)

// caller is one person at one server. Unlike apptest's client, it takes an outage for an answer:
// its methods then return false, and fail the test only for an answer that is wrong.
type caller struct {
	*load
	name, token string
	at          *server
	// key is an Idempotency-Key.
	key string
}

func (l *load) as(name string, at *server) caller {
	return caller{load: l, name: name, token: l.site.token(l.site.oidc.Keypair, name), at: at}
}

func (c caller) do(method, path string, body []byte) (reply apptest.Reply, served bool) {
	c.requests.Add(1)
	reply, err := c.exchange(method, path, body)
	if failure, ok := errors.AsType[net.Error](err); ok && failure.Timeout() {
		c.t.Errorf("%s got no answer to %s %.40s", c.name, method, path)
	}
	codes := reply.Codes()
	if slices.Contains(codes, string(fault.Internal)) || reply.Status == http.StatusInternalServerError {
		c.t.Errorf("%s: %s %.40s answered %d %s", c.name, method, path, reply.Status, reply.Body)
		return reply, false
	}
	if err != nil || reply.Status == http.StatusServiceUnavailable || slices.Contains(codes, string(fault.Unavailable)) {
		c.unserved.Add(1)
		return reply, false
	}
	return reply, true
}

func (c caller) exchange(method, path string, body []byte) (apptest.Reply, error) {
	request, err := http.NewRequestWithContext(c.t.Context(), method, "http://"+c.at.address+path, bytes.NewReader(body))
	if err != nil {
		return apptest.Reply{}, err
	}
	request.Header = http.Header{"Content-Type": {"application/json"}, "Authorization": {"Bearer " + c.token}, "Idempotency-Key": {c.key}}
	response, err := c.web.Do(request)
	if err != nil {
		return apptest.Reply{}, err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	return apptest.Reply{Result: gjson.ParseBytes(answer), Status: response.StatusCode, Body: answer}, err
}

func queryOf(format string, args ...any) []byte {
	body, _ := json.Marshal(map[string]string{"query": fmt.Sprintf(format, args...)}) // Strings always encode.
	return body
}

func (c caller) send(format string, args ...any) (apptest.Reply, bool) {
	return c.do(http.MethodPost, "/graphql", queryOf(format, args...))
}

// allowed sends an operation that nothing but an outage may stop, and returns its first root field.
func (c caller) allowed(format string, args ...any) (gjson.Result, bool) {
	reply, served := c.send(format, args...)
	if served && reply.Get("errors").Exists() {
		c.t.Errorf("%s was refused %s: %s", c.name, fmt.Sprintf(format, args...), reply.Body)
		return gjson.Result{}, false
	}
	return reply.Get("data.*"), served
}

// creates returns the id of a mutation's result.
func (c caller) creates(format string, args ...any) (id string, acknowledged bool) {
	made, acknowledged := c.allowed("mutation{"+format+"{id}}", args...)
	return made.Get("id").String(), acknowledged
}

// refused sends a mutation that must not take effect.
func (c caller) refused(format string, args ...any) bool {
	reply, served := c.send("mutation{"+format+"{__typename}}", args...)
	code := fault.Code(strings.Join(reply.Codes(), " "))
	if reply.Get("data.*").IsObject() || (served && code != fault.Forbidden && code != fault.NotFound) {
		c.t.Errorf("%s was not refused %s: %s", c.name, fmt.Sprintf(format, args...), reply.Body)
	}
	return served
}

// reads compares both node and check with what the caller should be able to read.
func (c caller) reads(action, id string, should bool) bool {
	reply, served := c.send("{node(id:%q){id} check(action:%s,resourceId:%[1]q){allowed}}", id, action)
	seen, allowed := reply.Get("data.node").IsObject(), reply.Get("data.check.allowed").Bool()
	if (!should && (seen || allowed)) || (should && served && (!seen || !allowed)) {
		c.t.Errorf("%s on %s should be %t for %s: %s", action, id, should, c.name, reply.Body)
	}
	return served
}

// pathOf lets a signed URL be used at either server.
func pathOf(url gjson.Result) string {
	_, token, _ := strings.Cut(url.String(), signedurl.Path)
	return signedurl.Path + token
}

func (c caller) downloads(f file) (path string, served bool) {
	signed, served := c.allowed("mutation{requestDownload(documentId:%q){url}}", f.document)
	if !served {
		return "", false
	}
	path = pathOf(signed.Get("url"))
	reply, served := c.do(http.MethodGet, path, nil)
	if served && (reply.Status != http.StatusOK || !bytes.Equal(reply.Body, f.content())) {
		c.t.Errorf("%s downloaded %s: status %d and %d bytes, which are not the %d uploaded", c.name, f.document, reply.Status, len(reply.Body), f.size)
	}
	return path, served
}
