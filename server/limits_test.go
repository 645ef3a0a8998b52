package server

import (
	"bytes"
	"context"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

func limited(limits Limits) Option { return configure(func(c *Config) { c.Limits = limits }) }

func TestEachLimitNamesItsSetting(t *testing.T) {
	var packed bytes.Buffer
	w := must(zstd.NewWriter(&packed, zstd.WithWindowSize(1<<20), zstd.WithEncoderConcurrency(1)))
	must(io.WriteString(w, "a\n"+strings.Repeat("1\n", 1<<20)))
	must(0, w.Close())
	sort := &pb.Step{Kind: &pb.Step_Sort{Sort: &pb.Sort{Keys: []*pb.SortKey{{Column: "n"}}}}}
	roomy := start(t)
	for _, c := range []struct {
		setting string
		limits  Limits
		file    string
		rules   *pb.Rules
		steps   []*pb.Step
	}{
		{"record_bytes", Limits{RecordBytes: 100}, table(3, 200), nil, nil},
		{"columns", Limits{Columns: 1}, table(3, 2), nil, nil},
		{"upload_bytes", Limits{UploadBytes: 1000}, table(300, 10), nil, nil},
		{"upload_bytes", Limits{UploadBytes: 100 << 10}, packed.String(), nil, nil},
		{"decompressor_window", Limits{DecompressorWindow: 64 << 10}, packed.String(), nil, nil},
		{"schema_bytes", Limits{SchemaBytes: 10}, "a\n1\n", schemaRules(`{"fields":[{"name":"a"}]}`, 0), nil},
		{"json_depth", Limits{JSONDepth: 2}, "a\n[[[1]]]\n", schemaRules(`{"fields":[{"name":"a","type":"array"}]}`, 0), nil},
		{"expression_cost", Limits{ExpressionCost: 10}, table(1, 200), nil, []*pb.Step{where(`text.split("").all(x, x != "a")`)}},
		{"query_steps", Limits{QuerySteps: 2}, table(1, 2), nil, slices.Repeat([]*pb.Step{limit(1)}, 3)},
		{"spill_bytes", Limits{MemoryBudget: 1 << 20, SpillBytes: 1 << 10}, table(30_000, 100), nil, []*pb.Step{sort}},
	} {
		upload := func(r *rig) error {
			start := to("d", pb.WriteMode_WRITE_MODE_REPLACE, c.rules)
			start.Query = &pb.Query{Steps: c.steps}
			return errOf(r.Upload(t.Context(), start, strings.NewReader(c.file)))
		}
		must(0, upload(roomy))
		if err := upload(start(t, limited(c.limits))); err == nil || !strings.Contains(err.Error(), "(limits."+c.setting+")") {
			t.Errorf("%s: got %v", c.setting, err)
		}
	}
	if _, err := New(limited(Limits{RecordBytes: 4 << 20})); err == nil {
		t.Error("a record may be larger than a message")
	}
}

func TestOverloadComesWithAdvice(t *testing.T) {
	for setting, limits := range map[string]Limits{"concurrent_calls": {ConcurrentCalls: 1}, "calls_per_second": {CallsPerSecond: 1}} {
		r := start(t, limited(limits))
		held := must(r.stock.ProcessRecords(t.Context()))
		must(0, held.Send(&pb.ProcessRecordsRequest{Start: &pb.ProcessStart{Columns: []string{"a"}}}))
		must(held.Recv())
		failure := wantReason(t, errOf(connect(t, r.addr, client.WithRetries(0)).Dataset(t.Context(), "a", 0)), "OVERLOADED")
		if failure.Code != codes.ResourceExhausted || failure.RetryAfter <= 0 || failure.Metadata["limit"] != setting {
			t.Errorf("%s: got %+v", setting, failure)
		}
		must(healthpb.NewHealthClient(r.conn).Check(t.Context(), &healthpb.HealthCheckRequest{}))
	}
}

func TestStalledStreamsAreEnded(t *testing.T) {
	const rows = 200_000
	spy, spied := newSpy(t)
	start(t, spied).put("big", table(rows, 100))
	r := startWeb(t, spied, limited(Limits{Stall: 300 * time.Millisecond}))
	reading := must(r.Read(t.Context(), &pb.ReadRecordsRequest{Source: client.DatasetSource("big")}))
	download := r.rawRequest("GET /v1/datasets/big HTTP/1.1\r\nHost: localhost\r\n\r\n")
	settled(t, &spy.read)
	eventually(t, "the cursors were freed", func() bool { return spy.open.Load() == 0 })
	if body, _ := io.ReadAll(download); bytes.Contains(body, []byte("\r\n0\r\n")) {
		t.Error("a download that was cut looks whole")
	}
	next := int64(0)
	for rec, err := range reading.All() {
		if must(rec, err).Offset != next {
			t.Fatalf("after a stall came record %d, not %d", rec.Offset, next)
		}
		next++
	}
	if next != rows {
		t.Errorf("the read went on to %d", next)
	}
	unasked := must(r.conn.NewStream(t.Context(), &grpc.StreamDesc{ClientStreams: true}, pb.RecordService_CountRecords_FullMethodName))
	if err := unasked.RecvMsg(&pb.CountRecordsResponse{}); status.Code(err) != codes.Aborted {
		t.Errorf("a unary call without its request gave %v", err)
	}
	silent := must(r.stock.UploadRecords(t.Context()))
	must(0, silent.Send(&pb.UploadRecordsRequest{Start: to("never", 0, nil)}))
	if err := silent.RecvMsg(&pb.UploadRecordsResponse{}); status.Code(err) != codes.Aborted || !strings.Contains(err.Error(), "limits.stall") {
		t.Errorf("a silent upload gave %v", err)
	}
}

func TestShutdown(t *testing.T) {
	r, ctx := start(t, WithGracePeriod(2*time.Second)), context.WithoutCancel(t.Context())
	r.put("big", table(200_000, 100))
	stalled := must(r.stock.ReadRecords(ctx, &pb.ReadRecordsRequest{Source: client.DatasetSource("big")}))
	must(stalled.Recv())
	quick, slow := must(r.stock.UploadRecords(ctx)), must(r.stock.UploadRecords(ctx))
	must(0, quick.Send(&pb.UploadRecordsRequest{Start: to("quick", 0, nil), Chunk: &pb.UploadRecordsRequest_Text{Text: "a\n1\n"}}))
	must(0, slow.Send(&pb.UploadRecordsRequest{Start: to("slow", 0, nil)}))
	watch := must(healthpb.NewHealthClient(r.conn).Watch(ctx, &healthpb.HealthCheckRequest{}))
	must(watch.Recv())

	go r.stop()
	if got := must(watch.Recv()).GetStatus(); got != healthpb.HealthCheckResponse_NOT_SERVING {
		t.Errorf("health is %v", got)
	}
	_, _ = watch.Recv() // It ends when new calls are no longer taken.
	must(0, quick.Send(&pb.UploadRecordsRequest{Finish: &pb.UploadFinish{}}))
	must(quick.CloseAndRecv())
	if err := slow.RecvMsg(&pb.UploadRecordsResponse{}); status.Code(err) != codes.Unavailable {
		t.Errorf("an upload that outlasted the grace period gave %v", err)
	}
	r.stop()
	var err error
	for err == nil {
		_, err = stalled.Recv()
	}
	if status.Code(err) != codes.Unavailable {
		t.Errorf("a stalled read gave %v", err)
	}
}
