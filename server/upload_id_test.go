package server

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
	"strings"
	"sync"
	"testing"

	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/prototext"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// send makes an upload of one message, and returns its version or its reason.
func (r *rig) send(message string) string {
	var req pb.UploadRecordsRequest
	must(0, prototext.Unmarshal([]byte(message), &req))
	stream := must(r.stock.UploadRecords(r.t.Context()))
	must(0, stream.Send(&req))
	resp, err := stream.CloseAndRecv()
	if err != nil {
		return status.Convert(err).Details()[0].(interface{ GetReason() string }).GetReason()
	}
	return fmt.Sprintf("version %d has %d, rejected %d", resp.GetDataset().GetVersion(), resp.GetDataset().GetRecordCount(), resp.GetSummary().GetRejectedCount())
}

func TestUploadsInTurn(t *testing.T) {
	r := start(t)
	const keyed = `rules {schema_json: '{"fields":[{"name":"a","type":"integer"},{"name":"up","type":"integer"}],"primaryKey":"a","foreignKeys":[{"fields":"up","reference":{"fields":"a"}}]}'}`
	const add, skip = "mode: WRITE_MODE_APPEND ", "rules {on_invalid: ON_INVALID_SKIP max_rejected: 2}"
	for _, c := range []struct{ start, rest, want string }{
		{`upload_id: "x" ` + keyed, `text: "a\nbad\n" finish {}`, "RECORD_REJECTED"},
		{`upload_id: "x" ` + keyed, `text: "a\n1\n2"`, "UPLOAD_UNFINISHED"},
		{`upload_id: "x"`, `text: "a\n1\n2" finish {}`, "UPLOAD_MISMATCH"},
		{`upload_id: "x" ` + keyed, `text: "a\n7\n2" finish {}`, "UPLOAD_MISMATCH"},
		{`upload_id: "x" ` + keyed, `text: "a\n1\n" finish {}`, "UPLOAD_MISMATCH"},
		{`upload_id: "x" resume_offset: 3 ` + keyed, `finish {}`, "UPLOAD_MISMATCH"},
		{`upload_id: "x" resume_offset: 5 ` + keyed, fmt.Sprintf(`text: "0\n" finish {crc32: %d}`, crc32.ChecksumIEEE([]byte("a\n1\n20\n"))), "version 1 has 2, rejected 0"},
		{`upload_id: "x" ` + keyed, `text: "a\n1\n20\n" finish {}`, "version 1 has 2, rejected 0"},
		{`upload_id: "x" ` + keyed, `text: "a\n1\n21\n" finish {}`, "UPLOAD_MISMATCH"},
		{add, `text: "a\n3\n" finish {crc32: 1}`, "CHECKSUM_MISMATCH"},
		{add + "expected_version: 0", `text: "a\n3\n" finish {}`, "VERSION_MISMATCH"},
		{add + "validate_only: true " + skip, `text: "a\n01\n3\n" finish {}`, "version 0 has 0, rejected 1"},
		{add + skip, `text: "a\n1\n3\n3\n20\n" finish {}`, "TOO_MANY_REJECTIONS"},
		{add + "expected_version: 1 " + skip, `text: "a,up\n1,\n3,20\n4,9\n" finish {}`, "version 2 has 3, rejected 2"},
	} {
		if got := r.send(`start {dataset: "t" ` + c.start + "} " + c.rest); got != c.want {
			t.Errorf("%.30s %s: %s", c.start, c.rest, got)
		}
	}
	var rejected strings.Builder
	if must(0, r.ExportRejected(t.Context(), "t", 0, &rejected)); rejected.String() != "a,up\n1,\n4,9\n" {
		t.Errorf("rejected %q", rejected.String())
	}
	must(0, r.DeleteDataset(t.Context(), "t"))
	_, err := r.UploadStatus(t.Context(), "t", "x")
	wantReason(t, err, "UPLOAD_NOT_FOUND")
}

func TestRacingUploadsKeepKeysAndIDsUnique(t *testing.T) {
	dir := WithData(t.TempDir())
	rules := schemaRules(`{"fields":[{"name":"a","type":"integer","constraints":{"unique":true}}]}`, pb.OnInvalid_ON_INVALID_SKIP)
	var group sync.WaitGroup
	for server := range 3 {
		r := start(t, dir)
		group.Go(func() {
			for i := range 12 {
				keyed, named := to("keyed", pb.WriteMode_WRITE_MODE_APPEND, rules), to("named", pb.WriteMode_WRITE_MODE_APPEND, nil)
				keyed.UploadId, named.UploadId = fmt.Sprint(server, " ", i), fmt.Sprint(i)
				for _, start := range []*pb.UploadStart{keyed, named} {
					if _, err := r.Upload(t.Context(), start, strings.NewReader(fmt.Sprintf("a\n%d\n", i))); err != nil {
						t.Error(err)
					}
				}
			}
		})
	}
	group.Wait()
	for _, name := range []string{"keyed", "named"} {
		if got := strings.Fields(must(start(t, dir).csv(client.DatasetSource(name)))); len(got) != 13 || len(slices.Compact(slices.Sorted(slices.Values(got)))) != 13 {
			t.Errorf("%s has %q", name, got)
		}
	}
}

func TestRegisteredFunctions(t *testing.T) {
	r := start(t,
		WithFormatter("twice", func(_ context.Context, value string) (string, error) { return value + value, nil }),
		WithValidator("short", func(_ context.Context, row Row) error {
			if value, _ := row.Get("a"); len(value) > 4 {
				return errors.New("too long")
			}
			return nil
		}),
		WithInputFilter("base64", func(r io.Reader) io.Reader { return base64.NewDecoder(base64.StdEncoding, r) }),
		WithOutputFilter("base64", func(w io.Writer) io.WriteCloser { return base64.NewEncoder(base64.StdEncoding, w) }),
	)
	encode := func(text string) string { return base64.StdEncoding.EncodeToString([]byte(text)) }
	var req pb.ExportRecordsRequest
	must(0, prototext.Unmarshal([]byte(`source {inline {text: "`+encode(encode("a\nx\nyz\n"))+`"} dialect {filters: ["base64", "base64"]}} format {filters: "base64"}
		rules {on_invalid: ON_INVALID_SKIP formatters: [{column: "a" registered: "twice"}, {all_columns: true registered: "twice"}] validators {name: "v" registered: "short"}}`), &req))
	var out strings.Builder
	if summary := must(r.Export(t.Context(), &req, &out)); out.String() != encode("a\nxxxx\n") || summary.GetFirstRejections()[0].GetMessage() != "too long" {
		t.Errorf("%q, %v", out.String(), summary)
	}
	req.Source.Kind = client.TextSource("!!!!").Kind
	_, err := r.Export(t.Context(), &req, &out)
	wantReason(t, err, "MALFORMED_INPUT")
}
