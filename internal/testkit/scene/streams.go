package scene

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
	"github.com/tidwall/gjson"

	"privity/internal/testkit/want"
)

// Stream is the results of one operation. It is closed when the server ends it.
type Stream struct {
	t       *testing.T
	results chan gjson.Result
}

// Opener starts an operation at a server, with a caller's headers. A refusal to connect comes as a result with an error.
type Opener func(t *testing.T, url string, header http.Header, query string) Stream

// EachTransport runs a test over both.
func EachTransport(t *testing.T, test func(*testing.T, Opener)) {
	t.Helper()
	t.Parallel()
	t.Run("WebSocket", func(t *testing.T) { test(t, OverSocket) })
	t.Run("server-sent events", func(t *testing.T) { test(t, OverEvents) })
}

func OverEvents(t *testing.T, url string, header http.Header, query string) Stream {
	t.Helper()
	body, err := json.Marshal(map[string]string{"query": query})
	want.NoError(t, err)
	request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, url+"/graphql", strings.NewReader(string(body)))
	want.NoError(t, err)
	request.Header = header.Clone()
	request.Header.Set("Accept", "text/event-stream")
	response, err := http.DefaultClient.Do(request) //nolint:bodyclose // Its reader closes it.
	want.NoError(t, err)
	s := Stream{t, make(chan gjson.Result, 1000)}
	go func() {
		defer close(s.results)
		defer response.Body.Close()
		for lines := bufio.NewScanner(response.Body); lines.Scan(); {
			if data, isData := strings.CutPrefix(lines.Text(), "data: "); isData || response.StatusCode != http.StatusOK {
				s.results <- gjson.Parse(data)
			}
		}
	}()
	return s
}

func OverSocket(t *testing.T, url string, header http.Header, query string) Stream {
	t.Helper()
	ctx := t.Context()
	socket, _, err := websocket.Dial(ctx, url+"/graphql", &websocket.DialOptions{Subprotocols: []string{"graphql-transport-ws"}}) //nolint:bodyclose // Dial does.
	want.NoError(t, err)
	// As a browser must, it sends its headers in the first message.
	payload := map[string]string{}
	for name := range header {
		payload[strings.ToLower(name)] = header.Get(name)
	}
	want.NoError(t, wsjson.Write(ctx, socket, map[string]any{"type": "connection_init", "payload": payload}))
	s := Stream{t, make(chan gjson.Result, 1000)}
	go s.readSocket(ctx, socket, query)
	return s
}

func (s Stream) readSocket(ctx context.Context, socket *websocket.Conn, query string) {
	defer close(s.results)
	defer func() { _ = socket.CloseNow() }()
	for {
		_, data, err := socket.Read(ctx)
		if closed, ok := errors.AsType[websocket.CloseError](err); ok && closed.Code == 4403 {
			s.results <- gjson.Parse(`{"errors":[{"extensions":{"code":"` + closed.Reason + `"}}]}`)
		}
		message := gjson.ParseBytes(data)
		switch message.Get("type").String() {
		case "connection_ack":
			err = wsjson.Write(ctx, socket, map[string]any{"type": "subscribe", "id": "1", "payload": map[string]string{"query": query}})
		case "next":
			s.results <- message.Get("payload")
		case "complete", "error":
			return
		}
		if err != nil {
			return
		}
	}
}

// Next returns the next result, which does not exist once the stream has ended.
func (s Stream) Next() gjson.Result {
	s.t.Helper()
	select {
	case result := <-s.results:
		return result
	case <-time.After(time.Minute):
		s.t.Fatal("the stream neither yielded nor ended")
		return gjson.Result{}
	}
}

// Yields checks the next events, each by its root field.
func (s Stream) Yields(events ...string) {
	s.t.Helper()
	for _, event := range events {
		result := s.Next()
		want.Equal(s.t, "the next event", result.Get("data.*").Raw+result.Get("errors").Raw, event)
	}
}

// EndsWith checks that one error, and nothing else, is left in the stream.
func (s Stream) EndsWith(code string) {
	s.t.Helper()
	result := s.Next()
	want.Equal(s.t, "the code in "+result.Raw, result.Get("errors.0.extensions.code").String(), code)
	want.Equal(s.t, "what follows it", s.Next().Raw, "")
}

// AwaitLive makes changes until one arrives, since neither protocol acknowledges a subscription, and then discards them.
// Each event must hold its change's word.
func (s Stream) AwaitLive(change func(word string)) Stream {
	s.t.Helper()
	Eventually(s.t, "the subscription is live", func() bool {
		change("Anyone there?")
		return len(s.results) > 0
	})
	change("Ready")
	for result := s.Next(); !strings.Contains(result.Raw, "Ready"); result = s.Next() {
		if !result.Get("data").IsObject() {
			s.t.Fatalf("the stream ended with %s", result.Raw)
		}
	}
	return s
}

func Retitle(document, title string) string {
	return fmt.Sprintf("retitleDocument(id:$%s,title:%q)", document, title)
}
