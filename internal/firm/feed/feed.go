// Package feed tells subscriptions what has changed.
//
// The audit log is the feed: every change has an event there, numbered in the order of its commit.
// Reading it on from a number loses nothing across a reconnection, and needs no LISTEN, which a pooler would drop.
package feed

import (
	"context"
	"sync"
	"time"

	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/session"
)

// Change is an event, as far as a subscription needs it to look for the row. Nothing of it reaches a subscriber undecided.
type Change audit.Logged

const (
	pollInterval  = 100 * time.Millisecond
	eventsPerPoll = 1000
	// changesPerPoll paces a burst, so that subscribers can keep up with it.
	changesPerPoll = 100
	// backlog is how many changes a subscriber may fall behind.
	backlog = 1000
)

// Feed polls the log of each firm that has a subscriber on this server.
type Feed struct {
	sessions *session.Manager
	mu       sync.Mutex
	firms    map[authz.ID]*firmFeed
}

type firmFeed struct {
	// subscribers says of each whether it is a follower, who is only woken.
	subscribers map[chan Change]bool
	stop        context.CancelFunc
}

// NewFeed makes a feed that does nothing until someone subscribes.
func NewFeed(sessions *session.Manager) *Feed {
	return &Feed{sessions: sessions, firms: map[authz.ID]*firmFeed{}}
}

// Subscribe yields a firm's changes from now until the context ends. The channel is closed if its reader falls too far behind.
// A follower gets an empty change whenever the log has grown, and cannot fall behind.
func (f *Feed) Subscribe(ctx context.Context, firm authz.ID, follows bool) (changes <-chan Change, from int64, err error) {
	err = f.sessions.Look(ctx, firm, func(ctx context.Context) (err error) {
		from, err = audit.LastSeq(ctx, firm)
		return err
	})
	if err != nil {
		return nil, 0, err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	feed := f.firms[firm]
	if feed == nil {
		polling, stop := context.WithCancel(context.Background())
		feed = &firmFeed{map[chan Change]bool{}, stop}
		f.firms[firm] = feed
		go f.poll(polling, firm, feed, from)
	}
	subscriber := make(chan Change, 1)
	if !follows {
		subscriber = make(chan Change, backlog)
	}
	feed.subscribers[subscriber] = follows
	context.AfterFunc(ctx, func() {
		f.mu.Lock()
		defer f.mu.Unlock()
		if delete(feed.subscribers, subscriber); len(feed.subscribers) == 0 && f.firms[firm] == feed {
			feed.stop()
			delete(f.firms, firm)
		}
	})
	return subscriber, from, nil
}

func (f *Feed) poll(ctx context.Context, firm authz.ID, feed *firmFeed, after int64) {
	ticker := time.NewTicker(pollInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		changes, last := f.read(ctx, firm, after)
		f.mu.Lock()
		for subscriber, follows := range feed.subscribers {
			if follows && last > after {
				offer(subscriber, Change{Seq: last})
			} else if !follows && !offer(subscriber, changes...) {
				close(subscriber)
				delete(feed.subscribers, subscriber)
			}
		}
		f.mu.Unlock()
		after = last
	}
}

// offer reports whether a subscriber had room for some changes.
func offer(subscriber chan<- Change, changes ...Change) bool {
	for _, change := range changes {
		select {
		case subscriber <- change:
		default:
			return false
		}
	}
	return true
}

// read returns the next changes that any subscription could want, and the number to go on from.
// It passes over the other events here, not in SQL, so that a long run of them is read only once.
func (f *Feed) read(ctx context.Context, firm authz.ID, after int64) (changes []Change, last int64) {
	last = after
	// While the database is away the next tick tries again, from the same number.
	_ = f.sessions.Look(ctx, firm, func(ctx context.Context) error {
		events, err := audit.Since(ctx, firm, after, eventsPerPoll)
		for i := 0; i < len(events) && len(changes) < changesPerPoll; i++ {
			c := Change(events[i])
			if last = c.Seq; !c.Refused && (c.addsMessage() || c.changesDocument()) {
				changes = append(changes, c)
			}
		}
		return err
	})
	return changes, last
}

type changeKey struct{}

// WithChange sets the change that a subscription's resolver is to look at.
func WithChange(ctx context.Context, c Change) context.Context {
	return context.WithValue(ctx, changeKey{}, c)
}

// Opening reports whether a subscription is being run for the first time, before any change.
func Opening(ctx context.Context) bool { return ctx.Value(changeKey{}) == nil }

func current(ctx context.Context) Change {
	c, _ := ctx.Value(changeKey{}).(Change)
	return c
}
