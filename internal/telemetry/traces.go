package telemetry

import (
	"context"
	"errors"
	"net/url"
	"time"

	"go.opentelemetry.io/contrib/instrumentation/google.golang.org/grpc/otelgrpc"
	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracegrpc"
	"go.opentelemetry.io/otel/metric/noop"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/sdk/resource"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/trace"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/stats"
	"google.golang.org/grpc/status"
)

// A Tracer makes a span of each call, by OpenTelemetry's conventions for gRPC.
type Tracer struct {
	// handler is otelgrpc's. It is called from here and is not a server option, so that
	// calls over HTTP, and those on an embedding program's server, have spans too.
	handler stats.Handler
	// own is nil if the spans go to the global provider.
	own *sdktrace.TracerProvider
}

func newHandler(provider trace.TracerProvider) stats.Handler {
	return otelgrpc.NewServerHandler(
		otelgrpc.WithTracerProvider(provider),
		otelgrpc.WithPropagators(propagation.TraceContext{}),
		otelgrpc.WithMeterProvider(noop.NewMeterProvider()), // Metrics has those.
	)
}

// NewTracer sends spans to an OTLP/gRPC endpoint. Without one they go to the
// program's global provider, which by default drops them.
func NewTracer(ctx context.Context, endpoint string) (*Tracer, error) {
	if endpoint == "" {
		return &Tracer{handler: newHandler(otel.GetTracerProvider())}, nil
	}
	if !isWebURL(endpoint) {
		return nil, errors.New("the OTLP endpoint must be a URL such as http://collector:4317")
	}
	// The environment comes last, so that OTEL_SERVICE_NAME overrides the name.
	name := resource.WithAttributes(attribute.String("service.name", "rowstream"))
	service, err := resource.New(ctx, name, resource.WithFromEnv())
	if err != nil {
		return nil, err
	}
	exporter, err := otlptracegrpc.New(ctx, otlptracegrpc.WithEndpointURL(endpoint))
	if err != nil {
		return nil, err
	}
	own := sdktrace.NewTracerProvider(sdktrace.WithBatcher(exporter), sdktrace.WithResource(service))
	return &Tracer{handler: newHandler(own), own: own}, nil
}

func isWebURL(text string) bool {
	u, err := url.Parse(text)
	return err == nil && u.Host != "" && (u.Scheme == "http" || u.Scheme == "https")
}

// Start begins a span under the W3C trace context in a call's incoming metadata.
// The method is its full name. The caller ends the span with the function returned.
func (t *Tracer) Start(ctx context.Context, method, requestID string) (context.Context, func(Outcome, codes.Code)) {
	ctx = t.handler.TagRPC(ctx, &stats.RPCTagInfo{FullMethodName: method})
	return ctx, func(outcome Outcome, code codes.Code) {
		trace.SpanFromContext(ctx).SetAttributes(
			attribute.String("rowstream.request_id", requestID),
			attribute.Int64("rowstream.rows_read", outcome.Read),
			attribute.Int64("rowstream.records", outcome.Delivered),
			attribute.Int64("rowstream.records_rejected", outcome.Rejected),
		)
		// An error's own text may repeat a cell, so the span has only its code.
		t.handler.HandleRPC(ctx, &stats.End{Error: status.Error(code, code.String())})
	}
}

// Close sends the spans that are waiting, if it can do so soon.
func (t *Tracer) Close() error {
	if t.own == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
	defer cancel()
	return t.own.Shutdown(ctx)
}
