// Package metrics defines what a process counts. docs/operations.md says how to read each figure.
package metrics

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// A Set is one process's metrics. None has a graph's name as a label, so their number is fixed.
type Set struct {
	Rows, Rejections, FailedWindows    prometheus.Counter
	Windows, Alerts, Retries, Failures *prometheus.CounterVec
	Backlog, StreamLimit               prometheus.Gauge
	Partitions, StreamBytes            *prometheus.GaugeVec
	Vectorizing, Latency               prometheus.Histogram
	Checkpoints                        *prometheus.HistogramVec

	registry *prometheus.Registry
}

// New returns a set with every figure at zero.
func New() *Set {
	registry := prometheus.NewRegistry()
	add := promauto.With(registry)
	counter := func(name, help string) prometheus.CounterOpts {
		return prometheus.CounterOpts{Namespace: "graphsaw", Name: name, Help: help}
	}
	gauge := func(name, help string) prometheus.GaugeOpts { return prometheus.GaugeOpts(counter(name, help)) }
	seconds := func(name, help string) prometheus.HistogramOpts {
		buckets := []float64{0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60}
		return prometheus.HistogramOpts{Namespace: "graphsaw", Name: name, Help: help, Buckets: buckets}
	}
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return &Set{
		registry:      registry,
		Rows:          add.NewCounter(counter("rows_total", "Rows in the windows that ingest closed.")),
		Rejections:    add.NewCounter(counter("rejections_total", "Rejections stored.")),
		FailedWindows: add.NewCounter(counter("failed_windows_total", "Windows that could not be vectorized.")),
		Windows:       add.NewCounterVec(counter("windows_total", "Windows that each role finished."), []string{"role"}),
		Alerts:        add.NewCounterVec(counter("alerts_total", "Alerts stored."), []string{"severity"}),
		Retries: add.NewCounterVec(
			counter("retries_total", "Requests to JetStream that failed and were made again."),
			[]string{"request"},
		),
		Failures: add.NewCounterVec(
			counter("failures_total", "Times that a role met an error and started again."),
			[]string{"role"},
		),
		Backlog:     add.NewGauge(gauge("snapshot_backlog", "Snapshots that wait for a vectorizer or are with one.")),
		StreamLimit: add.NewGauge(gauge("stream_limit_bytes", "The size limit of each stream.")),
		Partitions:  add.NewGaugeVec(gauge("partitions", "Partitions that this process owns."), []string{"role"}),
		StreamBytes: add.NewGaugeVec(gauge("stream_bytes", "The size of each stream."), []string{"stream"}),
		Vectorizing: add.NewHistogram(seconds("vectorize_seconds", "Time to compute one window's views.")),
		Latency: add.NewHistogram(
			seconds("score_latency_seconds", "Time from the input that closed a window to its stored score."),
		),
		Checkpoints: add.NewHistogramVec(
			seconds("checkpoint_seconds", "Time that a partition stood still for a checkpoint."),
			[]string{"role"},
		),
	}
}

// Handler serves the set in Prometheus's formats.
func (s *Set) Handler() http.Handler { return promhttp.HandlerFor(s.registry, promhttp.HandlerOpts{}) }
