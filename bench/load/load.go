// Package load sends requests and times them.
package load

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

// Request does one unit of work, and fails unless it was answered properly.
type Request func(context.Context) error

// Side is one of the things compared.
type Side struct {
	// Requests are sent in rotation, which carries on from one round to the next.
	Requests []Request
	// Alongside, if set, runs during each round and must return once stop is closed.
	Alongside func(ctx context.Context, stop <-chan struct{}) error
}

// Result has the medians of the rounds, and the 99th percentile of all their requests.
type Result struct {
	PerSecond   float64
	Median, P99 time.Duration
}

// Plan says how long to measure.
type Plan struct {
	Rounds int
	Round  time.Duration
}

// Latency measures the sides one request at a time.
func (p Plan) Latency(ctx context.Context, sides ...Side) ([]Result, error) {
	return p.run(ctx, 1, sides)
}

// Connections is how many requests are in flight while throughput is measured.
const Connections = 4

// Throughput measures the sides with Connections requests in flight.
func (p Plan) Throughput(ctx context.Context, sides ...Side) ([]Result, error) {
	return p.run(ctx, Connections, sides)
}

// ThroughputOn is Throughput with another number in flight.
func (p Plan) ThroughputOn(ctx context.Context, connections int, sides ...Side) ([]Result, error) {
	return p.run(ctx, connections, sides)
}

// The sides take turns, so that a noisy moment does not fall on one alone.
func (p Plan) run(ctx context.Context, connections int, sides []Side) ([]Result, error) {
	runners := make([]runner, len(sides))
	for i, side := range sides {
		if len(side.Requests) == 0 {
			return nil, errors.New("there is no request to measure")
		}
		runners[i].Side = side
		if _, err := runners[i].round(ctx, connections, p.Round/3); err != nil {
			return nil, err
		}
	}
	rounds := make([][]round, len(sides))
	for range p.Rounds {
		for i := range runners {
			r, err := runners[i].round(ctx, connections, p.Round)
			if err != nil {
				return nil, err
			}
			rounds[i] = append(rounds[i], r)
		}
	}
	results := make([]Result, len(sides))
	for i := range results {
		results[i] = summarize(rounds[i])
	}
	return results, nil
}

type runner struct {
	Side
	sent atomic.Int64
}

type round struct {
	latencies []time.Duration
	elapsed   time.Duration
}

func (r *runner) round(ctx context.Context, connections int, length time.Duration) (round, error) {
	var background errgroup.Group
	stop := make(chan struct{})
	if r.Alongside != nil {
		background.Go(func() error { return r.Alongside(ctx, stop) })
	}
	senders, sending := errgroup.WithContext(ctx)
	latencies := make([][]time.Duration, connections)
	started := time.Now()
	for c := range latencies {
		senders.Go(func() error {
			for len(latencies[c]) == 0 || time.Since(started) < length {
				took, err := Time(sending, r.Requests[int(r.sent.Add(1))%len(r.Requests)])
				if err != nil {
					return err
				}
				latencies[c] = append(latencies[c], took)
			}
			return nil
		})
	}
	err := senders.Wait()
	elapsed := time.Since(started)
	close(stop)
	return round{slices.Concat(latencies...), elapsed}, errors.Join(err, background.Wait())
}

// Time sends one request.
func Time(ctx context.Context, request Request) (time.Duration, error) {
	started := time.Now()
	err := request(ctx)
	return time.Since(started), err
}

// Each calls do for 0 to n-1, Connections at a time.
func Each(ctx context.Context, n int, do func(ctx context.Context, i int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(Connections)
	for i := range n {
		group.Go(func() error { return do(ctx, i) })
	}
	return group.Wait()
}
