package server

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// namesInLimit is how many of longNames fit in the 1 MiB that a header may take.
const namesInLimit = 5242

// longNames returns distinct names of 200 bytes.
func longNames(n int) (names []string) {
	for i := range n {
		names = append(names, fmt.Sprintf("q%0199d", i))
	}
	return names
}

func TestHeaderOverTheLimitIsRefused(t *testing.T) {
	r := start(t, configure(func(c *Config) { c.Limits.SchemaBytes = 3 << 20 }))
	names := longNames(6000)
	almost := longNames(namesInLimit)
	line := strings.Join(names, ",") + "\n"
	file := func(text string, dialect *pb.Dialect) *pb.ExportRecordsRequest {
		source := client.TextSource(text)
		source.Dialect = dialect
		return &pb.ExportRecordsRequest{Source: source}
	}
	withStep := func(text string, step *pb.Step) *pb.ExportRecordsRequest {
		return &pb.ExportRecordsRequest{Source: client.TextSource(text), Query: &pb.Query{Steps: []*pb.Step{step}}}
	}
	renames := &pb.Select{}
	for _, name := range names {
		renames.Columns = append(renames.Columns, &pb.Selection{Column: &pb.Selection_Position{}, Rename: name})
	}
	compute := &pb.Compute{Name: strings.Repeat("n", 256), Expression: "1"}
	schema := `{"fields":[{"name":"a"},{"name":"` + strings.Join(names, `"},{"name":"`) + `"}]}`
	for name, request := range map[string]*pb.ExportRecordsRequest{
		"a header alone":    file(line, nil),
		"above a record":    file(line+"1,2\n", nil),
		"semicolons":        file(strings.Join(names, ";"), nil),
		"quoted":            file(`"`+strings.Join(names, `","`)+"\"\n", nil),
		"names of lines":    file(`"`+strings.Join(names, "\n\",\"")+"\"\n", nil),
		"one name":          file(strings.Repeat("n", 1<<20+1)+"\n", nil),
		"strict":            file(line, &pb.Dialect{Strict: true}),
		"a given record":    file("title\n"+line, &pb.Dialect{Header: &pb.Dialect_HeaderRecord{HeaderRecord: 1}}),
		"made-up names":     file(strings.Join(slices.Repeat(names[:1], namesInLimit), ",")+"\n", nil),
		"JSON keys":         file(`{"`+strings.Join(names, `":1,"`)+"\":1}\n", nil),
		"dialect's columns": file("1\n", &pb.Dialect{Columns: names}),
		"select":            withStep("a\n1\n", &pb.Step{Kind: &pb.Step_Select{Select: renames}}),
		"compute":           withStep(strings.Join(almost, ","), &pb.Step{Kind: &pb.Step_Compute{Compute: compute}}),
		"schema":            {Source: client.TextSource("a\n1\n"), Rules: schemaRules(schema, 0)},
	} {
		t.Run(name, func(t *testing.T) {
			wantNamesRefused(t, errOf(r.Export(t.Context(), request, io.Discard)))
		})
	}
	t.Run("upload", func(t *testing.T) {
		wantNamesRefused(t, errOf(r.Upload(t.Context(), toDataset("t", 0, nil), strings.NewReader(line))))
	})
	t.Run("records", func(t *testing.T) {
		begin := toDataset("t", 0, nil)
		begin.Columns = names
		wantNamesRefused(t, errOf(r.UploadRecords(t.Context(), begin, func(func(client.Record, error) bool) {})))
	})
}

func wantNamesRefused(t *testing.T, err error) {
	t.Helper()
	if failure := wantReason(t, err, "LIMIT_EXCEEDED"); !strings.Contains(failure.Error(), "column names") {
		t.Errorf("refused for another cause: %v", failure)
	}
}

func TestFirstRecordBeyondTheSampleKeepsItsColumns(t *testing.T) {
	r := start(t)
	values := longNames(6000)
	for name, c := range map[string]struct {
		text    string
		dialect *pb.Dialect
		columns int
	}{
		"names at the limit": {text: strings.Join(values[:namesInLimit], ",") + "\n", columns: namesInLimit},
		"names of two lines": {text: `"` + strings.Join(values[:300], "\nunit\",\"") + "\"\n", columns: 300},
		"no header": {
			text:    strings.Join(values, ",") + "\n",
			dialect: &pb.Dialect{Header: &pb.Dialect_NoHeader{NoHeader: true}},
			columns: 6000,
		},
	} {
		source := client.TextSource(c.text)
		source.Dialect = c.dialect
		rows := must(r.Read(t.Context(), &pb.ReadRecordsRequest{Source: source}))
		if got := len(rows.Header().GetColumns()); got != c.columns {
			t.Errorf("%s: got %d columns, want %d", name, got, c.columns)
		}
		rows.Close()
	}
}
