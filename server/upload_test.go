package server

import (
	"context"
	"errors"
	"io"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

const ageSchema = `{"fields":[{"name":"name"},{"name":"age","type":"integer","constraints":{"maximum":120}}]}`

func TestRecordsSurviveARestart(t *testing.T) {
	dir := WithData(t.TempDir())
	r := start(t, dir)
	want := []client.Record{{Fields: []string{"", ""}, Nulls: []int32{1}}, {Offset: 1, Fields: []string{"a,\"b\"\r\n", "007"}}}
	first := to("t", 0, nil)
	first.Columns = []string{"a", "b"}
	must(r.UploadRecords(t.Context(), first, func(yield func(client.Record, error) bool) { _ = yield(want[0], nil) && yield(want[1], nil) }))
	r.stop()

	rows := must(start(t, dir).Read(t.Context(), &pb.ReadRecordsRequest{Source: client.DatasetSource("t")}))
	var got []client.Record
	for rec, err := range rows.All() {
		got = append(got, must(rec, err))
	}
	if diff := cmp.Diff(want, got); diff != "" || rows.Summary().GetSourceVersion() != 1 {
		t.Errorf("%v\n%s", rows.Summary(), diff)
	}
}

func TestAnInvalidRowFailsOrIsSkipped(t *testing.T) {
	r, ctx := start(t), t.Context()
	text := "name,age\nann,30\n\n" + strings.Repeat("bo,130\n", 500) + "cy,40\n"
	_, err := r.Upload(ctx, to("t", 0, schemaRules(ageSchema, 0)), strings.NewReader(text))
	failure := wantReason(t, err, "RECORD_REJECTED")
	want := &pb.Rejection{Line: 4, Offset: 1, Column: "age", Code: "maximum", Rule: "maximum", Value: "130", Message: failure.Rejections[0].GetMessage(), Fields: []string{"bo", "130"}}
	if failure.Code != codes.InvalidArgument || !proto.Equal(want, failure.Rejections[0]) {
		t.Errorf("%v: %v", failure.Code, failure.Rejections)
	}
	_, err = r.Dataset(ctx, "t", 0)
	wantReason(t, err, "DATASET_NOT_FOUND")

	s := must(r.Upload(ctx, to("t", 0, schemaRules(ageSchema, pb.OnInvalid_ON_INVALID_SKIP)), strings.NewReader(text))).GetSummary()
	if s.GetReadCount() != 503 || s.GetRecordCount() != 2 || s.GetRejectedCount() != 500 || s.GetSkippedCount() != 1 || len(s.GetFirstRejections()) != 100 {
		t.Errorf("%.200s", s)
	}
	line := int64(4)
	for rejection, err := range r.Rejections(ctx, "t", 0) {
		if err != nil || rejection.GetLine() != line || rejection.GetFields()[0] != "bo" {
			t.Fatal(rejection, err)
		}
		line++
	}
	if got := must(r.csv(client.DatasetSource("t"))); got != "name,age\nann,30\ncy,40\n" || line != 504 {
		t.Errorf("stored %q, with rejections up to line %d", got, line)
	}
	_, err = r.Upload(ctx, to("t", pb.WriteMode_WRITE_MODE_APPEND, nil), strings.NewReader("AGE,name\nold,di\n"))
	wantReason(t, err, "RECORD_REJECTED")
}

func TestAnErrorFitsInTrailers(t *testing.T) {
	long := strings.Repeat("é", 100_000)
	_, err := start(t).Upload(t.Context(), to("t", 0, schemaRules(ageSchema, 0)), strings.NewReader("name,age\n"+long+","+long))
	failure := wantReason(t, err, "RECORD_REJECTED")
	if size := proto.Size(failure.GRPCStatus().Proto())*4/3 + 3*len(failure.Message); size > 7500 || !failure.Rejections[0].GetTruncated() {
		t.Errorf("the status takes %d bytes", size)
	}
}

func TestAnUnfinishedUploadStoresNothing(t *testing.T) {
	dir := t.TempDir()
	r := start(t, WithData(dir))
	files := func() int { return len(must(filepath.Glob(dir + "/datasets/t/data/*"))) }
	first := &pb.UploadRecordsRequest{Start: to("t", 0, nil), Chunk: &pb.UploadRecordsRequest_Text{Text: table(5000, 100)}}

	closed := must(r.stock.UploadRecords(t.Context()))
	must(0, closed.Send(first))
	if _, err := closed.CloseAndRecv(); status.Code(err) != codes.InvalidArgument {
		t.Errorf("closing without finish gave %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	must(0, must(r.stock.UploadRecords(ctx)).Send(first))
	eventually(t, "the upload was being written", func() bool { return files() > 0 })
	cancel()
	broken := errors.New("broken")
	if _, err := r.Upload(t.Context(), to("t", 0, nil), io.MultiReader(strings.NewReader("a\n1\n"), iotest.ErrReader(broken))); !errors.Is(err, broken) {
		t.Errorf("a broken reader gave %v", err)
	}
	eventually(t, "the files were removed", func() bool { return files() == 0 })
	_, err := r.Dataset(t.Context(), "t", 0)
	wantReason(t, err, "DATASET_NOT_FOUND")

	first.Finish = &pb.UploadFinish{}
	whole := must(r.stock.UploadRecords(t.Context()))
	must(0, whole.Send(first))
	if n := must(whole.CloseAndRecv()).GetDataset().GetRecordCount(); n != 5000 {
		t.Errorf("one message with start and finish stored %d records", n)
	}
}
