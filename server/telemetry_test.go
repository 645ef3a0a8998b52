package server

import (
	"context"
	"encoding/hex"
	"log/slog"
	"os"
	"strings"
	"testing"

	collector "go.opentelemetry.io/proto/otlp/collector/trace/v1"
	"google.golang.org/grpc"
	"google.golang.org/grpc/metadata"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

type spanCollector struct {
	collector.UnimplementedTraceServiceServer
	got chan *collector.ExportTraceServiceRequest
}

func (c spanCollector) Export(_ context.Context, req *collector.ExportTraceServiceRequest) (*collector.ExportTraceServiceResponse, error) {
	c.got <- req
	return &collector.ExportTraceServiceResponse{}, nil
}

func TestTelemetry(t *testing.T) {
	const cell, traceID = "s3cret-cell", "0af7651916cd43dd8448eb211c80319c"
	spans, listener, rpc := spanCollector{got: make(chan *collector.ExportTraceServiceRequest, 16)}, loopback(), grpc.NewServer()
	collector.RegisterTraceServiceServer(rpc, spans)
	go func() { _ = rpc.Serve(listener) }()
	defer rpc.Stop()
	logFile := must(os.Create(t.TempDir() + "/log"))
	defer logFile.Close()
	r := startWeb(t, guarded, WithLogger(slog.New(slog.NewTextHandler(logFile, &slog.HandlerOptions{Level: slog.LevelDebug}))), configure(func(c *Config) {
		c.Telemetry.OTLPEndpoint, c.HTTP.Pprof = "http://"+listener.Addr().String(), true
	}))
	admin := connect(t, r.addr, client.WithToken(adminToken))
	ctx := metadata.AppendToOutgoingContext(t.Context(), "x-request-id", "req-7", "traceparent", "00-"+traceID+"-b7ad6b7169203331-01")
	const schema, file = `{"fields":[{"name":"n","type":"integer"}]}`, "n\n1\n2\n" + cell + "\n"
	must(admin.Upload(ctx, to("d", 0, schemaRules(schema, pb.OnInvalid_ON_INVALID_SKIP)), strings.NewReader(file)))
	wantReason(t, errOf(admin.Upload(t.Context(), to("e", 0, schemaRules(schema, 0)), strings.NewReader(file))), "RECORD_REJECTED")
	must(admin.csv(client.DatasetSource("d")))

	_, metrics := r.fetch("GET", "/metrics", "", "Authorization", "Bearer "+adminToken)
	_, profile := r.fetch("GET", "/debug/pprof/goroutine?debug=1", "", "Authorization", "Bearer "+adminToken)
	r.stop()
	log, traces := string(must(os.ReadFile(logFile.Name()))), <-spans.got
	for text, wants := range map[string][]string{
		metrics: {
			`rowstream_calls_total{code="InvalidArgument",method="UploadRecords"} 1`, `rowstream_records_total{method="UploadRecords"} 2`,
			`rowstream_records_rejected_total{method="UploadRecords"} 1`, `rowstream_rows_read_total{method="ExportRecords"} 2`, "rowstream_budget_used_bytes 0",
		},
		log:             {"request_id=req-7 method=UploadRecords caller=token:admin code=OK", "reason=RECORD_REJECTED"},
		traces.String(): {"rowstream.v1.RecordService/UploadRecords", "req-7"},
		profile:         {"goroutine profile"},
	} {
		for _, want := range wants {
			if !strings.Contains(text, want) || strings.Contains(text, cell) || strings.Contains(text, adminToken) {
				t.Errorf("want %s, and no cell or token, in %s", want, text)
			}
		}
	}
	if got := hex.EncodeToString(traces.GetResourceSpans()[0].GetScopeSpans()[0].GetSpans()[0].GetTraceId()); got != traceID {
		t.Errorf("the span is in trace %s", got)
	}
}
