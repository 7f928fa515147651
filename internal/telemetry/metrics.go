package telemetry

import (
	"cmp"
	"context"
	"net/http"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"privity/internal/authz"
	"privity/internal/storage/postgres"
)

// Metrics is one server's Prometheus metrics. No label names a firm, an actor or a row.
type Metrics struct {
	*prometheus.Registry
	decisions, errors, failedJobs *prometheus.CounterVec
	requests                      *prometheus.HistogramVec
}

// NewMetrics makes the metrics, with those of the Go runtime and the process.
func NewMetrics() *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	registered := promauto.With(registry)
	return &Metrics{
		Registry: registry,
		decisions: registered.NewCounterVec(prometheus.CounterOpts{
			Name: "privity_decisions_total", Help: "Decisions behind mutations, downloads and checks, by reason.",
		}, []string{"reason"}),
		errors:     registered.NewCounterVec(prometheus.CounterOpts{Name: "privity_graphql_errors_total", Help: "Errors in GraphQL answers, by code."}, []string{"code"}),
		failedJobs: registered.NewCounterVec(prometheus.CounterOpts{Name: "privity_job_failures_total", Help: "Failed attempts at background jobs, by kind."}, []string{"kind"}),
		requests: registered.NewHistogramVec(prometheus.HistogramOpts{
			Name: "privity_request_duration_seconds", Help: "How long requests take, by route and status.", Buckets: prometheus.ExponentialBuckets(0.001, 2, 15),
		}, []string{"route", "status"}),
	}
}

// Handler serves the metrics.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.Registry, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError})
}

// Decisions counts those behind a mutation, a download or a check.
func (m *Metrics) Decisions(decisions []authz.Asked) {
	for _, asked := range decisions {
		m.decisions.WithLabelValues(cmp.Or(string(asked.Decision.Reason), "ALLOWED")).Inc()
	}
}

// Request counts a request that has been answered.
func (m *Metrics) Request(route string, status int, took time.Duration) {
	m.requests.WithLabelValues(route, strconv.Itoa(status)).Observe(took.Seconds())
}

// Error counts an error in a GraphQL answer.
func (m *Metrics) Error(code string) { m.errors.WithLabelValues(code).Inc() }

// FailedJob counts an attempt at a job that failed.
func (m *Metrics) FailedJob(kind string) { m.failedJobs.WithLabelValues(kind).Inc() }

// Watch adds the pool's connections and the job queue, which are read when the metrics are.
func (m *Metrics) Watch(pool *postgres.Pool) { m.MustRegister(database{pool}) }

type database struct{ pool *postgres.Pool }

var (
	connections = prometheus.NewDesc("privity_pool_connections", "Database connections, by state.", []string{"state"}, nil)
	poolWait    = prometheus.NewDesc("privity_pool_wait_seconds_total", "Time spent waiting for a free connection.", nil, nil)
	reads       = prometheus.NewDesc("privity_standby_reads_total", "Reads that a standby could have answered, by where they began.", []string{"server"}, nil)
	jobs        = prometheus.NewDesc("privity_jobs", "Background jobs of all replicas, by kind and state.", []string{"kind", "state"}, nil)
)

func (database) Describe(out chan<- *prometheus.Desc) {
	out <- connections
	out <- poolWait
	out <- reads
	out <- jobs
}

func (d database) Collect(out chan<- prometheus.Metric) {
	stat := d.pool.Pgx().Stat()
	for state, n := range map[string]int32{"busy": stat.AcquiredConns(), "idle": stat.IdleConns(), "limit": stat.MaxConns()} {
		out <- prometheus.MustNewConstMetric(connections, prometheus.GaugeValue, float64(n), state)
	}
	out <- prometheus.MustNewConstMetric(poolWait, prometheus.CounterValue, d.pool.Waited().Seconds())
	onStandby, onPrimary := d.pool.Reads()
	out <- prometheus.MustNewConstMetric(reads, prometheus.CounterValue, float64(onStandby), "standby")
	out <- prometheus.MustNewConstMetric(reads, prometheus.CounterValue, float64(onPrimary), "primary")
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
	defer cancel()
	rows, _ := d.pool.Pgx().Query(ctx, postgres.CountJobs)
	var kind, state string
	var count int
	_, err := pgx.ForEachRow(rows, []any{&kind, &state, &count}, func() error {
		out <- prometheus.MustNewConstMetric(jobs, prometheus.GaugeValue, float64(count), kind, state)
		return nil
	})
	if err != nil {
		out <- prometheus.NewInvalidMetric(jobs, err)
	}
}
