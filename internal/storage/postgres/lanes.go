package postgres

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"privity/internal/authz"
)

// lanes bound the connections that one firm holds, so that its waiters and its slow work leave some for every
// other. Those who wait here hold none. Ordered changes have a lane apart, which nothing else can fill.
type lanes struct{ all, writes, notes, imports, ordered chan struct{} }

// Of 16 connections, a firm holds up to 12: at most 6 for ordinary changes, 3 for downloads and 1 for imports. It may hold 2 more for ordered changes.
func newLanes(connections int) *lanes {
	lane := func(width int) chan struct{} { return make(chan struct{}, max(1, width)) }
	return &lanes{all: lane(connections * 3 / 4), writes: lane(connections * 3 / 8), notes: lane(connections * 3 / 16), imports: lane(1), ordered: lane(min(2, connections/8))}
}

// of lists the lanes that a transaction takes, narrowest first.
func (l *lanes) of(mode Mode) []chan struct{} {
	switch mode {
	case Ordered:
		return []chan struct{}{l.ordered}
	case Note:
		return []chan struct{}{l.notes, l.all}
	case Write, Batch:
		return []chan struct{}{l.writes, l.all}
	case Import:
		return []chan struct{}{l.imports, l.all}
	default:
		return []chan struct{}{l.all}
	}
}

// lease is a connection, and the places in its firm's lanes that go with it.
type lease struct {
	*pgxpool.Conn
	server *server
	held   []chan struct{}
}

func (s *server) acquire(ctx context.Context, mode Mode, firm authz.ID, maxWait time.Duration) (*lease, error) {
	found, known := s.lanes.Load(firm)
	if !known {
		found, _ = s.lanes.LoadOrStore(firm, newLanes(int(s.pgx.Stat().MaxConns())))
	}
	firms, _ := found.(*lanes)
	waiting, cancel := context.WithTimeout(ctx, maxWait)
	defer cancel()
	l, wanted, began := &lease{server: s}, firms.of(mode), time.Now()
	var err error
	for i := 0; i < len(wanted) && err == nil; i++ {
		select {
		case wanted[i] <- struct{}{}:
			l.held = wanted[:i+1]
		case <-waiting.Done():
			err = waiting.Err()
		}
	}
	if s.waited.Add(int64(time.Since(began))); err == nil {
		l.Conn, err = s.pgx.Acquire(waiting)
	}
	if err == nil {
		return l, nil
	}
	if l.release(); waiting.Err() != nil && ctx.Err() == nil {
		return nil, ErrBusy
	}
	return nil, err
}

// end rolls back the transaction, if there is one, and releases. If that fails the pool destroys the connection, which is still in it.
func (l *lease) end(ctx context.Context) {
	if pg := l.Conn.Conn().PgConn(); pg.TxStatus() != 'I' && !pg.IsClosed() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
		defer cancel()
		_, _ = l.Exec(ctx, "ROLLBACK")
	}
	l.release()
}

// forgetIfLost drops all of a server's connections once one is lost, since each of the others would fail a request too.
func (l *lease) forgetIfLost(ctx context.Context) {
	if ctx.Err() == nil && l.Conn.Conn().IsClosed() {
		l.server.pgx.Reset()
	}
}

func (l *lease) release() {
	if l.Conn != nil {
		l.Release()
	}
	for _, lane := range l.held {
		<-lane
	}
}
