package webhook

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// metrics are those of one queue.
type metrics struct {
	delivered, failures, abandoned prometheus.Counter
	backlog, failing               prometheus.Gauge
}

func newMetrics(registry prometheus.Registerer, receiver, eventType string) metrics {
	add := promauto.With(registry)
	options := func(name, help string) prometheus.Opts {
		return prometheus.Opts{
			Namespace:   "graphsaw",
			Subsystem:   "webhook",
			Name:        name,
			Help:        help,
			ConstLabels: prometheus.Labels{"receiver": receiver, "type": eventType},
		}
	}
	counter := func(name, help string) prometheus.Counter {
		return add.NewCounter(prometheus.CounterOpts(options(name, help)))
	}
	gauge := func(name, help string) prometheus.Gauge {
		return add.NewGauge(prometheus.GaugeOpts(options(name, help)))
	}
	return metrics{
		delivered: counter("delivered_total", "Requests that the receiver accepted."),
		failures:  counter("failures_total", "Requests that failed."),
		abandoned: counter("abandoned_total", "Alerts that were given up."),
		backlog:   gauge("backlog", "Alerts that are not yet delivered."),
		failing:   gauge("failing", "Alerts that have failed in this process, and wait for another attempt."),
	}
}
