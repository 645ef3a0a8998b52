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
	got := r.send(fmt.Sprintf(`start {dataset: %q mode: WRITE_MODE_APPEND upload_id: %q} text: %q`, dataset, id, text))
	if got != "UPLOAD_UNFINISHED" {
		r.t.Fatal(got)
	}
}

func (r *rig) wantUnfinished(dataset string, want ...string) {
	r.t.Helper()
	var got []string
	for upload, err := range r.UnfinishedUploads(r.t.Context(), dataset) {
		must(0, err)
		got = append(got, fmt.Sprint(upload.GetDataset(), " ", upload.GetUploadId(), " ", upload.GetDurableBytes()))
	}
	slices.Sort(got)
	if diff := cmp.Diff(want, got); diff != "" {
		r.t.Error(diff)
	}
}

func TestUnfinishedUploadsAreListedAndAbandoned(t *testing.T) {
	ctx, dir := t.Context(), t.TempDir()
	r := start(t, WithData(dir))
	must(0, r.appendNumber(1))
	r.interrupt("d", "x", "n\n22")
	r.interrupt("d", "y", "n\n333")
	r.interrupt("new", "x", "n\n")
	r.wantUnfinished("", "d x 4", "d y 5", "new x 2")
	r.wantUnfinished("new", "new x 2")

	var paged []*pb.UnfinishedUpload
	req := &pb.ListUploadsRequest{PageSize: 1}
	for range 3 {
		page := must(r.stock.ListUploads(ctx, req))
		paged = append(paged, page.GetUploads()...)
		req.PageToken = page.GetNextPageToken()
	}
	if len(paged) != 3 || req.GetPageToken() != "" || paged[0].GetUploadId() == paged[1].GetUploadId() {
		t.Errorf("three pages had %v, and then %q", paged, req.GetPageToken())
	}

	must(0, r.AbandonUpload(ctx, "d", "x"))
	wantReason(t, r.AbandonUpload(ctx, "d", "x"), "UPLOAD_NOT_FOUND")
	r.interrupt("d", "x", "n\nother")
	wantReason(t, r.AbandonUpload(ctx, "d", "1"), "UPLOAD_NOT_FOUND")
	must(0, r.appendNumber(1))
	if got := must(r.csv(client.DatasetSource("d"))); got != "n\n1\n" {
		t.Errorf("a stored upload was forgotten: %q", got)
	}

	must(0, r.DeleteDataset(ctx, "d"))
	r.wantUnfinished("", "new x 2")
	must(0, r.DeleteDataset(ctx, "new"))
	wantReason(t, r.DeleteDataset(ctx, "new"), "DATASET_NOT_FOUND")
	if left := must(filepath.Glob(dir + "/datasets/*/uploads/*")); len(left) > 0 {
		t.Errorf("%q is left", left)
	}
}

func TestAnUnfinishedUploadWithoutItsIDCanBeAbandoned(t *testing.T) {
	dir := t.TempDir()
	must(0, os.CopyFS(dir, os.DirFS("testdata/store-1")))
	r := start(t, WithData(dir))
	id := fmt.Sprintf("sha256:%x", sha256.Sum256([]byte("unfinished")))
	r.wantUnfinished("", "Keyed "+id+" 11")
	must(0, r.AbandonUpload(t.Context(), "Keyed", id))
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
			upload := to("d", pb.WriteMode_WRITE_MODE_REPLACE, nil)
			upload.UploadId = "x"
			stream := must(r.stock.UploadRecords(t.Context()))
			must(0, stream.Send(&pb.UploadRecordsRequest{Start: upload}))
			eventually(t, "the upload began", func() bool { return errOf(r.UploadStatus(t.Context(), "d", "x")) == nil })
			must(0, remove(r))
			rest := &pb.UploadRecordsRequest{Chunk: &pb.UploadRecordsRequest_Text{Text: "n\n2\n"}, Finish: &pb.UploadFinish{}}
			must(0, stream.Send(rest))
			if got := rpc.ReasonOfStatus(status.Convert(errOf(stream.CloseAndRecv()))); string(got) != reason {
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
	must(0, os.Remove(must(filepath.Glob(dir + "/datasets/d/uploads/*/*4"))[0]))
	upload := to("d", pb.WriteMode_WRITE_MODE_APPEND, nil)
	upload.UploadId = "x"
	must(r.Upload(t.Context(), upload, strings.NewReader("n\n1\n2\n3\n4\n")))
	if got := must(r.csv(client.DatasetSource("d"))); got != "n\n1\n2\n3\n4\n" {
		t.Errorf("stored %q", got)
	}
}

func TestRepairsNeedTheGrantToWrite(t *testing.T) {
	const reader, writer = "the-token-of-one-who-reads", "the-token-of-one-who-writes"
	ctx, dir := t.Context(), t.TempDir()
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
