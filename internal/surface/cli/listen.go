package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"privity/internal/surface/app"
	"privity/internal/surface/server"
)

const drainTime = 15 * time.Second

// listener takes the port at once, so that a clash is reported before any slow
// work, and answers "starting" until it is given the real handler.
type listener struct {
	address net.Addr
	server  *http.Server
	handler atomic.Pointer[http.Handler]
	failed  chan error
}

func listen(ctx context.Context, address string) (*listener, error) {
	socket, err := (&net.ListenConfig{}).Listen(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %s: %w; choose another address with --listen", address, err)
	}
	l := &listener{address: socket.Addr(), failed: make(chan error, 1)}
	l.handler.Store(new(server.Starting()))
	l.server = &http.Server{
		Handler:           http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { (*l.handler.Load()).ServeHTTP(w, r) }),
		ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 64 << 10,
		ErrorLog: slog.NewLogLogger(slog.Default().Handler(), slog.LevelWarn),
	}
	go func() { l.failed <- l.server.Serve(socket) }()
	return l, nil
}

// serve runs the handler until the context ends, then lets the requests in flight finish.
func (l *listener) serve(ctx context.Context, running *app.App, announce func(url string)) error {
	l.handler.Store(&running.Handler)
	l.server.RegisterOnShutdown(running.EndStreams)
	announce("http://" + l.address.String())
	select {
	case err := <-l.failed:
		return err
	case <-ctx.Done():
	}
	draining, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTime)
	defer cancel()
	if errors.Is(l.server.Shutdown(draining), context.DeadlineExceeded) {
		slog.Warn("some requests were still running at shutdown")
	}
	return l.server.Close()
}

func (l *listener) close() { _ = l.server.Close() }
