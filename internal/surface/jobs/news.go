package jobs

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"privity/internal/caller/session"
	"privity/internal/firm/mail"
	"privity/internal/firm/webhooks"
	"privity/internal/value/fault"
)

// News runs the senders of webhooks and mail. They keep their own queues, in which an idle second costs one statement and writes nothing.
type News struct {
	config   Config
	webhooks *webhooks.Dispatcher
	stop     context.CancelFunc
	running  sync.WaitGroup
}

func startNews(ctx context.Context, config Config) *News {
	n := &News{config: config, webhooks: webhooks.NewDispatcher(config.Sessions, config.Destinations, config.failed("send_webhooks"))}
	ctx, n.stop = context.WithCancel(context.WithoutCancel(ctx))
	interval := cmp.Or(config.NewsInterval, 500*time.Millisecond)
	n.every(ctx, interval, func() { n.webhooks.Round(ctx) })
	if config.Mail.Relay != nil {
		n.every(ctx, 2*interval, func() { n.sendMail(ctx) })
	}
	return n
}

func (n *News) every(ctx context.Context, interval time.Duration, round func()) {
	n.running.Go(func() {
		for {
			select {
			case <-ctx.Done():
				return
			case <-time.After(interval):
				round()
			}
		}
	})
}

func (n *News) sendMail(ctx context.Context) {
	for more := n.config.Mail.Relay != nil; more; {
		var err error
		if more, err = n.config.Mail.Round(ctx, n.config.Sessions); err != nil {
			n.config.failed("send_mail")(ctx, err)
		}
	}
}

// Flush sends all that is due, without waiting for the next round.
func (n *News) Flush(ctx context.Context) {
	for n.webhooks.Round(ctx) > 0 {
		n.webhooks.Wait()
	}
	n.sendMail(ctx)
}

func (n *News) close() {
	n.stop()
	n.running.Wait()
	n.webhooks.Wait()
}

// failed leaves out an outage, which would be logged twice a second, and of which /readyz tells.
func (c Config) failed(kind string) func(context.Context, error) {
	return func(ctx context.Context, err error) {
		if ctx.Err() == nil && session.Public(err).Code != fault.Unavailable || errors.Is(err, mail.ErrRelayAway) {
			c.Metrics.FailedJob(kind)
			slog.ErrorContext(ctx, "a job failed", "kind", kind, "error", err)
		}
	}
}
