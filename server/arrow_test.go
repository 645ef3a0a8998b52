package server

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow/ipc"
	"google.golang.org/protobuf/encoding/protojson"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// amountsExport stores amounts, of which float64 rounds the first and the last, and returns a request for them.
func (r *rig) amountsExport(rows int) *pb.ExportRecordsRequest {
	const long = "12345678901234567.89\n"
	r.put("amounts", "n\n"+long+strings.Repeat("1.50\n", rows-2)+long)
	return &pb.ExportRecordsRequest{
		Source: &pb.Source{Kind: &pb.Source_Dataset{Dataset: &pb.DatasetSource{Name: "amounts"}}},
		Rules:  schemaRules(`{"fields":[{"name":"n","type":"number"}]}`, pb.OnInvalid_ON_INVALID_UNSPECIFIED),
		Format: &pb.Format{Kind: &pb.Format_Arrow{Arrow: &pb.ArrowFormat{}}},
	}
}

func TestAResumedArrowExportHasAllItsWarnings(t *testing.T) {
	r := start(t)
	req := r.amountsExport(100_000)
	// receive returns the file, the token of its first chunk, and the warnings.
	receive := func() (file []byte, token string, warnings []*pb.Warning) {
		stream := must(r.generated.ExportRecords(t.Context(), req))
		for {
			message, err := stream.Recv()
			if errors.Is(err, io.EOF) {
				return file, token, warnings
			}
			check(err)
			if len(file) == 0 {
				token = message.GetResumeToken()
			}
			file = append(file, message.GetData()...)
			warnings = message.GetSummary().GetWarnings()
		}
	}
	whole, token, want := receive()
	req.ResumeToken = token
	rest, _, got := receive()
	if len(rest) == 0 || len(rest) == len(whole) || !bytes.HasSuffix(whole, rest) {
		t.Fatalf("the resumed export has %d of %d bytes", len(rest), len(whole))
	}
	wantEqual(t, "the number of warnings", len(got), 1)
	wantEqual(t, "the code", got[0].GetCode(), "rounded_number")
	wantEqual(t, "the count", got[0].GetCount(), 2)
	wantEqual(t, "the message", got[0].GetMessage(), want[0].GetMessage())
}

func TestArrowOptionsOverHTTP(t *testing.T) {
	r := startWeb(t)
	request := string(must(protojson.Marshal(r.amountsExport(3))))
	for _, c := range []struct{ name, query, wantType, wantWarnings string }{
		{name: "none", wantType: "float64", wantWarnings: "rounded_number=2"},
		{name: "exact types", query: "exact_types=true", wantType: "decimal(38, 9)"},
		{name: "a scale", query: "decimal_scale=2&format=arrow", wantType: "decimal(38, 2)"},
	} {
		t.Run(c.name, func(t *testing.T) {
			resp, body := r.fetch("POST", "/v1/export?"+c.query, request)
			stream := must(ipc.NewReader(strings.NewReader(body)))
			wantEqual(t, "the type", stream.Schema().Field(0).Type.String(), c.wantType)
			wantEqual(t, "the warnings", resp.Trailer.Get("Rowstream-Warnings"), c.wantWarnings)
		})
	}
	for _, query := range []string{"decimal_scale=39", "decimal_scale=4294967298", "format=csv&exact_types=true"} {
		resp, _ := r.fetch("POST", "/v1/export?"+query, request)
		wantEqual(t, "the status of "+query, resp.StatusCode, http.StatusBadRequest)
	}
}
