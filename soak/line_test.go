//go:build soak

package soak

import (
	"net"
	"sync"
	"testing"

	"privity/internal/testkit/want"
)

// line is a loopback listener that can be cut. It keeps its port meanwhile, so that nothing else takes it.
type line struct {
	net.Listener
	mu    sync.Mutex
	isCut bool
	open  []net.Conn
}

func newLine(t *testing.T) *line {
	socket, err := (&net.ListenConfig{}).Listen(t.Context(), "tcp", "127.0.0.1:0")
	want.NoError(t, err)
	return &line{Listener: socket}
}

func (l *line) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.isCut {
		conn.Close()
	} else {
		l.open = append(l.open, conn)
	}
	return conn, nil
}

// cut drops every connection, and each new one until mend.
func (l *line) cut() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, conn := range l.open {
		conn.Close()
	}
	l.isCut, l.open = true, nil
}

func (l *line) mend() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.isCut = false
}
