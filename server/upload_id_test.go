package server

import (
	"fmt"
	"hash/crc32"
	"slices"
	"strings"
	"sync"
	"testing"

	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/prototext"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// uploadMessage makes an upload of one message, which is given in protobuf's text format. It returns the reason of
// the failure, or a line such as "version 1 has 2, rejected 0".
func (r *rig) uploadMessage(message string) string {
	var req pb.UploadRecordsRequest
	check(prototext.Unmarshal([]byte(message), &req))
	stream := must(r.generated.UploadRecords(r.t.Context()))
	check(stream.Send(&req))
	resp, err := stream.CloseAndRecv()
	if err != nil {
		return status.Convert(err).Details()[0].(interface{ GetReason() string }).GetReason()
	}
	dataset := resp.GetDataset()
	rejected := resp.GetSummary().GetRejectedCount()
	return fmt.Sprintf("version %d has %d, rejected %d", dataset.GetVersion(), dataset.GetRecordCount(), rejected)
}

func TestUploadsAreResumedRepeatedAndChecked(t *testing.T) {
	r := start(t)
	const (
		schema = `{"fields":[{"name":"a","type":"integer"},{"name":"up","type":"integer"}],` +
			`"primaryKey":"a","foreignKeys":[{"fields":"up","reference":{"fields":"a"}}]}`
		withID    = `upload_id: "x" rules {schema_json: '` + schema + `'} `
		appending = "mode: WRITE_MODE_APPEND "
		skipping  = appending + "rules {on_invalid: ON_INVALID_SKIP max_rejected: 2} "
	)
	lastPart := fmt.Sprintf(`text: "0\n" finish {crc32: %d}`, crc32.ChecksumIEEE([]byte("a\n1\n20\n")))
	// The cases run in order on one dataset, and each builds on those before it.
	for _, c := range []struct{ name, start, rest, want string }{
		{"an invalid row", withID, `text: "a\nbad\n" finish {}`, "RECORD_REJECTED"},
		{"interrupted after five bytes", withID, `text: "a\n1\n2"`, "UPLOAD_UNFINISHED"},
		{"resumed with other rules", `upload_id: "x"`, `text: "a\n1\n2" finish {}`, "UPLOAD_MISMATCH"},
		{"resumed with other bytes", withID, `text: "a\n7\n2" finish {}`, "UPLOAD_MISMATCH"},
		{"resumed with fewer bytes", withID, `text: "a\n1\n" finish {}`, "UPLOAD_MISMATCH"},
		{"resumed at the wrong offset", withID + "resume_offset: 3", `finish {}`, "UPLOAD_MISMATCH"},
		{"resumed and finished", withID + "resume_offset: 5", lastPart, "version 1 has 2, rejected 0"},
		{"repeated", withID, `text: "a\n1\n20\n" finish {}`, "version 1 has 2, rejected 0"},
		{"repeated with other bytes", withID, `text: "a\n1\n21\n" finish {}`, "UPLOAD_MISMATCH"},
		{"a wrong checksum", appending, `text: "a\n3\n" finish {crc32: 1}`, "CHECKSUM_MISMATCH"},
		{"a stale version", appending + "expected_version: 0", `text: "a\n3\n" finish {}`, "VERSION_MISMATCH"},
		{"a dry run", skipping + "validate_only: true", `text: "a\n01\n3\n" finish {}`, "version 0 has 0, rejected 1"},
		{"three repeated keys", skipping, `text: "a\n1\n3\n3\n20\n" finish {}`, "TOO_MANY_REJECTIONS"},
		{
			"a repeated key and a broken reference", skipping + "expected_version: 1",
			`text: "a,up\n1,\n3,20\n4,9\n" finish {}`, "version 2 has 3, rejected 2",
		},
	} {
		wantEqual(t, c.name, r.uploadMessage(`start {dataset: "t" `+c.start+"} "+c.rest), c.want)
	}
	var rejected strings.Builder
	check(r.ExportRejected(t.Context(), "t", 0, &rejected))
	wantEqual(t, "the rejected rows", rejected.String(), "a,up\n1,\n4,9\n")

	check(r.DeleteDataset(t.Context(), "t"))
	_, err := r.UploadStatus(t.Context(), "t", "x")
	wantReason(t, err, "UPLOAD_NOT_FOUND")
}

// Three servers on one store all upload the same numbers. A unique column must drop the repeats in one dataset, and
// equal upload ids must drop them in the other.
func TestRacingUploadsKeepKeysAndIDsUnique(t *testing.T) {
	const (
		numbers = 12
		schema  = `{"fields":[{"name":"a","type":"integer","constraints":{"unique":true}}]}`
	)
	data := WithData(t.TempDir())
	rules := schemaRules(schema, pb.OnInvalid_ON_INVALID_SKIP)
	var group sync.WaitGroup
	for server := range 3 {
		r := start(t, data)
		group.Go(func() {
			for i := range numbers {
				keyed := toDataset("keyed", pb.WriteMode_WRITE_MODE_APPEND, rules)
				keyed.UploadId = fmt.Sprint(server, " ", i)
				named := toDataset("named", pb.WriteMode_WRITE_MODE_APPEND, nil)
				named.UploadId = fmt.Sprint(i)
				file := fmt.Sprintf("a\n%d\n", i)
				for _, upload := range []*pb.UploadStart{keyed, named} {
					if _, err := r.Upload(t.Context(), upload, strings.NewReader(file)); err != nil {
						t.Error(err)
					}
				}
			}
		})
	}
	group.Wait()

	want := []string{"a"}
	for i := range numbers {
		want = append(want, fmt.Sprint(i))
	}
	slices.Sort(want)
	for _, name := range []string{"keyed", "named"} {
		got := strings.Fields(must(start(t, data).exportCSV(client.DatasetSource(name))))
		slices.Sort(got)
		wantEqual(t, "the lines of "+name, got, want)
	}
}
