package opa

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"golang.org/x/time/rate"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/telemetry"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// Config says which OPA to ask, and what its answers count for.
type Config struct {
	Client
	// Enforce makes a request wait for OPA, and needs both to allow. Without it OPA only shadows.
	Enforce bool
	// Sample is the share of requests that are shadowed, from 0 to 1.
	Sample float64
}

const (
	// QueueSize is how many requests may wait to be shadowed.
	QueueSize        = 256
	questionsPerCall = 100
)

// Checker has OPA check decisions.
type Checker struct {
	Config
	outcomes *prometheus.CounterVec
	queue    chan hearing
	stop     context.CancelFunc
	worker   sync.WaitGroup
	outages  rate.Sometimes
}

// hearing is the decisions of one request.
type hearing struct {
	correlationID string
	now           time.Time
	decisions     []authz.Asked
}

// Start returns a checker that the caller must Close.
func Start(ctx context.Context, config Config, registry prometheus.Registerer) *Checker {
	c := &Checker{Config: config, queue: make(chan hearing, QueueSize), outages: rate.Sometimes{Interval: time.Second}}
	c.outcomes = promauto.With(registry).NewCounterVec(prometheus.CounterOpts{
		Name: "privity_opa_decisions_total", Help: "Decisions put to OPA: agreed, disagreed, failed, or dropped from a full queue.",
	}, []string{"outcome"})
	for _, outcome := range []string{"agreed", "disagreed", "failed", "dropped"} {
		c.count(outcome, 0)
	}
	ctx, c.stop = context.WithCancel(context.WithoutCancel(ctx))
	c.worker.Go(func() {
		for {
			select {
			case h := <-c.queue:
				_ = c.hear(telemetry.WithCorrelationID(ctx, h.correlationID), h) // It is counted and logged, and changes nothing.
			case <-ctx.Done():
				return
			}
		}
	})
	return c
}

// Close drops what still waits to be shadowed.
func (c *Checker) Close() {
	c.stop()
	c.worker.Wait()
}

// Check is an access.DecisionHook.
func (c *Checker) Check(ctx context.Context, v *access.Viewer, decisions []authz.Asked) error {
	h := hearing{telemetry.CorrelationID(ctx), v.Now, decisions}
	if c.Enforce {
		return c.hear(ctx, h)
	}
	if rand.Float64() < c.Sample {
		select {
		case c.queue <- h:
		default:
			c.count("dropped", len(decisions))
		}
	}
	return nil
}

func (c *Checker) hear(ctx context.Context, h hearing) (verdict error) {
	for snapshot, all := range distinct(h.decisions) {
		for questions := range slices.Chunk(all, questionsPerCall) {
			answers, err := c.Decide(ctx, snapshot, h.now, questions)
			if err != nil {
				c.count("failed", len(questions))
				c.outages.Do(func() { slog.WarnContext(ctx, "OPA gave no decision", "error", err) })
				return fault.Unavailable.Errorf("the firm's policy engine cannot be reached; try again")
			}
			for i, answer := range answers {
				verdict = cmp.Or(verdict, c.compare(ctx, questions[i], answer))
			}
		}
	}
	return verdict
}

func (c *Checker) compare(ctx context.Context, q authz.Asked, answer Answer) error {
	ours := Answer{q.Decision.Allowed, q.Decision.Reason}
	if answer == ours {
		c.count("agreed", 1)
		return nil
	}
	c.count("disagreed", 1)
	slog.WarnContext(ctx, "OPA disagrees", "actor", gid.Actor.ID(q.By.Actor().ID), "action", q.Action.String(),
		"resource", gid.Kind(q.Resource.Type).ID(q.Resource.ID), "privity", ours, "opa", answer)
	if ours.Allowed && !answer.Allowed {
		return access.ErrOverruled
	}
	return nil
}

func (c *Checker) count(outcome string, n int) { c.outcomes.WithLabelValues(outcome).Add(float64(n)) }

// distinct sorts decisions by the snapshot that made them. Each fence asks the same question, and once is enough.
func distinct(decisions []authz.Asked) map[*authz.Snapshot][]authz.Asked {
	sorted, seen := map[*authz.Snapshot][]authz.Asked{}, map[string]bool{}
	for _, q := range decisions {
		if key := fmt.Sprintf("%p %d %v %v %v %v", q.By, q.Action, q.Needs, q.EveryAnchor, *q.Resource, q.Decision.Reason); !seen[key] {
			seen[key], sorted[q.By] = true, append(sorted[q.By], q)
		}
	}
	return sorted
}
