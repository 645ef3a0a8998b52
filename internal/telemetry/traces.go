package telemetry

import (
	"context"
	"errors"
	"net/url"
	"time"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracegrpc"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/sdk/resource"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/trace"
)

const instrumentation = "github.com/rowstream/rowstream"

// A Tracer makes a span of each call.
type Tracer struct {
	tracer trace.Tracer
	own    *sdktrace.TracerProvider
}

// NewTracer sends spans to an OTLP/gRPC endpoint. Without one they go to the
// program's global provider, which by default drops them.
func NewTracer(ctx context.Context, endpoint string) (*Tracer, error) {
	if endpoint == "" {
		return &Tracer{tracer: otel.Tracer(instrumentation)}, nil
	}
	if u, err := url.Parse(endpoint); err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
		return nil, errors.New("the OTLP endpoint must be a URL such as http://collector:4317")
	}
	service, err := resource.New(ctx, resource.WithAttributes(attribute.String("service.name", "rowstream")), resource.WithFromEnv())
	if err != nil {
		return nil, err
	}
	exporter, err := otlptracegrpc.New(ctx, otlptracegrpc.WithEndpointURL(endpoint))
	if err != nil {
		return nil, err
	}
	own := sdktrace.NewTracerProvider(sdktrace.WithBatcher(exporter), sdktrace.WithResource(service))
	return &Tracer{own.Tracer(instrumentation), own}, nil
}

// Start begins a span under the W3C trace context in a call's headers.
func (t *Tracer) Start(ctx context.Context, name, requestID string, header func(string) string) (context.Context, func(Outcome)) {
	ctx = propagation.TraceContext{}.Extract(ctx, propagation.MapCarrier{"traceparent": header("traceparent"), "tracestate": header("tracestate")})
	ctx, span := t.tracer.Start(ctx, name, trace.WithSpanKind(trace.SpanKindServer))
	return ctx, func(o Outcome) {
		span.SetAttributes(attribute.String("rpc.system", "grpc"), attribute.String("rpc.method", o.Method), attribute.String("rowstream.request_id", requestID),
			attribute.Int64("rowstream.rows_read", o.Read), attribute.Int64("rowstream.records", o.Delivered), attribute.Int64("rowstream.records_rejected", o.Refused))
		if o.Code != "OK" {
			span.SetStatus(codes.Error, o.Code)
		}
		span.End()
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
