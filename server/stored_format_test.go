package server

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// TestFormat1Opens must pass in every release, and its store must never change.
func TestFormat1Opens(t *testing.T) {
	ctx := t.Context()
	dir := t.TempDir()
	check(os.CopyFS(dir, os.DirFS("testdata/store-1")))
	r := start(t, WithData(dir), configure(func(c *Config) { c.Retention = 200 * 365 * 24 * time.Hour }))
	for version := range int64(3) {
		if resp := must(r.VerifyDataset(ctx, "Keyed", version)); len(resp.GetDamagedFiles()) > 0 {
			t.Error(resp)
		}
	}
	wantReason(t, errOf(r.Dataset(ctx, "gone", 0)), "DATASET_NOT_FOUND")
	var rejected strings.Builder
	check(r.ExportRejected(ctx, "Keyed", 1, &rejected))
	if !strings.Contains(rejected.String(), "x,bad") {
		t.Errorf("the rejected rows are %q", &rejected)
	}
	if got := must(r.UploadStatus(ctx, "Keyed", "first")).GetResult().GetSummary().GetRecordCount(); got != 3 {
		t.Errorf("the finished upload stored %d records", got)
	}
	if got := must(r.UploadStatus(ctx, "Keyed", "unfinished")).GetDurableBytes(); got != 11 {
		t.Errorf("the unfinished upload has %d bytes", got)
	}
	more := toDataset("Keyed", pb.WriteMode_WRITE_MODE_APPEND, nil)
	wantReason(t, errOf(r.Upload(ctx, more, strings.NewReader("n,text\n2,again\n"))), "RECORD_REJECTED")
	more.UploadId = "unfinished"
	must(r.Upload(ctx, more, strings.NewReader("n,text\n5,e\n6,f\n")))

	var got strings.Builder
	jsonl := &pb.Format{Kind: &pb.Format_Jsonl{}}
	must(r.Export(ctx, &pb.ExportRecordsRequest{Source: client.DatasetSource("Keyed"), Format: jsonl}, &got))
	const want = `{"n":1,"text":""}
{"n":2,"text":null}
{"n":3,"text":"é \"q\"\r\nz"}
{"n":4,"text":"d"}
{"n":5,"text":"e"}
{"n":6,"text":"f"}
`
	wantEqual(t, "the records", got.String(), want)
	if got := r.put("gone", "b\n2\n").GetDataset().GetVersion(); got != 3 {
		t.Errorf("a deleted dataset's name went on at version %d", got)
	}
}
