package webhooks

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/feed"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/news"
)

const (
	// Lease is how long a server has a webhook to itself. It begins no attempt after its turn.
	Lease = time.Minute
	turn  = 15 * time.Second
	// stalled is how long a webhook rests whose sponsor has lost the authority.
	stalled = 10 * time.Second
	// atOnce is how many webhooks one server works on.
	atOnce = 8
	// LogLifetime is how long a settled delivery is kept.
	LogLifetime = 30 * 24 * time.Hour
)

// Dispatcher sends the deliveries of every firm. Any number of servers can run one.
type Dispatcher struct {
	sessions   *session.Manager
	transports map[string]*http.Transport
	failed     func(context.Context, error)
	busy       atomic.Int32
	working    sync.WaitGroup
}

// NewDispatcher makes one that tells failed of its own faults, though not of a receiver's.
func NewDispatcher(sessions *session.Manager, allowed Destinations, failed func(context.Context, error)) *Dispatcher {
	return &Dispatcher{sessions: sessions, failed: failed, transports: map[string]*http.Transport{"http": allowed.transport("http"), "https": allowed.transport("https")}}
}

// claim is a webhook that this server has to itself.
type claim struct{ Firm, Webhook authz.ID }

// Round begins work on the webhooks that have some, and says on how many. A slow receiver holds up only its own.
func (d *Dispatcher) Round(ctx context.Context) int {
	var claims []claim
	err := d.sessions.Keep(ctx, audit.PlatformChain, func(ctx context.Context) error {
		return page.Fenced(ctx, clause.New("SELECT coalesce(json_agg(c), '[]') FROM claim_webhooks(?, ?) c", Lease, atOnce-d.busy.Load()), &claims)
	})
	if err != nil {
		d.failed(ctx, err)
		return 0
	}
	for _, c := range claims {
		d.busy.Add(1)
		d.working.Go(func() {
			defer d.busy.Add(-1)
			if err := d.work(ctx, c); err != nil {
				d.failed(ctx, err)
			}
		})
	}
	return len(claims)
}

// Wait waits for the work that has been begun.
func (d *Dispatcher) Wait() {
	d.working.Wait()
	for _, transport := range d.transports {
		transport.CloseIdleConnections()
	}
}

func (d *Dispatcher) work(ctx context.Context, c claim) error {
	var err error
	for end, more := time.Now().Add(turn), true; err == nil && more && time.Now().Before(end); {
		if more, err = d.gather(ctx, c); err == nil {
			err = d.sendDue(ctx, c, end)
		}
	}
	var rest time.Duration
	if err != nil && ctx.Err() == nil {
		rest = time.Second
	}
	if code := fault.CodeOf(err); code == fault.Forbidden || code == fault.NotFound {
		err, rest = nil, stalled
	}
	// After a shutdown, another server need not wait for the lease.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
	defer cancel()
	return errors.Join(err, d.write(ctx, c,
		clause.New("UPDATE webhook_senders SET not_before = clock_timestamp() + ?::interval WHERE firm_id = ? AND id = ?", rest, c.Firm, c.Webhook),
		clause.New(`DELETE FROM webhook_deliveries WHERE ctid = ANY (ARRAY(SELECT ctid FROM webhook_deliveries
			WHERE firm_id = ? AND webhook_id = ? AND created_at < now() - ?::interval AND state <> 'PENDING' LIMIT 10000))`, c.Firm, c.Webhook, LogLifetime)))
}

func (d *Dispatcher) write(ctx context.Context, c claim, statements ...clause.SQL) error {
	return d.sessions.Keep(ctx, c.Firm, func(ctx context.Context) error {
		var batch door.Batch
		for _, statement := range statements {
			batch.Exec(statement)
		}
		return batch.Send(ctx)
	})
}

// asSponsor reads as a webhook's sponsor, who sees it only while they have the authority to make it.
func (d *Dispatcher) asSponsor(ctx context.Context, c claim, read func(context.Context, *ent.Webhook) error) error {
	var sponsor authz.ID
	err := d.sessions.Look(ctx, c.Firm, func(ctx context.Context) error {
		return door.Get(ctx, clause.New("SELECT sponsor_id FROM webhooks WHERE firm_id = ? AND id = ?", c.Firm, c.Webhook), &sponsor)
	})
	if err != nil {
		return err
	}
	return d.sessions.As(ctx, c.Firm, sponsor, func(ctx context.Context) error {
		webhook, err := find(ctx, gid.Webhook.ID(c.Webhook))
		if err != nil || !webhook.Enabled || webhook.SponsorID != sponsor {
			return cmp.Or(err, fault.Missing(authz.ScopeMismatch))
		}
		return read(ctx, webhook)
	})
}

// gather makes deliveries of the next activities that the sponsor may read, and says whether more may follow.
func (d *Dispatcher) gather(ctx context.Context, c claim) (more bool, err error) {
	var found []*ent.Activity
	var from time.Time
	var to *page.Cursor
	err = d.asSponsor(ctx, c, func(ctx context.Context, webhook *ent.Webhook) error {
		kinds, err := news.Expand(webhook.Kinds)
		if err := cmp.Or(err, door.Get(ctx, clause.New("SELECT position FROM webhook_senders WHERE firm_id = ? AND id = ?", c.Firm, c.Webhook), &from)); err != nil {
			return err
		}
		found, to, err = feed.Next(ctx, feed.Asked{Kinds: kinds}, feed.After(from), page.MaxSize)
		return err
	})
	if err != nil {
		return false, err
	}
	ids, activities, times := []authz.ID{}, []authz.ID{}, []time.Time{}
	for _, a := range found {
		ids, activities, times = append(ids, gid.New()), append(activities, a.ID), append(times, a.CreatedAt)
	}
	return len(found) == page.MaxSize, d.write(ctx, c, clause.New(`WITH moved AS (
			UPDATE webhook_senders SET position = ? WHERE firm_id = ? AND id = ? AND position = ? AND position < ? RETURNING firm_id, id)
		INSERT INTO webhook_deliveries (firm_id, webhook_id, id, activity_id, created_at, state, next_attempt_at)
		SELECT moved.*, found.*, 'PENDING', now() FROM moved, unnest(?::bigint[], ?::bigint[], ?::timestamptz[]) found ON CONFLICT DO NOTHING`,
		to.Key, c.Firm, c.Webhook, from, to.Key, ids, activities, times))
}

func (d *Dispatcher) sendDue(ctx context.Context, c claim, end time.Time) error {
	var due []*ent.WebhookDelivery
	err := d.sessions.Look(ctx, c.Firm, func(ctx context.Context) (err error) {
		due, err = door.Rows(ctx, orm.Client.WebhookDelivery.Query().Limit(2*page.MaxSize),
			clause.New("firm_id = ? AND webhook_id = ? AND state = 'PENDING' AND next_attempt_at <= now()", c.Firm, c.Webhook).Where, ent.Asc("next_attempt_at", "created_at"))
		return err
	})
	for i := 0; err == nil && i < len(due) && time.Now().Before(end); i++ {
		err = d.attempt(ctx, c, due[i])
	}
	return err
}
