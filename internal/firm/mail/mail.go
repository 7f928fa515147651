// Package mail sends invitations, and digests that say only that something waits.
package mail

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	netmail "net/mail"
	"time"

	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/fence/door"
	"privity/internal/fence/page"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
)

// Config is how mail leaves.
type Config struct {
	// Relay is nil where none does.
	Relay *Relay
	From  netmail.Address
	// Link is for the people of a firm that names no page of its own.
	Link string
	// DigestInterval is the least time between two digests to one person. Nothing is told of before it has waited for a sixth of that.
	DigestInterval time.Duration
}

const (
	// Mail that no server has sent by then is never sent, as when a relay is first named.
	freshness = 48 * time.Hour
	// A round takes so many for a lease, and begins none after its turn.
	perRound = 50
	lease    = 3 * time.Minute
	turn     = time.Minute
)

// owed is mail that this server has to itself.
type owed struct {
	Firm, Actor  authz.ID
	Kind, Link   string
	Since, Until time.Time
	Attempts     int
}

// Round sends some of the mail that is due in any firm, and says whether more may be. Any number of servers can run one.
func (c Config) Round(ctx context.Context, sessions *session.Manager) (more bool, err error) {
	var due []owed
	err = sessions.Keep(ctx, audit.PlatformChain, func(ctx context.Context) error {
		door.WriteWithNext(ctx, clause.New("SELECT queue_digests(?, ?)", c.DigestInterval, c.DigestInterval/6))
		return page.Fenced(ctx, clause.New("SELECT coalesce(json_agg(m), '[]') FROM claim_mails(?, ?, ?) m", lease, perRound, freshness), &due)
	})
	if err != nil {
		return false, err
	}
	p, end := &post{Relay: c.Relay, from: c.From}, time.Now().Add(turn)
	defer p.close()
	var away error
	for _, m := range due {
		if time.Now().After(end) {
			break
		}
		failure := away
		if away == nil {
			failure = c.send(ctx, sessions, p, m)
			err = cmp.Or(err, failure)
		}
		settled := failure == nil || errors.Is(failure, errUndeliverable)
		if !settled {
			p.close()
		}
		if errors.Is(failure, ErrRelayAway) {
			away = failure
		}
		err = cmp.Or(err, settle(ctx, sessions, m, settled))
	}
	return err == nil && len(due) == perRound, err
}

// ErrRelayAway ends a round. Its mail is tried again.
var ErrRelayAway = errors.New("the relay cannot be reached")

func (c Config) send(ctx context.Context, sessions *session.Manager, p *post, m owed) error {
	var l *letter
	err := sessions.As(ctx, m.Firm, m.Actor, func(ctx context.Context) (err error) {
		l, err = compose(ctx, m, cmp.Or(m.Link, c.Link))
		return err
	})
	if code := fault.CodeOf(err); code == fault.Forbidden || code == fault.Unauthenticated {
		return nil
	}
	if err != nil || l == nil {
		return err
	}
	if p.client != nil {
		return p.send(l)
	}
	if err := p.open(ctx); err != nil {
		return fmt.Errorf("%w: %w", ErrRelayAway, err)
	}
	// Connecting can take long, and access may have ended meanwhile.
	return c.send(ctx, sessions, p, m)
}

// settle ends some mail, or has it tried again. What was added to it meanwhile is still owed.
func settle(ctx context.Context, sessions *session.Manager, m owed, settled bool) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
	defer cancel()
	which, since, wait := clause.New("firm_id = ? AND actor_id = ? AND kind = ?", m.Firm, m.Actor, m.Kind), m.Until, time.Duration(0)
	var batch door.Batch
	if settled {
		batch.Exec(clause.New("DELETE FROM mails WHERE ? AND until = ?", which, m.Until))
	} else {
		since, wait = m.Since, min(time.Second<<(2*min(m.Attempts, 6)), time.Hour)
	}
	batch.Exec(clause.New("UPDATE mails SET since = ?, not_before = clock_timestamp() + ?::interval WHERE ?", since, wait, which))
	return sessions.Keep(ctx, m.Firm, batch.Send)
}
