package load

import (
	"cmp"
	"math"
	"slices"
	"time"
)

func summarize(rounds []round) Result {
	var rates []float64
	var medians, all []time.Duration
	for _, r := range rounds {
		rates = append(rates, float64(len(r.latencies))/r.elapsed.Seconds())
		medians = append(medians, Median(r.latencies))
		all = append(all, r.latencies...)
	}
	return Result{PerSecond: Median(rates), Median: Median(medians), P99: quantile(all, 0.99)}
}

// Summarize describes requests that were timed one by one.
func Summarize(latencies []time.Duration) Result {
	return Result{Median: Median(latencies), P99: quantile(latencies, 0.99)}
}

// Median is the middle value, or the lower of the two.
func Median[T cmp.Ordered](values []T) T { return quantile(values, 0.5) }

func quantile[T cmp.Ordered](values []T, q float64) T {
	return slices.Sorted(slices.Values(values))[int(math.Ceil(q*float64(len(values))))-1]
}
