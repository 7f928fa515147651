package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"time"

	"privity/internal/caller/identity"
)

// apiClient calls a running server as any other client would.
type apiClient struct{ url, token, firm string }

// A redirect could take the token somewhere that --url did not name.
var httpClient = &http.Client{
	Timeout: time.Minute, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

type apiReply struct {
	Data   json.RawMessage
	Token  string
	Errors []struct {
		Message    string
		Extensions struct{ Code string }
	}
}

func (c *apiClient) signIn(ctx context.Context, email string) error {
	c.token = ""
	reply, err := c.post(ctx, "/dev/token", map[string]any{"email": email})
	if err != nil {
		return fmt.Errorf("--as works only against a running privity dev: %w", err)
	}
	c.token = reply.Token
	return nil
}

func (c *apiClient) ask(ctx context.Context, query string, variables map[string]any, data any) error {
	reply, err := c.post(ctx, "/graphql", map[string]any{"query": query, "variables": variables})
	if err != nil {
		return err
	}
	return json.Unmarshal(reply.Data, data)
}

func (c *apiClient) post(ctx context.Context, path string, body map[string]any) (reply apiReply, err error) {
	encoded, err := json.Marshal(body)
	if err != nil {
		return reply, err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, strings.TrimRight(c.url, "/")+path, bytes.NewReader(encoded))
	if err != nil {
		return reply, err
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("Authorization", "Bearer "+c.token)
	request.Header.Set(identity.FirmHeader, c.firm)
	// A key has one actor, who need not be staff.
	if !strings.HasPrefix(c.token, identity.KeyPrefix) {
		request.Header.Set(identity.ActingAsHeader, "staff")
	}
	response, err := httpClient.Do(request)
	if err != nil {
		return reply, fmt.Errorf("cannot reach the server; check --url: %w", err)
	}
	defer response.Body.Close()
	err = json.NewDecoder(response.Body).Decode(&reply)
	switch {
	case len(reply.Errors) > 0:
		message := strings.Replace(reply.Errors[0].Message, "send the header "+identity.FirmHeader, "give --firm", 1)
		return reply, fmt.Errorf("%s", printable(reply.Errors[0].Extensions.Code+": "+message))
	case err != nil || response.StatusCode != http.StatusOK:
		return reply, fmt.Errorf("%s answered %d, and not as Privity does", request.URL.Redacted(), response.StatusCode)
	}
	return reply, nil
}
