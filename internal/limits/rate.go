package limits

import (
	"github.com/maypok86/otter/v2"
	"golang.org/x/time/rate"

	"privity/internal/fault"
)

// Throttle keeps each caller to a rate. Replicas count apart.
type Throttle struct {
	rate    int
	buckets *otter.Cache[string, *rate.Limiter]
}

// NewThrottle allows so many requests a second; zero allows any number.
func NewThrottle(perSecond int) *Throttle {
	return &Throttle{perSecond, otter.Must(&otter.Options[string, *rate.Limiter]{MaximumSize: 100_000})}
}

// ErrTooFast refuses a request over the rate. A second's wait is always enough.
var ErrTooFast = fault.LimitExceeded.Errorf("too many requests; wait a second and try again")

// Allow counts one request of a caller.
func (t *Throttle) Allow(caller string) error {
	if t.rate == 0 {
		return nil
	}
	bucket, _ := t.buckets.ComputeIfAbsent(caller, func() (*rate.Limiter, bool) { return rate.NewLimiter(rate.Limit(t.rate), 2*t.rate), false })
	if !bucket.Allow() {
		return ErrTooFast
	}
	return nil
}
