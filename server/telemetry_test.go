package server

import (
	"context"
	"encoding/hex"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	collector "go.opentelemetry.io/proto/otlp/collector/trace/v1"
	tracepb "go.opentelemetry.io/proto/otlp/trace/v1"
	"google.golang.org/grpc"
	"google.golang.org/grpc/metadata"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// A spanCollector is an OTLP endpoint.
type spanCollector struct {
	collector.UnimplementedTraceServiceServer
	url      string
	requests chan *collector.ExportTraceServiceRequest
}

func startCollector(t *testing.T) spanCollector {
	listener := loopback()
	c := spanCollector{
		url:      "http://" + listener.Addr().String(),
		requests: make(chan *collector.ExportTraceServiceRequest, 16),
	}
	grpcServer := grpc.NewServer()
	collector.RegisterTraceServiceServer(grpcServer, c)
	go func() { _ = grpcServer.Serve(listener) }()
	t.Cleanup(grpcServer.Stop)
	return c
}

func (c spanCollector) Export(
	_ context.Context, req *collector.ExportTraceServiceRequest,
) (*collector.ExportTraceServiceResponse, error) {
	c.requests <- req
	return &collector.ExportTraceServiceResponse{}, nil
}

// spans returns all that have come. A server sends its last ones when it is stopped.
func (c spanCollector) spans() []*tracepb.Span {
	var spans []*tracepb.Span
	for len(c.requests) > 0 {
		for _, resource := range (<-c.requests).GetResourceSpans() {
			for _, scope := range resource.GetScopeSpans() {
				spans = append(spans, scope.GetSpans()...)
			}
		}
	}
	return spans
}

func attributeOf(span *tracepb.Span, key string) string {
	for _, attribute := range span.GetAttributes() {
		if attribute.GetKey() == key {
			return attribute.GetValue().GetStringValue()
		}
	}
	return ""
}

func TestTelemetryHasCountsAndNoSecrets(t *testing.T) {
	const (
		cell    = "s3cret-cell"
		traceID = "0af7651916cd43dd8448eb211c80319c"
		schema  = `{"fields":[{"name":"n","type":"integer"}]}`
		file    = "n\n1\n2\n" + cell + "\n"
	)
	traces := startCollector(t)
	logFile := must(os.Create(filepath.Join(t.TempDir(), "log")))
	defer logFile.Close()
	logger := slog.New(slog.NewTextHandler(logFile, &slog.HandlerOptions{Level: slog.LevelDebug}))
	r := startWeb(t, withTokens, WithLogger(logger), configure(func(c *Config) {
		c.Telemetry.OTLPEndpoint = traces.url
		c.HTTP.Pprof = true
	}))

	admin := connect(t, r.addr, client.WithToken(adminToken))
	traced := metadata.AppendToOutgoingContext(t.Context(),
		"x-request-id", "req-7",
		"traceparent", "00-"+traceID+"-b7ad6b7169203331-01")
	skipping := toDataset("d", 0, schemaRules(schema, pb.OnInvalid_ON_INVALID_SKIP))
	must(admin.Upload(traced, skipping, strings.NewReader(file)))
	_, err := admin.Upload(t.Context(), toDataset("e", 0, schemaRules(schema, 0)), strings.NewReader(file))
	wantReason(t, err, "RECORD_REJECTED")
	must(admin.exportCSV(client.DatasetSource("d")))

	_, metrics := r.fetch("GET", "/metrics", "", "Authorization", "Bearer "+adminToken)
	_, profile := r.fetch("GET", "/debug/pprof/goroutine?debug=1", "", "Authorization", "Bearer "+adminToken)
	r.stop()
	spans := traces.spans()
	var spansText string
	for _, span := range spans {
		spansText += span.String()
	}
	outputs := map[string]struct {
		text  string
		wants []string
	}{
		"metrics": {metrics, []string{
			`rowstream_calls_total{code="InvalidArgument",method="UploadRecords"} 1`,
			`rowstream_records_total{method="UploadRecords"} 2`,
			`rowstream_records_rejected_total{method="UploadRecords"} 1`,
			`rowstream_rows_read_total{method="ExportRecords"} 2`,
			"rowstream_budget_used_bytes 0",
		}},
		"log": {string(must(os.ReadFile(logFile.Name()))), []string{
			"request_id=req-7 method=UploadRecords caller=token:admin code=OK",
			"reason=RECORD_REJECTED",
		}},
		"spans":   {spansText, []string{"rowstream.v1.RecordService/UploadRecords", "req-7"}},
		"profile": {profile, []string{"goroutine profile"}},
	}
	for name, output := range outputs {
		for _, want := range output.wants {
			if !strings.Contains(output.text, want) {
				t.Errorf("%s: want %s in %s", name, want, output.text)
			}
		}
		for _, secret := range []string{cell, adminToken} {
			if strings.Contains(output.text, secret) {
				t.Errorf("%s: found %s", name, secret)
			}
		}
	}
	if got := hex.EncodeToString(spans[0].GetTraceId()); got != traceID {
		t.Errorf("the span is in trace %s", got)
	}
}

// By OpenTelemetry's conventions for gRPC, a server's span is an error only if the server is at fault.
func TestASpanHasTheStatusAndBlamesOnlyTheServer(t *testing.T) {
	traces := startCollector(t)
	panics := WithFormatter("panics", func(context.Context, string) (string, error) { panic("broken") })
	r := startWeb(t, panics, configure(func(c *Config) { c.Telemetry.OTLPEndpoint = traces.url }))
	r.put("d", "n\n1\n")
	r.fetch("GET", "/v1/datasets/absent", "")
	_, err := r.Count(t.Context(), &pb.CountRecordsRequest{
		Source: client.DatasetSource("d"),
		Rules: &pb.Rules{Formatters: []*pb.Formatter{{
			Target:    &pb.Formatter_Column{Column: "n"},
			Operation: &pb.Formatter_Registered{Registered: "panics"},
		}}},
	})
	wantReason(t, err, "INTERNAL")
	r.stop()

	type verdict struct {
		Code    string
		IsError bool
	}
	got := map[string]verdict{}
	for _, span := range traces.spans() {
		got[attributeOf(span, "rpc.method")] = verdict{
			Code:    attributeOf(span, "rpc.response.status_code"),
			IsError: span.GetStatus().GetCode() == tracepb.Status_STATUS_CODE_ERROR,
		}
	}
	want := map[string]verdict{
		"rowstream.v1.RecordService/UploadRecords": {Code: "OK"},
		"rowstream.v1.RecordService/ExportRecords": {Code: "NOT_FOUND"},
		"rowstream.v1.RecordService/CountRecords":  {Code: "INTERNAL", IsError: true},
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
