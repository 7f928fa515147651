package server

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"sync"
	"time"

	"github.com/99designs/gqlgen/graphql/handler/transport"

	"privity/internal/value/fault"
)

// The closing codes of graphql-transport-ws. A client comes back after the first two, and not after the rest.
const (
	socketTryAgain     = 1013
	socketForbidden    = 4403
	socketBadRequest   = 4400
	socketUnauthorized = 4401
	socketInitTimeout  = 4408
	socketIDTaken      = 4409
	socketSecondInit   = 4429
)

func closingCode(cause error) int {
	if isOutage(cause) {
		return socketTryAgain
	}
	return socketForbidden
}

// strictSocket holds one connection to that protocol. gqlgen alone closes with codes
// that say "all is well" or nothing, and lets a second subscription take the id of the first.
type strictSocket struct {
	transport.WebsocketConn
	// connection is set once the caller has been let in.
	connection context.Context
	greeted    bool
	running    sync.Map
}

type envelope struct {
	Type    string          `json:"type"`
	ID      string          `json:"id"`
	Payload json.RawMessage `json:"payload"`
}

func (s *strictSocket) Accept(w http.ResponseWriter, r *http.Request, options transport.WebsocketAcceptOptions) (_ transport.WebsocketConn, err error) {
	s.WebsocketConn, err = transport.CoderWebsocketImplementation{}.Accept(w, r, options)
	if err != nil || s.Subprotocol() != "graphql-transport-ws" {
		return s.WebsocketConn, err
	}
	return s, nil
}

func (s *strictSocket) NextReader() (int, io.Reader, error) {
	for {
		kind, reader, err := s.WebsocketConn.NextReader()
		if err != nil {
			return kind, nil, err
		}
		raw, _ := io.ReadAll(reader) // It is in memory.
		var message envelope
		if json.Unmarshal(raw, &message) != nil {
			message = envelope{}
		}
		if code, why := s.judge(message); code != 0 {
			_ = s.WebsocketConn.WriteClose(code, why)
			return kind, nil, transport.ErrWebsocketClosed
		}
		if s.greeted {
			return kind, bytes.NewReader(raw), nil
		}
		// A ping may come before the greeting.
		if message.Type == "ping" {
			_ = s.WebsocketConn.WriteJSON(map[string]string{"type": "pong"})
		}
	}
}

func (s *strictSocket) judge(message envelope) (code int, why string) {
	isObject := bytes.HasPrefix(message.Payload, []byte("{"))
	switch {
	case message.Type == "connection_init" && s.greeted:
		return socketSecondInit, "Too many initialisation requests"
	case message.Type == "connection_init" && (isObject || message.Payload == nil || string(message.Payload) == "null"):
		s.greeted = true
	case message.Type == "subscribe" && !s.greeted:
		return socketUnauthorized, "Unauthorized"
	case message.Type == "subscribe" && message.ID != "" && isObject:
		if _, taken := s.running.LoadOrStore(message.ID, true); taken {
			return socketIDTaken, "A subscriber with that id already exists"
		}
	case message.Type == "complete" && message.ID != "":
		s.running.Delete(message.ID)
	case message.Type != "ping" && message.Type != "pong":
		return socketBadRequest, "That is no message of graphql-transport-ws"
	}
	return 0, ""
}

func (s *strictSocket) WriteJSON(value any) error {
	raw, err := json.Marshal(value)
	if err != nil {
		return err
	}
	var message envelope
	if json.Unmarshal(raw, &message) == nil && (message.Type == "complete" || message.Type == "error") {
		s.running.Delete(message.ID)
	}
	return s.WebsocketConn.WriteJSON(json.RawMessage(raw))
}

func (s *strictSocket) WriteClose(code int, why string) error {
	if s.connection == nil && code == transport.WebsocketCloseProtocolError {
		code = socketInitTimeout
	} else if s.connection != nil {
		if cause, ended := errors.AsType[*fault.Error](context.Cause(s.connection)); ended {
			code, why = closingCode(cause), string(cause.Code)
		}
	}
	return s.WebsocketConn.WriteClose(code, why)
}

func (s *strictSocket) SetReadLimit(limit int64) {
	s.WebsocketConn.(transport.WebsocketReadLimiter).SetReadLimit(limit)
}

func (s *strictSocket) SetReadDeadline(deadline time.Time) error {
	return s.WebsocketConn.(transport.WebsocketReadDeadliner).SetReadDeadline(deadline)
}
