package upload

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"privity/internal/caller/identity"
	"privity/internal/value/fault"
)

// api is the server, as any client reaches it.
type api struct {
	Options
	client *http.Client
	// correlation is on every request of a run, and so on its audit events.
	correlation string
	// reached is set once the server has answered. Until then, failing to reach it is a mistake and not an outage.
	reached atomic.Bool
	// notBefore is when the server has asked every worker to wait until, in Unix nanoseconds.
	notBefore atomic.Int64
}

func newAPI(options Options, correlation string) *api {
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.MaxIdleConnsPerHost, transport.WriteBufferSize = options.Parallel, 64<<10
	// A redirect could take the token, or the files, somewhere that nobody named.
	client := &http.Client{Transport: transport, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	return &api{Options: options, client: client, correlation: correlation}
}

// refusal is an error that the server answered with.
type refusal struct {
	Message    string
	Path       []any
	Extensions struct {
		Code fault.Code
		Item int
	}
}

func (r *refusal) Error() string {
	message := strings.Replace(r.Message, "send the header "+identity.FirmHeader, "give --firm", 1)
	return printable(string(r.Extensions.Code) + ": " + strings.TrimPrefix(message, fmt.Sprintf("item %d: ", r.Extensions.Item)))
}

func codeOf(err error) fault.Code {
	if r, ok := errors.AsType[*refusal](err); ok {
		return r.Extensions.Code
	}
	return ""
}

// passing is a failure that waiting may cure.
type passing struct{ error }

// The longest silence that is waited out, and the largest answer that is read.
const (
	stallTime      = 3 * time.Minute
	maxAnswerBytes = 256 << 20
)

// persist repeats a step while its failures are passing ones, until the server has been away for too long.
func (a *api) persist(ctx context.Context, step func() error) error {
	var since time.Time
	for wait := 100 * time.Millisecond; ; wait = min(2*wait, 10*time.Second) {
		if err := sleep(ctx, time.Until(time.Unix(0, a.notBefore.Load()))); err != nil {
			return err
		}
		err := step()
		p, passes := errors.AsType[passing](err)
		if !passes {
			return err
		}
		if since.IsZero() {
			since = time.Now()
		}
		if time.Since(since) >= a.Patience {
			return fmt.Errorf("gave up after %s: %s", a.Patience, p.Error())
		}
		if err := sleep(ctx, wait/2+rand.N(wait)); err != nil {
			return err
		}
	}
}

func sleep(ctx context.Context, d time.Duration) error {
	if d > 0 {
		select {
		case <-ctx.Done():
		case <-time.After(d):
		}
	}
	return context.Cause(ctx)
}

type variables = map[string]any

// ask runs an operation that is safe to repeat.
func (a *api) ask(ctx context.Context, operation string, given variables, data any) error {
	return a.persist(ctx, func() error { return a.askOnce(ctx, operation, given, data) })
}

func (a *api) askOnce(ctx context.Context, operation string, given variables, data any) error {
	body, err := json.Marshal(variables{"query": operation, "variables": given})
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, stallTime)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, strings.TrimRight(a.URL, "/")+"/graphql", bytes.NewReader(body))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("Authorization", "Bearer "+a.Token)
	request.Header.Set(identity.FirmHeader, a.Firm)
	// A key has one actor, who need not be staff.
	if !strings.HasPrefix(a.Token, identity.KeyPrefix) {
		request.Header.Set(identity.ActingAsHeader, "staff")
	}
	return a.do(request, http.StatusOK, data)
}

// put sends a body to a signed URL, which gets no token.
func (a *api) put(ctx context.Context, address string, body io.Reader, size int64) error {
	if u, err := url.Parse(address); err != nil || !identity.IsPrivate(u) {
		return errors.New("the server gave an upload URL that is not https; its --public-url needs correcting")
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stall := time.AfterFunc(stallTime, cancel)
	defer stall.Stop()
	if body = (watched{body, stall}); size == 0 {
		body = http.NoBody
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPut, address, body)
	if err != nil {
		return err
	}
	request.ContentLength = size
	return a.do(request, http.StatusNoContent, nil)
}

type watched struct {
	io.Reader
	stall *time.Timer
}

func (w watched) Read(p []byte) (int, error) {
	w.stall.Reset(stallTime)
	return w.Reader.Read(p)
}

func (a *api) do(request *http.Request, success int, data any) error {
	request.Header.Set("X-Correlation-ID", a.correlation)
	response, err := a.client.Do(request)
	if err != nil {
		// Its own words have the URL, which may be a signed one.
		if err = fmt.Errorf("cannot reach %s: %w", request.URL.Host, errors.Unwrap(err)); a.reached.Load() {
			return passing{err}
		}
		return fmt.Errorf("%w; check --url", err)
	}
	defer response.Body.Close()
	a.reached.Store(true)
	if seconds, err := strconv.Atoi(response.Header.Get("Retry-After")); err == nil {
		a.notBefore.Store(time.Now().Add(min(time.Duration(min(seconds, 3600))*time.Second, a.Patience)).UnixNano())
	}
	body, err := io.ReadAll(io.LimitReader(response.Body, maxAnswerBytes))
	if err != nil {
		return passing{fmt.Errorf("the answer was cut off: %w", err)}
	}
	return readAnswer(response.StatusCode, success, body, data)
}

func readAnswer(status, success int, body []byte, data any) error {
	answer := struct {
		Data   any
		Errors []*refusal
	}{Data: data}
	unreadable := json.Unmarshal(body, &answer)
	var err error
	for _, r := range answer.Errors {
		// A field that the user may not read is null, and the rest of its row has arrived.
		if r != nil && (r.Extensions.Code != fault.Forbidden || len(r.Path) == 0 || r.Path[len(r.Path)-1] != "visibility") {
			err = r
			break
		}
	}
	switch {
	case err != nil:
	case status == http.StatusRequestEntityTooLarge:
		tooLarge := &refusal{Message: "a proxy before the server takes no request of this size"}
		tooLarge.Extensions.Code, err = fault.LimitExceeded, tooLarge
	case status != success || data != nil && unreadable != nil:
		err = fmt.Errorf("the server answered %d, and not as Privity does", status)
	}
	switch status {
	case http.StatusTooManyRequests, http.StatusRequestTimeout, http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		return passing{err}
	}
	if codeOf(err) == fault.Unavailable {
		return passing{err}
	}
	return err
}

// connection is one page of a list.
type connection[T any] struct {
	Nodes    []T
	PageInfo struct {
		HasNextPage bool
		EndCursor   *string
	}
}

const (
	pageSize = 200
	pageInfo = "pageInfo { hasNextPage endCursor }"
)

// listAll reads a root list to its end, in smaller pages if the server's limits ask for that.
func listAll[T any](ctx context.Context, a *api, field, selection string) (all []T, err error) {
	query := fmt.Sprintf("query($first: Int, $after: Cursor) { list: %s(first: $first, after: $after) { nodes { %s } %s } }", field, selection, pageInfo)
	var after *string
	for first := pageSize; ; {
		var page struct{ List connection[T] }
		switch err := a.ask(ctx, query, variables{"first": first, "after": after}, &page); {
		case codeOf(err) == fault.LimitExceeded && first > 1:
			first /= 2
			continue
		case err != nil:
			return nil, err
		}
		if all, after = append(all, page.List.Nodes...), page.List.PageInfo.EndCursor; !page.List.PageInfo.HasNextPage {
			return all, nil
		}
	}
}
