package inspect

import (
	"compress/gzip"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/spill"
)

// inspectFile inspects a file's content. The request may be nil.
func inspectFile(
	t *testing.T, content string, req *pb.InspectSourceRequest,
) (*pb.InspectSourceResponse, []record.Warning) {
	t.Helper()
	report := &record.Report{}
	sample, err := NewSampleRequest(req)
	if err != nil {
		t.Fatal(err)
	}
	env := Env{Report: report, Budget: spill.NewBudget(0, "", 0)}
	resp, err := File(t.Context(), strings.NewReader(content), sample, env)
	if err != nil {
		t.Fatal(err)
	}
	return resp, report.Warnings()
}

func gzipped(t *testing.T, text string) string {
	t.Helper()
	var out strings.Builder
	w := gzip.NewWriter(&out)
	if _, err := w.Write([]byte(text)); err != nil {
		t.Fatal(err)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestFileSaysHowItIsWritten(t *testing.T) {
	type description struct {
		Compression string
		BOM         bool
		Delimiter   string
		LineEnds    []string
	}
	lf := []string{"LF"}
	for name, c := range map[string]struct {
		content string
		want    description
	}{
		"plain": {"a,b\n1,2\n", description{Delimiter: ",", LineEnds: lf}},
		"gzip": {
			gzipped(t, "a\tb\n1\t2\n"), description{Compression: "gzip", Delimiter: "\t", LineEnds: lf},
		},
		"a byte-order mark": {
			"\uFEFFa;b\r\n1;2\r\n", description{BOM: true, Delimiter: ";", LineEnds: []string{"CRLF"}},
		},
		"mixed line ends":   {"a,b\r\n1,2\n3,4\r\n", description{Delimiter: ",", LineEnds: []string{"CRLF", "LF"}}},
		"a quoted line end": {"a,b\n1,\"x\r\ny\"\n", description{Delimiter: ",", LineEnds: lf}},
		"JSON lines":        {`{"a":1,"b":2}` + "\n", description{}},
	} {
		t.Run(name, func(t *testing.T) {
			resp, _ := inspectFile(t, c.content, nil)
			got := description{
				resp.GetCompression(),
				resp.GetBom(),
				resp.GetDialect().GetDelimiter(),
				resp.GetLineEnds(),
			}
			if diff := cmp.Diff(c.want, got); diff != "" {
				t.Errorf("(-want +got):\n%s", diff)
			}
			if diff := cmp.Diff([]string{"a", "b"}, resp.GetColumns()); diff != "" {
				t.Errorf("columns (-want +got):\n%s", diff)
			}
		})
	}
}

func TestDelimitersAreCountedOutsideQuotes(t *testing.T) {
	const content = "name,note\n" + "Ann,a;b\n" + `Bob,"c,d;e|f"` + "\n" + "Cy,g::h;i\n"
	for name, c := range map[string]struct {
		req  *pb.InspectSourceRequest
		want map[string]int64
	}{
		"the usual delimiters": {nil, map[string]int64{",": 4, ";": 2, "\t": 0, "|": 0}},
		"a given delimiter":    {&pb.InspectSourceRequest{Delimiters: []string{"::"}}, map[string]int64{"::": 1}},
		"the header counts towards the limit": {
			&pb.InspectSourceRequest{RecordLimit: 2}, map[string]int64{",": 2, ";": 1, "\t": 0, "|": 0},
		},
	} {
		t.Run(name, func(t *testing.T) {
			resp, _ := inspectFile(t, content, c.req)
			if diff := cmp.Diff(c.want, resp.GetDelimiterCounts()); diff != "" {
				t.Errorf("(-want +got):\n%s", diff)
			}
		})
	}
}

func TestOnlyTheFirstRecordsDecideTheSchema(t *testing.T) {
	wordAfter := func(numbers int) string { return "v\n" + strings.Repeat("1\n", numbers) + "x\n" }
	for name, c := range map[string]struct {
		content string
		req     *pb.InspectSourceRequest
		want    string
	}{
		"record 1,000 counts":        {wordAfter(999), nil, "string"},
		"record 1,001 does not":      {wordAfter(1000), nil, "integer"},
		"within a given limit":       {wordAfter(2), &pb.InspectSourceRequest{RecordLimit: 3}, "string"},
		"beyond a given limit":       {wordAfter(2), &pb.InspectSourceRequest{RecordLimit: 2}, "integer"},
		"a last line without an end": {"v\n2024-01-31\n2024-0", nil, "string"},
		"a last line that was cut":   {"v\n2024-01-31\n2024-0", &pb.InspectSourceRequest{Partial: true}, "date"},
	} {
		t.Run(name, func(t *testing.T) {
			resp, _ := inspectFile(t, c.content, c.req)
			checkFields(t, resp, `{"name":"v","type":"`+c.want+`"}`)
		})
	}
}

func TestFewRecordsAreShown(t *testing.T) {
	for name, c := range map[string]struct {
		field string
		want  int
	}{
		"ten short records":    {"x", 10},
		"256 KiB of long ones": {strings.Repeat("x", 100<<10), 2},
	} {
		t.Run(name, func(t *testing.T) {
			resp, _ := inspectFile(t, "id,v\n"+strings.Repeat("1,"+c.field+"\n", 12), nil)
			if len(resp.GetRecords()) != c.want {
				t.Fatalf("got %d records, want %d", len(resp.GetRecords()), c.want)
			}
			for i, shown := range resp.GetRecords() {
				if shown.GetOffset() != int64(i) {
					t.Errorf("record %d has the offset %d", i, shown.GetOffset())
				}
				if !cmp.Equal(shown.GetFields(), []string{"1", c.field}) {
					t.Errorf("record %d is %.20q", i, shown.GetFields())
				}
			}
		})
	}
}

func TestEmptyFileHasNoSchema(t *testing.T) {
	resp, _ := inspectFile(t, "", nil)
	if resp.GetSchema() != nil {
		t.Errorf("got the schema %v", resp.GetSchema())
	}
}

func TestRejectedRecordsCountWhereTheyStand(t *testing.T) {
	// The records at the offsets 1, 3 and 4 are malformed.
	const good, bad = `{"a":1}` + "\n", `{"a":}` + "\n"
	const content = good + bad + good + bad + bad + good
	type outcome struct {
		Shown  []int64
		Warned int64
	}
	for name, c := range map[string]struct {
		limit int32
		want  outcome
	}{
		"before the first": {1, outcome{[]int64{0}, 0}},
		"ending on one":    {2, outcome{[]int64{0}, 1}},
		"past the first":   {3, outcome{[]int64{0, 2}, 1}},
		"between two":      {4, outcome{[]int64{0, 2}, 2}},
		"the whole file":   {6, outcome{[]int64{0, 2, 5}, 3}},
	} {
		t.Run(name, func(t *testing.T) {
			resp, warnings := inspectFile(t, content, &pb.InspectSourceRequest{RecordLimit: c.limit})
			var got outcome
			for _, shown := range resp.GetRecords() {
				got.Shown = append(got.Shown, shown.GetOffset())
			}
			for _, warning := range warnings {
				if warning.Code != sampledCode {
					got.Warned += warning.Count
				}
			}
			if diff := cmp.Diff(c.want, got); diff != "" {
				t.Errorf("(-want +got):\n%s", diff)
			}
		})
	}
}
