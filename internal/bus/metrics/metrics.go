// Package metrics defines what a process counts. docs/operations.md says how to read each figure.
package metrics

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/graphsaw/graphsaw/schemas"
)

// A Set is one process's metrics. None has a graph's name as a label, so their number is fixed.
type Set struct {
	Rows, Rejections, FailedWindows, Rewinds     prometheus.Counter
	Windows, Alerts, Cases, Retries, Failures    *prometheus.CounterVec
	Backlog, StreamLimit, StoreLag               prometheus.Gauge
	Partitions, StreamBytes, StreamFill, Stalled *prometheus.GaugeVec
	Vectorizing, Latency                         prometheus.Histogram
	Checkpoints                                  *prometheus.HistogramVec

	registry *prometheus.Registry
}

// New returns a set in which every counter exists at zero, so that increase() sees its first event.
// requests are the labels of the retries.
func New(requests []string) *Set {
	s := &Set{registry: prometheus.NewRegistry()}
	s.registry.MustRegister(collectors.NewGoCollector())
	s.registry.MustRegister(collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	add := promauto.With(s.registry)
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return add.NewCounterVec(prometheus.CounterOpts{Namespace: "graphsaw", Name: name, Help: help}, labels)
	}
	gauge := func(name, help string, labels ...string) *prometheus.GaugeVec {
		return add.NewGaugeVec(prometheus.GaugeOpts{Namespace: "graphsaw", Name: name, Help: help}, labels)
	}
	seconds := func(name, help string) prometheus.HistogramOpts {
		buckets := []float64{0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60}
		return prometheus.HistogramOpts{Namespace: "graphsaw", Name: name, Help: help, Buckets: buckets}
	}
	s.Rows = counter("rows_total", "Rows in the windows that ingest closed.").WithLabelValues()
	s.Rejections = counter("rejections_total", "Rejections stored.").WithLabelValues()
	s.FailedWindows = counter("failed_windows_total", "Windows that could not be vectorized.").WithLabelValues()
	s.Rewinds = counter("rewinds_total", "Times that a partition found its stream replaced.").WithLabelValues()
	s.Windows = counter("windows_total", "Windows that each stage finished.", "role")
	s.Alerts = counter("alerts_total", "Alerts stored.", "severity")
	s.Cases = counter("case_alerts_total", "Case alerts stored.", "severity")
	s.Retries = counter("retries_total", "Requests to JetStream that failed and were made again.", "request")
	s.Failures = counter("failures_total", "Times that a stage met an error and started again.", "role")
	s.Backlog = gauge("snapshot_backlog", "Bundles of snapshots that are not vectorized yet.").WithLabelValues()
	s.StoreLag = gauge("store_lag_windows", "Closed windows that this process's store lacks.").WithLabelValues()
	s.StreamLimit = gauge("stream_limit_bytes", "The value of --stream-size.").WithLabelValues()
	s.Partitions = gauge("partitions", "Partitions that this process owns.", "role")
	s.StreamBytes = gauge("stream_bytes", "The size of each stream.", "stream")
	s.StreamFill = gauge("stream_fill_ratio", "How full each stream is that refuses writes when full.", "stream")
	s.Stalled = gauge("stalled", "1 while a duty has work and makes no progress.", "duty")
	s.Vectorizing = add.NewHistogram(seconds("vectorize_seconds", "Time to compute one window's views."))
	s.Latency = add.NewHistogram(
		seconds("score_latency_seconds", "Time from the input that closed a window to its stored score."))
	s.Checkpoints = add.NewHistogramVec(
		seconds("checkpoint_seconds", "Time that a partition stood still for a checkpoint."), []string{"role"})
	for _, severity := range []string{schemas.Warning, schemas.Critical} {
		s.Alerts.WithLabelValues(severity)
		s.Cases.WithLabelValues(severity)
	}
	for _, request := range requests {
		s.Retries.WithLabelValues(request)
	}
	return s
}

// AddStage makes a stage's counters exist.
func (s *Set) AddStage(name string) {
	s.Windows.WithLabelValues(name)
	s.Failures.WithLabelValues(name)
}

// Registerer takes the metrics of a duty that has its own.
func (s *Set) Registerer() prometheus.Registerer { return s.registry }

// Handler serves the set in Prometheus's formats.
func (s *Set) Handler() http.Handler { return promhttp.HandlerFor(s.registry, promhttp.HandlerOpts{}) }
