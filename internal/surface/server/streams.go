package server

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/executor"
	"github.com/99designs/gqlgen/graphql/handler/transport"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"privity/internal/authz"
	"privity/internal/caller/identity"
	"privity/internal/caller/session"
	"privity/internal/fence/access"
	"privity/internal/firm/feed"
	"privity/internal/value/fault"
)

const (
	keepAlive = 15 * time.Second
	// Between events, a stream's token and actor are checked this often.
	recheckInterval = 2 * time.Second
	followerRest    = 250 * time.Millisecond
	// maxStreamsPerActor bounds the subscriptions of one actor on one server.
	maxStreamsPerActor = 50
)

// streams serves operations over WebSocket and server-sent events. Each event of a subscription is an
// execution of its own, in a transaction of its own, so it is authorized as it is delivered.
type streams struct {
	*Config
	executor *executor.Executor
	mu       sync.Mutex
	open     map[authz.ID]int
}

type (
	callerKey struct{}
	// endKey holds what ends the connection, with a cause.
	endKey struct{}
)

func newStreams(config *Config, exec *executor.Executor) *streams {
	s := &streams{Config: config, executor: exec, open: map[authz.ID]int{}}
	exec.AroundOperations(s.operate)
	return s
}

// connect verifies a credential, and returns a context that ends when it does or when the server stops.
func (s *streams) connect(ctx context.Context, r *http.Request) (context.Context, context.CancelFunc, error) {
	caller, err := s.caller(r)
	if err := cmp.Or(s.throttle(caller), err); err != nil {
		return nil, nil, err
	}
	reading, opened := s.Sessions.Open(ctx, caller)
	defer opened.Close(reading)
	if err := opened.Read(reading); err != nil {
		return nil, nil, err
	}
	ctx, end := context.WithCancelCause(context.WithValue(ctx, callerKey{}, caller))
	ctx, cancel := context.WithDeadlineCause(context.WithValue(ctx, endKey{}, end), opened.Principal().Expires, fault.Unauthenticated.Errorf("the credential has expired"))
	stop := context.AfterFunc(s.Stopping, func() { end(fault.Unavailable.Errorf("the server is stopping; subscribe again")) })
	return ctx, func() {
		stop()
		cancel()
		end(nil)
	}, nil
}

func (s *streams) serveEvents(w http.ResponseWriter, r *http.Request, params *graphql.RawParams) {
	ctx, cancel, err := s.connect(graphql.StartOperationTrace(r.Context()), r)
	if err != nil {
		refuse(w, r, err)
		return
	}
	defer cancel()
	body, _ := json.Marshal(params) // It was JSON a moment ago.
	r = r.WithContext(ctx)
	r.Body = io.NopCloser(bytes.NewReader(body))
	// Otherwise nginx holds the events until it has a buffer full.
	w.Header().Set("X-Accel-Buffering", "no")
	transport.SSE{KeepAlivePingInterval: keepAlive}.Do(eventWriter{w, ctx}, r, s.executor)
}

// eventWriter leaves out the last event of a stream that an outage has ended. That event tells a client not to come back.
type eventWriter struct {
	http.ResponseWriter
	connection context.Context
}

func (w eventWriter) Write(event []byte) (int, error) {
	if isOutage(context.Cause(w.connection)) && bytes.HasPrefix(event, []byte("event: complete")) {
		return len(event), nil
	}
	return w.ResponseWriter.Write(event)
}

func (w eventWriter) Flush() { _ = http.NewResponseController(w.ResponseWriter).Flush() }

func isOutage(cause error) bool { return cause != nil && fault.CodeOf(cause) == fault.Unavailable }

func (s *streams) serveSocket(w http.ResponseWriter, r *http.Request) {
	if err := s.checkOrigin(r); err != nil {
		refuse(w, r, err)
		return
	}
	r.Header.Del("Origin") // It has been judged; the library would allow only our own.
	disconnect := func() {}
	defer func() { disconnect() }()
	socket := &strictSocket{}
	transport.Websocket{
		Implementation: socket, InitTimeout: 10 * time.Second, PingPongInterval: keepAlive, PayloadReadLimit: new(int64(s.Limits.BodyBytes)),
		// A browser cannot set a socket's headers, so they may come in the first message.
		InitFunc: func(ctx context.Context, payload transport.InitPayload) (context.Context, *transport.InitPayload, error) {
			asked := r.Clone(ctx)
			asked.Header.Del(idempotencyHeader)
			for name, value := range payload {
				header := http.CanonicalHeaderKey(name)
				if text, ok := value.(string); ok && slices.Contains([]string{"Authorization", identity.FirmHeader, identity.ActingAsHeader}, header) {
					asked.Header.Set(header, text)
				}
			}
			connected, cancel, err := s.connect(ctx, asked)
			if err != nil {
				// The protocol has no message for a refusal, so the closing frame must say it.
				refusal := session.Report(ctx, err)
				return transport.AppendCloseReason(transport.WithWebsocketCloseCode(ctx, closingCode(refusal)), string(refusal.Code)), nil, refusal
			}
			disconnect, socket.connection = cancel, connected
			return connected, nil, nil
		},
	}.Do(w, r.WithContext(graphql.StartOperationTrace(r.Context())), s.executor)
}

var errLost = fault.Unavailable.Errorf("the database cannot be reached just now; subscribe again")

func failure(ctx context.Context, err error) *graphql.Response {
	return &graphql.Response{Errors: gqlerror.List{describe(&gqlerror.Error{}, session.Report(ctx, err))}}
}

// run executes the operation once, as the caller now is. It returns nil where a subscription has nothing to deliver.
func (s *streams) run(ctx context.Context, next graphql.OperationHandler) (*graphql.Response, *access.Viewer) {
	caller, _ := ctx.Value(callerKey{}).(session.Caller)
	ctx, opened := s.Sessions.Open(ctx, caller)
	defer opened.Close(ctx)
	if err := opened.Read(ctx); err != nil {
		return failure(ctx, err), nil
	}
	response := next(ctx)(ctx)
	if response != nil {
		logRefusals(ctx, graphql.GetOperationContext(ctx), response)
	}
	if err := opened.Flush(ctx); err != nil {
		return failure(ctx, err), nil
	}
	return response, access.From(ctx)
}

func (s *streams) operate(ctx context.Context, next graphql.OperationHandler) graphql.ResponseHandler {
	operation := graphql.GetOperationContext(ctx)
	caller, _ := ctx.Value(callerKey{}).(session.Caller)
	if err := s.throttle(caller); err != nil {
		return graphql.OneShot(failure(ctx, err))
	}
	// A client comes back after its connection has ended, but not after its subscription has.
	endIfLost := func(response *graphql.Response) *graphql.Response {
		if end, _ := ctx.Value(endKey{}).(context.CancelCauseFunc); response != nil && len(response.Data) == 0 && isUnavailable(response) && operation.Operation.Operation == ast.Subscription {
			end(errLost)
		}
		return response
	}
	ctx, follower := feed.WithFollower(ctx)
	first, v := s.run(ctx, next)
	if first != nil || v == nil || v.Snapshot == nil || operation.Operation.Operation != ast.Subscription {
		return graphql.OneShot(endIfLost(first))
	}
	ctx, cancel := context.WithCancel(ctx)
	field := graphql.CollectFields(operation, operation.Operation.SelectionSet, []string{"Subscription"})[0].Name
	follows := feed.Follows(field)
	changes, from, err := s.Feed.Subscribe(ctx, v.FirmID, follows)
	if err == nil {
		err = s.count(ctx, v.ActorID())
	}
	if err != nil {
		cancel()
		return graphql.OneShot(endIfLost(failure(ctx, err)))
	}
	recheck := time.NewTicker(recheckInterval)
	told := false
	return func(context.Context) *graphql.Response {
		for ctx.Err() == nil {
			var change feed.Change
			open := true
			if !follows || !follower.More {
				select {
				case <-ctx.Done():
					continue
				case <-recheck.C:
				case change, open = <-changes:
					if open && !follows && (change.Seq <= from || !feed.Concerns(field, change)) {
						continue
					}
				}
			}
			if !open {
				cancel()
				return failure(ctx, fault.LimitExceeded.Errorf("the subscription fell too far behind; query again and resubscribe"))
			}
			if response, _ := s.run(feed.WithChange(ctx, change), next); response != nil && ctx.Err() == nil {
				// With no data, the refusal was of the subscription itself.
				if told = len(endIfLost(response).Data) == 0; told {
					cancel()
				}
				return response
			}
			if follows {
				// Otherwise every change in a busy firm would cost each of its followers a transaction.
				select {
				case <-ctx.Done():
				case <-time.After(followerRest):
				}
			}
		}
		// A stream that merely completed would tell its client not to subscribe again.
		if cause, ok := errors.AsType[*fault.Error](context.Cause(ctx)); ok && !told {
			told = true
			return &graphql.Response{Errors: gqlerror.List{describe(&gqlerror.Error{}, cause)}}
		}
		return nil
	}
}

func (s *streams) count(ctx context.Context, actor authz.ID) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.open[actor] >= maxStreamsPerActor {
		return fault.LimitExceeded.Errorf("an actor has at most %d subscriptions at once", maxStreamsPerActor)
	}
	s.open[actor]++
	context.AfterFunc(ctx, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.open[actor]--; s.open[actor] == 0 {
			delete(s.open, actor)
		}
	})
	return nil
}
