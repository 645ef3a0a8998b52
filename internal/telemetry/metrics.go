// Package telemetry counts and traces calls. Nothing here holds a cell's value.
package telemetry

import (
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/rowstream/rowstream/internal/spill"
)

// An Outcome is what became of one call.
type Outcome struct {
	Method, Code             string
	Elapsed, Blocked         time.Duration
	Read, Delivered, Refused int64
	ReadBytes, SentBytes     int64
}

// Metrics are those of one server. A call is counted when it ends.
type Metrics struct {
	registry *prometheus.Registry
	calls    *prometheus.CounterVec
	seconds  *prometheus.HistogramVec

	blocked, read, delivered, refused, readBytes, sentBytes *prometheus.CounterVec
}

// NewMetrics also reports on a budget, and on the number of running calls.
func NewMetrics(budget *spill.Budget, running func() int) *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	with := promauto.With(prometheus.WrapRegistererWithPrefix("rowstream_", registry))
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return with.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, append([]string{"method"}, labels...))
	}
	gauge := func(name, help string, value func() int64) {
		with.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 { return float64(value()) })
	}
	gauge("calls_running", "Calls in progress.", func() int64 { return int64(running()) })
	gauge("budget_used_bytes", "Memory in use for sorting, grouping and keys.", func() int64 { used, _ := budget.Memory(); return used })
	gauge("budget_limit_bytes", "The most memory for those.", func() int64 { _, limit := budget.Memory(); return limit })
	gauge("spill_used_bytes", "Disk in use for those.", func() int64 { used, _ := budget.Disk(); return used })
	with.NewCounterFunc(prometheus.CounterOpts{Name: "spill_written_bytes_total", Help: "Bytes spilled to disk."},
		func() float64 { _, written := budget.Disk(); return float64(written) })
	return &Metrics{
		registry: registry,
		calls:    counter("calls_total", "Calls that have ended.", "code"),
		seconds: with.NewHistogramVec(prometheus.HistogramOpts{
			Name: "call_duration_seconds", Help: "How long calls took.", Buckets: prometheus.ExponentialBuckets(0.001, 4, 11),
		}, []string{"method"}),
		blocked:   counter("send_blocked_seconds_total", "Time spent waiting for clients to read."),
		read:      counter("rows_read_total", "Rows taken from sources."),
		delivered: counter("records_total", "Records delivered or stored by calls that succeeded."),
		refused:   counter("records_rejected_total", "Records rejected."),
		readBytes: counter("read_bytes_total", "Bytes taken from sources."),
		sentBytes: counter("sent_bytes_total", "Bytes of streamed responses."),
	}
}

// Count adds a call.
func (m *Metrics) Count(o Outcome) {
	m.calls.WithLabelValues(o.Method, o.Code).Inc()
	m.seconds.WithLabelValues(o.Method).Observe(o.Elapsed.Seconds())
	m.blocked.WithLabelValues(o.Method).Add(o.Blocked.Seconds())
	m.read.WithLabelValues(o.Method).Add(float64(o.Read))
	m.delivered.WithLabelValues(o.Method).Add(float64(o.Delivered))
	m.refused.WithLabelValues(o.Method).Add(float64(o.Refused))
	m.readBytes.WithLabelValues(o.Method).Add(float64(o.ReadBytes))
	m.sentBytes.WithLabelValues(o.Method).Add(float64(o.SentBytes))
}

// Handler serves them to Prometheus.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}
