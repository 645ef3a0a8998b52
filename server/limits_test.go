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

func TestEachLimitNamesItsSetting(t *testing.T) {
	var compressed bytes.Buffer
	w := must(zstd.NewWriter(&compressed, zstd.WithWindowSize(1<<20), zstd.WithEncoderConcurrency(1)))
	must(io.WriteString(w, "a\n"+strings.Repeat("1\n", 1<<20)))
	check(w.Close())
	stringField := schemaRules(`{"fields":[{"name":"a"}]}`, 0)
	arrayField := schemaRules(`{"fields":[{"name":"a","type":"array"}]}`, 0)
	costly := []*pb.Step{where(`text.split("").all(x, x != "a")`)}
	sorted := []*pb.Step{sortBy("n")}
	roomy := start(t)
	for _, c := range []struct {
		setting string
		limits  Limits
		file    string
		rules   *pb.Rules
		steps   []*pb.Step
	}{
		{"record_bytes", Limits{RecordBytes: 100}, numberedCSV(3, 200), nil, nil},
		{"columns", Limits{Columns: 1}, numberedCSV(3, 2), nil, nil},
		{"upload_bytes", Limits{UploadBytes: 1000}, numberedCSV(300, 10), nil, nil},
		{"upload_bytes", Limits{UploadBytes: 100 << 10}, compressed.String(), nil, nil},
		{"decompressor_window", Limits{DecompressorWindow: 64 << 10}, compressed.String(), nil, nil},
		{"schema_bytes", Limits{SchemaBytes: 10}, "a\n1\n", stringField, nil},
		{"json_depth", Limits{JSONDepth: 2}, "a\n[[[1]]]\n", arrayField, nil},
		{"expression_cost", Limits{ExpressionCost: 10}, numberedCSV(1, 200), nil, costly},
		{"query_steps", Limits{QuerySteps: 2}, numberedCSV(1, 2), nil, slices.Repeat([]*pb.Step{limit(1)}, 3)},
		{"spill_bytes", Limits{MemoryBudget: 1 << 20, SpillBytes: 1 << 10}, numberedCSV(30_000, 100), nil, sorted},
	} {
		upload := func(r *rig) error {
			start := toDataset("d", pb.WriteMode_WRITE_MODE_REPLACE, c.rules)
			start.Query = &pb.Query{Steps: c.steps}
			return errOf(r.Upload(t.Context(), start, strings.NewReader(c.file)))
		}
		check(upload(roomy))
		err := upload(start(t, withLimits(c.limits)))
		wantErrorContaining(t, err, "(limits."+c.setting+")")
	}
	if _, err := New(withLimits(Limits{RecordBytes: 4 << 20})); err == nil {
		t.Error("a record may be larger than a message")
	}
}

func TestOverloadComesWithAdvice(t *testing.T) {
	for setting, limits := range map[string]Limits{
		"concurrent_calls": {ConcurrentCalls: 1},
		"calls_per_second": {CallsPerSecond: 1},
	} {
		r := start(t, withLimits(limits))
		held := must(r.generated.ProcessRecords(t.Context()))
		check(held.Send(&pb.ProcessRecordsRequest{Start: &pb.ProcessStart{Columns: []string{"a"}}}))
		must(held.Recv())
		noRetries := connect(t, r.addr, client.WithRetries(0))
		failure := wantReason(t, errOf(noRetries.Dataset(t.Context(), "a", 0)), "OVERLOADED")
		wantEqual(t, "the code", failure.Code, codes.ResourceExhausted)
		wantEqual(t, "the limit", failure.Metadata["limit"], setting)
		if failure.RetryAfter <= 0 {
			t.Errorf("%s: the error does not say when to retry", setting)
		}
		must(healthpb.NewHealthClient(r.conn).Check(t.Context(), &healthpb.HealthCheckRequest{}))
	}
}

func TestStalledStreamsAreEnded(t *testing.T) {
	const rows = 200_000
	spy, spied := newSpy(t)
	start(t, spied).put("big", numberedCSV(rows, 100))
	r := startWeb(t, spied, withLimits(Limits{Stall: 300 * time.Millisecond}))
	reading := must(r.Read(t.Context(), &pb.ReadRecordsRequest{Source: client.DatasetSource("big")}))
	download := r.rawRequest("GET /v1/datasets/big HTTP/1.1\r\nHost: localhost\r\n\r\n")
	waitUntilSteady(t, &spy.bytesRead)
	eventually(t, "the cursors were freed", func() bool { return spy.openFiles.Load() == 0 })
	const lastChunk = "\r\n0\r\n"
	if body, _ := io.ReadAll(download); bytes.Contains(body, []byte(lastChunk)) {
		t.Error("a download that was cut looks whole")
	}

	// Our client resumes the read that the server ended.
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

	const count = pb.RecordService_CountRecords_FullMethodName
	unsent := must(r.conn.NewStream(t.Context(), &grpc.StreamDesc{ClientStreams: true}, count))
	wantCode(t, "a unary call without its request", unsent.RecvMsg(&pb.CountRecordsResponse{}), codes.Aborted)

	silent := must(r.generated.UploadRecords(t.Context()))
	check(silent.Send(&pb.UploadRecordsRequest{Start: toDataset("never", 0, nil)}))
	err := silent.RecvMsg(&pb.UploadRecordsResponse{})
	wantCode(t, "a silent upload", err, codes.Aborted)
	wantErrorContaining(t, err, "limits.stall")
}

func TestShutdownGivesCallsTheGracePeriod(t *testing.T) {
	r := start(t, WithGracePeriod(2*time.Second))
	ctx := context.WithoutCancel(t.Context())
	r.put("big", numberedCSV(200_000, 100))
	stalled := must(r.generated.ReadRecords(ctx, &pb.ReadRecordsRequest{Source: client.DatasetSource("big")}))
	must(stalled.Recv())
	quick := must(r.generated.UploadRecords(ctx))
	slow := must(r.generated.UploadRecords(ctx))
	check(quick.Send(&pb.UploadRecordsRequest{Start: toDataset("quick", 0, nil), Chunk: textChunk("a\n1\n")}))
	check(slow.Send(&pb.UploadRecordsRequest{Start: toDataset("slow", 0, nil)}))
	watch := must(healthpb.NewHealthClient(r.conn).Watch(ctx, &healthpb.HealthCheckRequest{}))
	must(watch.Recv())

	go r.stop()
	if got := must(watch.Recv()).GetStatus(); got != healthpb.HealthCheckResponse_NOT_SERVING {
		t.Errorf("health is %v", got)
	}
	_, _ = watch.Recv() // It ends when new calls are no longer taken.
	check(quick.Send(&pb.UploadRecordsRequest{Finish: &pb.UploadFinish{}}))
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
