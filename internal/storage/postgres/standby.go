package postgres

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"time"

	"privity/internal/authz"
)

const (
	// standbyWait bounds what a standby that is slow or away adds to a request.
	standbyWait = 250 * time.Millisecond
	// standbyAvoided is how long one that has lagged or failed is left alone.
	standbyAvoided = time.Second
)

// position is how far the primary had come when a request asked.
type position struct {
	wal   string
	heads []*authz.ID
	at    time.Time
}

func (c *Conn) BeginOnStandby(ctx context.Context, firm authz.ID) error {
	if len(c.pool.standbys) == 0 || firm == 0 {
		return c.Begin(ctx, Read, firm)
	}
	c.Rollback(ctx)
	if standby := c.pool.nextStandby(); standby != nil {
		wanted, err := c.pool.position(ctx, firm)
		if err != nil {
			return err
		}
		if held := standby.caughtUp(ctx, firm, wanted); held != nil {
			c.start(held, Read)
			c.notBefore = wanted.at
			c.pool.onStandby.Add(1)
			return nil
		}
	}
	c.pool.onPrimary.Add(1)
	return c.Begin(ctx, Read, firm)
}

func (p *Pool) nextStandby() *server {
	for range p.standbys {
		if s := p.standbys[int(p.turn.Add(1))%len(p.standbys)]; s.avoidedUntil.Load() < time.Now().UnixNano() {
			return s
		}
	}
	return nil
}

func (p *Pool) position(ctx context.Context, firm authz.ID) (now position, err error) {
	held, err := p.primary.acquire(ctx, Read, firm, p.maxWait)
	if err != nil {
		return now, err
	}
	defer held.release()
	answered, cancel := p.answering(ctx)
	defer cancel()
	err = held.QueryRow(answered, "SELECT wal::text, heads, at FROM primary_position($1)", firm).Scan(&now.wal, &now.heads, &now.at)
	held.forgetIfLost(ctx)
	return now, err
}

// caughtUp returns a connection to a standby that has reached a position, or nil. It asks
// outside the request's transaction, whose snapshot must be taken only afterwards.
func (s *server) caughtUp(ctx context.Context, firm authz.ID, wanted position) *lease {
	asking, cancel := context.WithTimeout(ctx, standbyWait)
	defer cancel()
	var has, isStandby bool
	held, err := s.acquire(asking, Read, firm, standbyWait)
	if err == nil {
		if err = held.QueryRow(asking, "SELECT has_replayed($1, $2::text::pg_lsn, $3), pg_is_in_recovery()", firm, wanted.wal, wanted.heads).Scan(&has, &isStandby); has {
			return held
		}
		if held.release(); err == nil && !isStandby {
			err = errIsPrimary
		}
	}
	if ctx.Err() == nil {
		s.avoid(ctx, cmp.Or(err, errBehind))
	}
	return nil
}

var errBehind = errors.New("it lags, is paused, or is a copy of another database")

func (s *server) avoid(ctx context.Context, cause error) {
	now := time.Now()
	s.avoidedUntil.Store(now.Add(standbyAvoided).UnixNano())
	// The primary is named among the standbys so that the list stays right after a failover.
	if last := s.warnedAt.Load(); !errors.Is(cause, errIsPrimary) && now.Sub(time.Unix(0, last)) > time.Minute && s.warnedAt.CompareAndSwap(last, now.UnixNano()) {
		to := s.pgx.Config().ConnConfig
		slog.WarnContext(ctx, "a standby is passed over", "host", to.Host, "port", to.Port, "error", cause)
	}
}

var errIsPrimary = errors.New("it is a primary")

// OnStandby reports whether the last transaction was begun on a standby.
func (c *Conn) OnStandby() bool { return c.server != nil && c.server != c.pool.primary }

// AvoidStandby leaves the standby of the last transaction alone for a while, after it has failed a request.
func (c *Conn) AvoidStandby(ctx context.Context) {
	c.server.avoid(ctx, errors.New("it failed a request"))
}

// NotBefore is the primary's clock as a transaction on a standby began. What had expired by then has expired there too.
func (c *Conn) NotBefore() time.Time { return c.notBefore }
