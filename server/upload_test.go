package server

import (
	"context"
	"errors"
	"io"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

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
	want := []client.Record{
		{Fields: []string{"", ""}, Nulls: []int32{1}},
		{Offset: 1, Fields: []string{"a,\"b\"\r\n", "007"}},
	}
	first := toDataset("t", 0, nil)
	first.Columns = []string{"a", "b"}
	must(r.UploadRecords(t.Context(), first, func(yield func(client.Record, error) bool) {
		for _, rec := range want {
			if !yield(rec, nil) {
				return
			}
		}
	}))
	r.stop()

	rows := must(start(t, dir).Read(t.Context(), &pb.ReadRecordsRequest{Source: client.DatasetSource("t")}))
	var got []client.Record
	for rec, err := range rows.All() {
		got = append(got, must(rec, err))
	}
	wantEqual(t, "the records", got, want)
	wantEqual(t, "the version", rows.Summary().GetSourceVersion(), 1)
}

func TestAnInvalidRowFailsOrIsSkipped(t *testing.T) {
	ctx := t.Context()
	r := start(t)
	text := "name,age\nann,30\n\n" + strings.Repeat("bo,130\n", 500) + "cy,40\n"
	_, err := r.Upload(ctx, toDataset("t", 0, schemaRules(ageSchema, 0)), strings.NewReader(text))
	failure := wantReason(t, err, "RECORD_REJECTED")
	wantEqual(t, "the code", failure.Code, codes.InvalidArgument)
	want := &pb.Rejection{
		Line:    4,
		Offset:  1,
		Column:  "age",
		Code:    "maximum",
		Rule:    "maximum",
		Value:   "130",
		Message: failure.Rejections[0].GetMessage(),
		Fields:  []string{"bo", "130"},
	}
	if !proto.Equal(want, failure.Rejections[0]) {
		t.Errorf("got %v, want %v", failure.Rejections[0], want)
	}
	_, err = r.Dataset(ctx, "t", 0)
	wantReason(t, err, "DATASET_NOT_FOUND")

	skipping := toDataset("t", 0, schemaRules(ageSchema, pb.OnInvalid_ON_INVALID_SKIP))
	summary := must(r.Upload(ctx, skipping, strings.NewReader(text))).GetSummary()
	wantEqual(t, "rows read", summary.GetReadCount(), 503)
	wantEqual(t, "rows stored", summary.GetRecordCount(), 2)
	wantEqual(t, "rows rejected", summary.GetRejectedCount(), 500)
	wantEqual(t, "rows skipped", summary.GetSkippedCount(), 1)
	wantEqual(t, "rejections in the summary", len(summary.GetFirstRejections()), 100)
	line := int64(4)
	for rejection, err := range r.Rejections(ctx, "t", 0) {
		check(err)
		if rejection.GetLine() != line || rejection.GetFields()[0] != "bo" {
			t.Fatalf("got %v, want the row of bo on line %d", rejection, line)
		}
		line++
	}
	wantEqual(t, "the line after the last rejection", line, 504)
	wantEqual(t, "the dataset", must(r.exportCSV(client.DatasetSource("t"))), "name,age\nann,30\ncy,40\n")

	// An append without rules is checked against the stored schema.
	appending := toDataset("t", pb.WriteMode_WRITE_MODE_APPEND, nil)
	_, err = r.Upload(ctx, appending, strings.NewReader("AGE,name\nold,di\n"))
	wantReason(t, err, "RECORD_REJECTED")
}

func TestAnErrorFitsInTrailers(t *testing.T) {
	long := strings.Repeat("é", 100_000)
	file := strings.NewReader("name,age\n" + long + "," + long)
	_, err := start(t).Upload(t.Context(), toDataset("t", 0, schemaRules(ageSchema, 0)), file)
	failure := wantReason(t, err, "RECORD_REJECTED")
	// Many clients take only 8 KiB of trailers. The details travel in base64, and the message is percent-encoded.
	detailsBytes := proto.Size(failure.GRPCStatus().Proto()) * 4 / 3
	messageBytes := 3 * len(failure.Message)
	if size := detailsBytes + messageBytes; size > 7500 {
		t.Errorf("the status takes %d bytes", size)
	}
	if !failure.Rejections[0].GetTruncated() {
		t.Error("the rejection is not marked as truncated")
	}
}

func TestAnUnfinishedUploadStoresNothing(t *testing.T) {
	dir := t.TempDir()
	r := start(t, WithData(dir))
	files := func() int { return len(must(filepath.Glob(dir + "/datasets/t/data/*"))) }
	first := &pb.UploadRecordsRequest{Start: toDataset("t", 0, nil), Chunk: textChunk(numberedCSV(5000, 100))}

	closed := must(r.generated.UploadRecords(t.Context()))
	check(closed.Send(first))
	if _, err := closed.CloseAndRecv(); status.Code(err) != codes.InvalidArgument {
		t.Errorf("closing without finish gave %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	check(must(r.generated.UploadRecords(ctx)).Send(first))
	eventually(t, "the upload was being written", func() bool { return files() > 0 })
	cancel()
	broken := errors.New("broken")
	failing := io.MultiReader(strings.NewReader("a\n1\n"), iotest.ErrReader(broken))
	if _, err := r.Upload(t.Context(), toDataset("t", 0, nil), failing); !errors.Is(err, broken) {
		t.Errorf("a broken reader gave %v", err)
	}
	eventually(t, "the files were removed", func() bool { return files() == 0 })
	_, err := r.Dataset(t.Context(), "t", 0)
	wantReason(t, err, "DATASET_NOT_FOUND")

	first.Finish = &pb.UploadFinish{}
	whole := must(r.generated.UploadRecords(t.Context()))
	check(whole.Send(first))
	if n := must(whole.CloseAndRecv()).GetDataset().GetRecordCount(); n != 5000 {
		t.Errorf("one message with start and finish stored %d records", n)
	}
}
