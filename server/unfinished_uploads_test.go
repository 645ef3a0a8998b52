package server

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/grpc/status"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/rpc"
)

// interrupt starts a named append, and leaves it unfinished.
func (r *rig) interrupt(dataset, id, text string) {
	r.t.Helper()
	message := fmt.Sprintf(`start {dataset: %q mode: WRITE_MODE_APPEND upload_id: %q} text: %q`, dataset, id, text)
	got := r.uploadMessage(message)
	if got != "UPLOAD_UNFINISHED" {
		r.t.Fatal(got)
	}
}

// wantUnfinished checks the unfinished uploads of a dataset, or of all if it is "". Each is written as its dataset,
// its id and its durable bytes, such as "d x 4".
func (r *rig) wantUnfinished(dataset string, want ...string) {
	r.t.Helper()
	var got []string
	for upload, err := range r.UnfinishedUploads(r.t.Context(), dataset) {
		check(err)
		got = append(got, fmt.Sprint(upload.GetDataset(), " ", upload.GetUploadId(), " ", upload.GetDurableBytes()))
	}
	slices.Sort(got)
	if diff := cmp.Diff(want, got); diff != "" {
		r.t.Error(diff)
	}
}

func TestUnfinishedUploadsAreListedAndAbandoned(t *testing.T) {
	ctx := t.Context()
	dir := t.TempDir()
	r := start(t, WithData(dir))
	check(r.appendNumber(1))
	r.interrupt("d", "x", "n\n22")
	r.interrupt("d", "y", "n\n333")
	r.interrupt("new", "x", "n\n")
	r.wantUnfinished("", "d x 4", "d y 5", "new x 2")
	r.wantUnfinished("new", "new x 2")

	var paged []*pb.UnfinishedUpload
	req := &pb.ListUploadsRequest{PageSize: 1}
	for range 3 {
		page := must(r.generated.ListUploads(ctx, req))
		paged = append(paged, page.GetUploads()...)
		req.PageToken = page.GetNextPageToken()
	}
	wantEqual(t, "the uploads on three pages", len(paged), 3)
	wantEqual(t, "the last page's token", req.GetPageToken(), "")
	if paged[0].GetUploadId() == paged[1].GetUploadId() {
		t.Errorf("the second page repeats the first: %v", paged)
	}

	check(r.AbandonUpload(ctx, "d", "x"))
	wantReason(t, r.AbandonUpload(ctx, "d", "x"), "UPLOAD_NOT_FOUND")
	r.interrupt("d", "x", "n\nother")
	wantReason(t, r.AbandonUpload(ctx, "d", "1"), "UPLOAD_NOT_FOUND")
	check(r.appendNumber(1))
	if got := must(r.exportCSV(client.DatasetSource("d"))); got != "n\n1\n" {
		t.Errorf("a stored upload was forgotten: %q", got)
	}

	check(r.DeleteDataset(ctx, "d"))
	r.wantUnfinished("", "new x 2")
	check(r.DeleteDataset(ctx, "new"))
	wantReason(t, r.DeleteDataset(ctx, "new"), "DATASET_NOT_FOUND")
	if left := must(filepath.Glob(dir + "/datasets/*/uploads/*")); len(left) > 0 {
		t.Errorf("%q is left", left)
	}
}

func TestAnUnfinishedUploadWithoutItsIDCanBeAbandoned(t *testing.T) {
	dir := t.TempDir()
	check(os.CopyFS(dir, os.DirFS("testdata/store-1")))
	r := start(t, WithData(dir))
	id := fmt.Sprintf("sha256:%x", sha256.Sum256([]byte("unfinished")))
	r.wantUnfinished("", "Keyed "+id+" 11")
	check(r.AbandonUpload(t.Context(), "Keyed", id))
	r.wantUnfinished("")
}

func TestARunningUploadEndsWithItsJournal(t *testing.T) {
	for reason, remove := range map[string]func(*rig) error{
		"UPLOAD_NOT_FOUND": func(r *rig) error { return r.AbandonUpload(t.Context(), "d", "x") },
		"VERSION_MISMATCH": func(r *rig) error { return r.DeleteDataset(t.Context(), "d") },
	} {
		t.Run(reason, func(t *testing.T) {
			r := start(t)
			r.put("d", "n\n1\n")
			upload := toDataset("d", pb.WriteMode_WRITE_MODE_REPLACE, nil)
			upload.UploadId = "x"
			stream := must(r.generated.UploadRecords(t.Context()))
			check(stream.Send(&pb.UploadRecordsRequest{Start: upload}))
			eventually(t, "the upload began", func() bool {
				_, err := r.UploadStatus(t.Context(), "d", "x")
				return err == nil
			})
			check(remove(r))
			check(stream.Send(&pb.UploadRecordsRequest{Chunk: textChunk("n\n2\n"), Finish: &pb.UploadFinish{}}))
			_, err := stream.CloseAndRecv()
			if got := rpc.ReasonOfStatus(status.Convert(err)); string(got) != reason {
				t.Errorf("it ended with %q", got)
			}
		})
	}
}

func TestAnUploadGoesOnWhenAPartIsLost(t *testing.T) {
	dir := t.TempDir()
	r := start(t, WithData(dir))
	for _, text := range []string{"n\n1\n", "n\n1\n2\n", "n\n1\n2\n3\n"} {
		r.interrupt("d", "x", text)
	}
	// Each attempt stored a part, which is named for its offset. The second begins at byte 4.
	secondPart := must(filepath.Glob(dir + "/datasets/d/uploads/*/*4"))[0]
	check(os.Remove(secondPart))
	upload := toDataset("d", pb.WriteMode_WRITE_MODE_APPEND, nil)
	upload.UploadId = "x"
	must(r.Upload(t.Context(), upload, strings.NewReader("n\n1\n2\n3\n4\n")))
	if got := must(r.exportCSV(client.DatasetSource("d"))); got != "n\n1\n2\n3\n4\n" {
		t.Errorf("stored %q", got)
	}
}

func TestRepairsNeedTheGrantToWrite(t *testing.T) {
	const (
		reader = "the-token-of-one-who-reads"
		writer = "the-token-of-one-who-writes"
	)
	ctx := t.Context()
	dir := t.TempDir()
	open := start(t, WithData(dir))
	open.interrupt("mine", "x", "n\n")
	open.interrupt("theirs", "x", "n\n")
	addr := start(t, WithData(dir), configure(func(c *Config) {
		c.Auth.Tokens = map[string]string{"reader": reader, "writer": writer}
		c.Auth.Grants = []Grant{
			{Callers: []string{"*"}, Read: []string{"dataset:*"}},
			{Callers: []string{"token:writer"}, Write: []string{"dataset:mine"}},
		}
	})).addr
	connect(t, addr, client.WithToken(writer)).wantUnfinished("", "mine x 2")
	r := connect(t, addr, client.WithToken(reader))
	r.wantUnfinished("")
	wantReason(t, r.AbandonUpload(ctx, "mine", "x"), "ACCESS_DENIED")
	wantReason(t, errOf(r.AcceptLoss(ctx, "mine")), "ACCESS_DENIED")
}
