// Package metrics reports to Prometheus. All but the HTTP and runtime figures are read from the database at each
// scrape, so any one server speaks for every worker, and a restart resets nothing.
package metrics

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/hedge/hedge/internal/views"
)

// scrapeTime is under Prometheus's default time-out, so that a slow database shows as hedge_database_up 0.
const scrapeTime = 8 * time.Second

// Metrics serves the figures as an http.Handler.
type Metrics struct {
	http.Handler
	requests  *prometheus.CounterVec
	durations *prometheus.HistogramVec
}

// New returns the metrics of one server.
func New(db views.DB, log *slog.Logger) *Metrics {
	m := &Metrics{
		requests: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "hedge_http_requests_total", Help: "Requests that this server answered.",
		}, []string{"route", "code"}),
		durations: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "hedge_http_request_seconds", Help: "How long this server took to answer.",
		}, []string{"route"}),
	}
	registry := prometheus.NewRegistry()
	registry.MustRegister(m.requests, m.durations, database{db, log},
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	m.Handler = promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4})
	return m
}

// Request records an answer. The route is a pattern, never a path, so that the series stay few.
func (m *Metrics) Request(route string, status int, took time.Duration) {
	m.requests.WithLabelValues(route, strconv.Itoa(status)).Inc()
	m.durations.WithLabelValues(route).Observe(took.Seconds())
}

// Prometheus keeps the label "instance" for the target, so an instance's is "name".
var (
	up       = describe("hedge_database_up", "1 if this scrape could read everything from the database.")
	seconds  = describe("hedge_solve_seconds", "How long the current strategy took to solve.", "name")
	gap      = describe("hedge_solve_gap", "The relative gap between the current strategy's two bounds.", "name")
	reused   = describe("hedge_solve_reused_cuts", "Cuts that the current strategy's solve took from the cache.", "name")
	calls    = describe("hedge_solve_oracle_calls", "Nominal problems solved to find the current strategy.", "name")
	depth    = describe("hedge_queue_depth", "Jobs that wait for a worker, or to be retried.", "queue")
	running  = describe("hedge_queue_running", "Jobs that are being worked.", "queue")
	lateness = describe("hedge_slot_lateness_seconds", "How long after its time the latest slot finished, or has been waited for.", "schedule")
	failing  = describe("hedge_schedule_failing", "1 if the schedule's latest slot failed.", "schedule")
	finished = describe("hedge_runs_total", "Runs that have ended.", "state")
	failures = describe("hedge_run_failures_total", "Runs that have ended in failure.")
	workers  = describe("hedge_workers", "Workers that are alive.")
)

func describe(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc(name, help, labels, nil)
}

type database struct {
	db  views.DB
	log *slog.Logger
}

// Describe names nothing, which leaves the collector unchecked and spares a query at start.
func (database) Describe(chan<- *prometheus.Desc) {}

func (d database) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), scrapeTime)
	defer cancel()
	s := scrape{d.db, out}
	err := errors.Join(s.solves(ctx), s.queues(ctx), s.schedules(ctx), s.runs(ctx))
	if err != nil {
		d.log.Warn("cannot read the metrics", "error", err)
	}
	s.gauge(up, indicator(err == nil))
}

type scrape struct {
	db  views.DB
	out chan<- prometheus.Metric
}

func (s scrape) gauge(desc *prometheus.Desc, value float64, labels ...string) {
	s.out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value, labels...)
}

func indicator(set bool) float64 {
	if set {
		return 1
	}
	return 0
}

func (s scrape) solves(ctx context.Context) error {
	strategies, err := views.CurrentStrategies(ctx, s.db)
	for _, strategy := range strategies {
		s.gauge(seconds, strategy.SolveSeconds, strategy.Instance)
		s.gauge(gap, strategy.Gap, strategy.Instance)
		s.gauge(reused, float64(strategy.ReusedCuts), strategy.Instance)
		s.gauge(calls, float64(strategy.OracleCalls), strategy.Instance)
	}
	return err
}

func (s scrape) queues(ctx context.Context) error {
	rows, err := views.Queues(ctx, s.db)
	if err != nil {
		return err
	}
	type load struct{ waiting, running int64 }
	// An idle system still has a series to plot.
	loads := map[string]load{"solve": {}}
	for _, row := range rows {
		l := loads[row.Queue]
		if row.State == "running" {
			l.running += row.Jobs
		} else {
			l.waiting += row.Jobs
		}
		loads[row.Queue] = l
	}
	for queue, l := range loads {
		s.gauge(depth, float64(l.waiting), queue)
		s.gauge(running, float64(l.running), queue)
	}
	return nil
}

func (s scrape) schedules(ctx context.Context) error {
	health, err := views.ScheduleHealth(ctx, s.db, 0)
	if err != nil {
		return err
	}
	s.gauge(workers, float64(health.LiveWorkers))
	schedules, err := views.Latenesses(ctx, s.db)
	for _, schedule := range schedules {
		s.gauge(lateness, schedule.Seconds, schedule.Schedule)
		s.gauge(failing, indicator(schedule.Failed), schedule.Schedule)
	}
	return err
}

func (s scrape) runs(ctx context.Context) error {
	rows, err := views.RunCounts(ctx, s.db)
	if err != nil {
		return err
	}
	counts := map[string]float64{}
	for _, row := range rows {
		counts[row.State] = float64(row.Runs)
	}
	for _, state := range []string{"succeeded", "failed", "cancelled", "skipped"} {
		s.out <- prometheus.MustNewConstMetric(finished, prometheus.CounterValue, counts[state], state)
	}
	s.out <- prometheus.MustNewConstMetric(failures, prometheus.CounterValue, counts["failed"])
	return nil
}
