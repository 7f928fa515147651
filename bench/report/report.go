// Package report lays the results out as Markdown.
package report

import (
	"fmt"
	"strings"
	"time"

	"privity/bench/load"
)

// Figure is a measured value, and how to show it.
type Figure struct {
	Value float64
	Text  string
}

// Rate is a result's requests a second.
func Rate(r load.Result) Figure {
	return Figure{r.PerSecond, fmt.Sprintf("%s/s (median %s, p99 %s)", number(r.PerSecond), duration(r.Median), duration(r.P99))}
}

// Latency is a result's median time.
func Latency(r load.Result) Figure {
	return Figure{r.Median.Seconds(), fmt.Sprintf("%s (p99 %s)", duration(r.Median), duration(r.P99))}
}

// BatchRate is the operations a second, where each request was a batch of them.
func BatchRate(r load.Result, batch int) Figure {
	each := r.Median.Seconds() / float64(batch)
	return Figure{1 / each, fmt.Sprintf("%s million/s (%s ns each)", number(1e-6/each), number(each*1e9))}
}

// Elapsed is the time of something done once.
func Elapsed(d time.Duration) Figure { return Figure{d.Seconds(), duration(d)} }

// Quantity is any other value.
func Quantity(value float64, unit string) Figure { return Figure{value, number(value) + unit} }

// Target judges a row's ratio or, if it has no peer's figure, our own. The zero Target gives no verdict.
type Target struct {
	Text string
	Met  func(float64) bool
}

// AtLeast bounds a ratio from below.
func AtLeast(ratio float64) Target {
	return Target{fmt.Sprintf("≥ %g×", ratio), func(v float64) bool { return v >= ratio }}
}

// AtMost bounds a ratio from above.
func AtMost(ratio float64) Target {
	return Target{fmt.Sprintf("≤ %g×", ratio), func(v float64) bool { return v <= ratio }}
}

// Under bounds a quantity.
func Under(limit float64, unit string) Target {
	return Target{fmt.Sprintf("< %g%s", limit, unit), func(v float64) bool { return v < limit }}
}

// None asks for zero on our side, whatever the peer has.
func None() Target { return Target{"none", func(v float64) bool { return v == 0 }} }

// Row is one comparison.
type Row struct {
	Measure, Beside string
	Ours, Theirs    Figure
	Target          Target
}

func (r Row) String() string {
	judged, ratio, verdict := r.Ours.Value, "", ""
	if r.Theirs.Value != 0 {
		judged /= r.Theirs.Value
		ratio = number(judged) + "×"
	}
	if r.Target.Met != nil {
		if verdict = "met"; !r.Target.Met(judged) {
			verdict = "**missed**"
		}
	}
	return "| " + strings.Join([]string{r.Measure, r.Beside, r.Ours.Text, r.Theirs.Text, ratio, r.Target.Text, verdict}, " | ") + " |"
}

// Report is the table, and the facts that a reader needs beside it.
type Report struct {
	rows  []Row
	notes []string
}

// Add appends a row.
func (r *Report) Add(row Row) { r.rows = append(r.rows, row) }

// Notef appends a line to the list under the table.
func (r *Report) Notef(format string, args ...any) {
	r.notes = append(r.notes, fmt.Sprintf(format, args...))
}

func (r *Report) String() string {
	var text strings.Builder
	text.WriteString("| Measure | Beside | Ours | Theirs | Ratio | Target | Result |\n|---|---|--:|--:|--:|---|---|\n")
	for _, row := range r.rows {
		fmt.Fprintln(&text, row)
	}
	text.WriteString("\n")
	for _, note := range r.notes {
		fmt.Fprintln(&text, "-", note)
	}
	return text.String()
}

func number(v float64) string {
	switch {
	case v >= 100 || v == 0:
		return fmt.Sprintf("%.0f", v)
	case v >= 10:
		return fmt.Sprintf("%.1f", v)
	case v >= 0.1:
		return fmt.Sprintf("%.2f", v)
	}
	return fmt.Sprintf("%.2g", v)
}

func duration(d time.Duration) string {
	if d >= time.Second {
		return number(d.Seconds()) + " s"
	}
	return number(d.Seconds()*1000) + " ms"
}
