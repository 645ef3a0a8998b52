// Package telemetry counts and traces calls, and serves profiles. What it is given ends up on
// other people's dashboards, so it takes counts and codes, and never a cell or an error's text.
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
	// Method is the short name, such as ReadRecords, and Code the name of the gRPC status.
	Method, Code string
	// Blocked is the part of Elapsed that was spent waiting for the client to read.
	Elapsed, Blocked time.Duration
	// These count rows and records, as the call's summary does.
	Read, Delivered, Rejected int64
	ReadBytes, SentBytes      int64
}

// Metrics are those of one server. A call is counted when it ends.
type Metrics struct {
	registry *prometheus.Registry
	calls    *prometheus.CounterVec
	seconds  *prometheus.HistogramVec

	blocked, read, delivered, rejected, readBytes, sentBytes *prometheus.CounterVec
}

// NewMetrics returns the metrics of calls. They also show a budget, and the number of running calls.
func NewMetrics(budget *spill.Budget, running func() int) *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector())
	registry.MustRegister(collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	factory := promauto.With(prometheus.WrapRegistererWithPrefix("rowstream_", registry))
	addLoad(factory, budget, running)

	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		opts := prometheus.CounterOpts{Name: name, Help: help}
		return factory.NewCounterVec(opts, append([]string{"method"}, labels...))
	}
	durations := prometheus.HistogramOpts{
		Name:    "call_duration_seconds",
		Help:    "How long calls took.",
		Buckets: prometheus.ExponentialBuckets(0.001, 4, 11), // From a millisecond to 17 minutes.
	}
	return &Metrics{
		registry:  registry,
		calls:     counter("calls_total", "Calls that have ended.", "code"),
		seconds:   factory.NewHistogramVec(durations, []string{"method"}),
		blocked:   counter("send_blocked_seconds_total", "Time spent waiting for clients to read."),
		read:      counter("rows_read_total", "Rows taken from sources."),
		delivered: counter("records_total", "Records delivered or stored by calls that succeeded."),
		rejected:  counter("records_rejected_total", "Records rejected."),
		readBytes: counter("read_bytes_total", "Bytes taken from sources."),
		sentBytes: counter("sent_bytes_total", "Bytes of streamed responses."),
	}
}

// addLoad adds the metrics that are looked up at each scrape.
func addLoad(factory promauto.Factory, budget *spill.Budget, running func() int) {
	gauge := func(name, help string, value func() float64) {
		factory.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, value)
	}
	gauge("calls_running", "Calls in progress.", func() float64 {
		return float64(running())
	})
	gauge("budget_used_bytes", "Memory in use for sorting, grouping and keys.", func() float64 {
		used, _ := budget.Memory()
		return float64(used)
	})
	gauge("budget_limit_bytes", "The most memory for those.", func() float64 {
		_, limit := budget.Memory()
		return float64(limit)
	})
	gauge("spill_used_bytes", "Disk in use for those.", func() float64 {
		used, _ := budget.Disk()
		return float64(used)
	})
	spilled := prometheus.CounterOpts{Name: "spill_written_bytes_total", Help: "Bytes spilled to disk."}
	factory.NewCounterFunc(spilled, func() float64 {
		_, written := budget.Disk()
		return float64(written)
	})
}

// Count adds a call.
func (m *Metrics) Count(o Outcome) {
	m.calls.WithLabelValues(o.Method, o.Code).Inc()
	m.seconds.WithLabelValues(o.Method).Observe(o.Elapsed.Seconds())
	m.blocked.WithLabelValues(o.Method).Add(o.Blocked.Seconds())
	m.read.WithLabelValues(o.Method).Add(float64(o.Read))
	m.delivered.WithLabelValues(o.Method).Add(float64(o.Delivered))
	m.rejected.WithLabelValues(o.Method).Add(float64(o.Rejected))
	m.readBytes.WithLabelValues(o.Method).Add(float64(o.ReadBytes))
	m.sentBytes.WithLabelValues(o.Method).Add(float64(o.SentBytes))
}

// Handler serves them to Prometheus.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}
