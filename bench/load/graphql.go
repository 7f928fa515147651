package load

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"time"
)

var (
	client = &http.Client{
		Timeout:   time.Minute,
		Transport: &http.Transport{MaxIdleConnsPerHost: 4 * Connections, DisableCompression: true, ReadBufferSize: 32 << 10},
	}
	buffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}
)

// Variables are those of a GraphQL operation.
type Variables map[string]any

// Caller is someone at a GraphQL endpoint.
type Caller struct{ URL, Token string }

// Ask runs an operation and decodes its data.
func (c Caller) Ask(ctx context.Context, query string, variables Variables, data any) error {
	return c.Post(ctx, Variables{"query": query, "variables": variables}, &struct{ Data any }{data})
}

// Post sends any JSON and decodes the answer.
func (c Caller) Post(ctx context.Context, payload, answer any) error {
	body, err := json.Marshal(payload)
	if err != nil {
		return err
	}
	return c.post(ctx, body, func(received []byte) error { return json.Unmarshal(received, answer) })
}

// Make sends a mutation, given without its braces or its selection, and returns the id of its result.
func (c Caller) Make(ctx context.Context, format string, args ...any) (string, error) {
	var data struct{ Made struct{ ID string } }
	err := c.Ask(ctx, "mutation{made:"+fmt.Sprintf(format, args...)+"{id}}", nil, &data)
	return data.Made.ID, err
}

// Import sends a spreadsheet to a path, and fails unless it has no problem.
func (c Caller) Import(ctx context.Context, path string, file []byte) error {
	c.URL = strings.TrimSuffix(c.URL, "/graphql") + path
	return c.post(ctx, file, func([]byte) error { return nil })
}

// Request prepares an operation whose answer must contain the given text.
// It parses nothing, because the sender shares its cores with the server.
func (c Caller) Request(query string, variables Variables, expected string) Request {
	wanted := []byte(expected)
	return c.Inspect(query, variables, func(answer []byte) error {
		if !bytes.Contains(answer, wanted) {
			return fmt.Errorf("%s answered %s %v without %q: %.300s", c.URL, query, variables, wanted, answer)
		}
		return nil
	})
}

// Inspect prepares an operation whose answer must pass a check.
func (c Caller) Inspect(query string, variables Variables, check func(answer []byte) error) Request {
	body, err := json.Marshal(Variables{"query": query, "variables": variables})
	return func(ctx context.Context) error {
		if err != nil {
			return err
		}
		return c.post(ctx, body, check)
	}
}

func (c Caller) post(ctx context.Context, body []byte, read func([]byte) error) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.URL, bytes.NewReader(body))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/json")
	if c.Token != "" {
		request.Header.Set("Authorization", "Bearer "+c.Token)
	}
	response, err := client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	buffer := buffers.Get().(*bytes.Buffer)
	defer buffers.Put(buffer)
	buffer.Reset()
	if _, err := buffer.ReadFrom(response.Body); err != nil {
		return err
	}
	if response.StatusCode != http.StatusOK || bytes.Contains(buffer.Bytes(), []byte(`"errors":`)) {
		return fmt.Errorf("%s answered %.300s with %s: %.500s", c.URL, body, response.Status, buffer)
	}
	return read(buffer.Bytes())
}
