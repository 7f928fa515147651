package opa

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"privity/internal/authz"
)

// Client calls one OPA server.
type Client struct {
	URL string
	// Token is sent as a bearer token, if there is one.
	Token   string
	Timeout time.Duration
}

// Answer is OPA's decision on one question.
type Answer struct {
	Allowed bool         `json:"allowed"`
	Reason  authz.Reason `json:"reason"`
}

const maxAnswerBytes = 1 << 20

// Decide returns one answer for each question, in order.
func (c Client) Decide(ctx context.Context, s *authz.Snapshot, now time.Time, questions []authz.Asked) ([]Answer, error) {
	body, err := json.Marshal(Object{"input": Input(s, now, questions)})
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, c.Timeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, strings.TrimRight(c.URL, "/")+"/v1/data/privity/decisions", bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	if c.Token != "" {
		request.Header.Set("Authorization", "Bearer "+c.Token)
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	var output struct {
		Result  []Answer `json:"result"`
		Message string   `json:"message"`
	}
	err = json.NewDecoder(io.LimitReader(response.Body, maxAnswerBytes)).Decode(&output)
	switch {
	case response.StatusCode != http.StatusOK:
		return nil, fmt.Errorf("OPA answered %s: %s", response.Status, output.Message)
	case err != nil:
		return nil, fmt.Errorf("reading OPA's answer: %w", err)
	case len(output.Result) != len(questions):
		return nil, fmt.Errorf("OPA's privity.decisions has %d answers to %d questions; are the rules loaded?", len(output.Result), len(questions))
	}
	return output.Result, nil
}
