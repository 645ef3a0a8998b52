package server

import (
	"context"
	"encoding/base64"
	"errors"
	"io"
	"strings"
	"testing"

	"google.golang.org/protobuf/encoding/prototext"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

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
		WithOutputFilter("base64", func(w io.Writer) io.WriteCloser {
			return base64.NewEncoder(base64.StdEncoding, w)
		}),
	)
	encode := func(text string) string { return base64.StdEncoding.EncodeToString([]byte(text)) }
	var req pb.ExportRecordsRequest
	check(prototext.Unmarshal([]byte(`
		source {
			inline {text: "`+encode(encode("a\nx\nyz\n"))+`"}
			dialect {filters: ["base64", "base64"]}
		}
		rules {
			on_invalid: ON_INVALID_SKIP
			formatters {column: "a" registered: "twice"}
			formatters {all_columns: true registered: "twice"}
			validators {name: "v" registered: "short"}
		}
		format {filters: "base64"}`), &req))
	var out strings.Builder
	summary := must(r.Export(t.Context(), &req, &out))
	wantEqual(t, "the output", out.String(), encode("a\nxxxx\n"))
	wantEqual(t, "the rejection", summary.GetFirstRejections()[0].GetMessage(), "too long")

	req.Source.Kind = client.TextSource("!!!!").Kind
	_, err := r.Export(t.Context(), &req, &out)
	wantReason(t, err, "MALFORMED_INPUT")
}
