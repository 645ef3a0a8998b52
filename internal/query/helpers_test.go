package query

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/protobuf/encoding/prototext"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
	"github.com/rowstream/rowstream/internal/spill"
)

const (
	null     = recordtest.Null
	mebibyte = 1 << 20
)

// parseQuery reads a query in protobuf's text format.
func parseQuery(t *testing.T, text string) *pb.Query {
	t.Helper()
	query := &pb.Query{}
	if err := prototext.Unmarshal([]byte(text), query); err != nil {
		t.Fatal(text, err)
	}
	return query
}

// parseSteps reads a list of steps, such as "{offset: 1}, {limit: 2}".
func parseSteps(t *testing.T, steps string) *pb.Query {
	t.Helper()
	return parseQuery(t, "steps: ["+steps+"]")
}

// stat returns the text of a statistic.
func stat(name, function, expression string) string {
	return fmt.Sprintf("statistics {name: %q function: FUNCTION_%s expression: %q}", name, function, expression)
}

// numbered repeats a text, with # standing for a number that counts up.
func numbered(n int, text string) string {
	var all strings.Builder
	for i := range n {
		all.WriteString(strings.ReplaceAll(text, "#", fmt.Sprint(i)))
	}
	return all.String()
}

func newBudget(t *testing.T, memory int64) *spill.Budget {
	t.Helper()
	return spill.NewBudget(memory, t.TempDir(), 1<<30)
}

// run applies a list of steps to a table whose first row is its header. It checks that the
// query gives all of the budget back.
func run(t *testing.T, steps string, table [][]string, batchSize int, memory int64) (recordtest.Result, error) {
	t.Helper()
	budget := newBudget(t, memory)
	defer func() {
		held, _ := budget.Memory()
		disk, _ := budget.Disk()
		if held != 0 || disk != 0 {
			t.Errorf("%s left %d bytes of memory and %d of disk", steps, held, disk)
		}
	}()
	src := recordtest.NewReader(record.NewHeader(table[0]...), table[1:], batchSize)
	r, err := Apply(src, parseSteps(t, steps), &record.Report{}, budget)
	if err != nil {
		return recordtest.Result{}, err
	}
	return recordtest.Drain(t.Context(), r)
}

// mustRun is run for a query that must succeed.
func mustRun(t *testing.T, steps string, table [][]string, batchSize int, memory int64) recordtest.Result {
	t.Helper()
	result, err := run(t, steps, table, batchSize, memory)
	if err != nil {
		t.Fatalf("%s, in batches of %d and %d bytes of memory: %v", steps, batchSize, memory, err)
	}
	return result
}

// checkRows reads and closes r, and compares its rows.
func checkRows(t *testing.T, r record.Reader, want [][]string) {
	t.Helper()
	got, err := recordtest.Drain(t.Context(), r)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(want, got.Rows); diff != "" {
		t.Fatalf("the rows differ (-want +got):\n%s", diff)
	}
}
