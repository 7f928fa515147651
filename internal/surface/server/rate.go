package server

import (
	"github.com/maypok86/otter/v2"
	"golang.org/x/time/rate"

	"privity/internal/value/fault"
)

// throttle keeps each caller to a rate. Replicas count apart.
type throttle struct {
	rate    int
	buckets *otter.Cache[string, *rate.Limiter]
}

// newThrottle allows so many requests a second; zero allows any number.
func newThrottle(perSecond int) *throttle {
	return &throttle{perSecond, otter.Must(&otter.Options[string, *rate.Limiter]{MaximumSize: 100_000})}
}

// errTooFast refuses a request over the rate. A second's wait is always enough.
var errTooFast = fault.LimitExceeded.Errorf("too many requests; wait a second and try again")

// Allow counts one request of a caller.
func (t *throttle) Allow(caller string) error {
	if t.rate == 0 {
		return nil
	}
	bucket, _ := t.buckets.ComputeIfAbsent(caller, func() (*rate.Limiter, bool) { return rate.NewLimiter(rate.Limit(t.rate), 2*t.rate), false })
	if !bucket.Allow() {
		return errTooFast
	}
	return nil
}
