package query

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
	"github.com/rowstream/rowstream/internal/spill"
)

func TestDistinctKeysAreEqualAsThoseOfGroups(t *testing.T) {
	long := strings.Repeat("x", 2*maxCountedKey)
	for name, c := range map[string]struct {
		column record.Column
		values []string
		// want holds the offsets of the values that are kept.
		want []int64
	}{
		"untyped numbers": {record.Column{}, []string{"7", "007", "7.0", "7"}, []int64{0, 1, 2}},
		"null and empty":  {record.Column{}, []string{"", null, "", null}, []int64{0, 1}},
		"case and spaces": {record.Column{Type: record.String}, []string{"a", "A", "a ", "a"}, []int64{0, 1, 2}},
		"long texts":      {record.Column{}, []string{long + "a", long + "b", long + "a"}, []int64{0, 1}},
		"numbers": {
			record.Column{Type: record.Number}, []string{"1.5", "1.50", "15e-1", null, "15", null}, []int64{0, 3, 4},
		},
		"one moment in two zones": {
			record.Column{Type: record.Datetime},
			[]string{"2024-01-01T10:00:00Z", "2024-01-01T11:00:00+01:00", "2024-01-01T11:00:00Z"},
			[]int64{0, 2},
		},
		"computed durations": {
			record.Column{Computed: record.Durations}, []string{"1h30m0s", "PT90M", "9s"}, []int64{0, 2},
		},
	} {
		t.Run(name, func(t *testing.T) {
			c.column.Name = "k"
			var rows [][]string
			for _, value := range c.values {
				rows = append(rows, []string{value})
			}
			for _, memory := range []int64{0, mebibyte} {
				src := recordtest.NewReader(record.Header{Columns: []record.Column{c.column}}, rows, 2)
				r, err := Apply(src, parseSteps(t, `{distinct {}}`), &record.Report{}, newBudget(t, memory))
				if err != nil {
					t.Fatal(err)
				}
				got, err := recordtest.Drain(t.Context(), r)
				if err != nil || !cmp.Equal(got.Offsets, c.want) {
					t.Errorf("budget %d: kept %v, %v; want %v", memory, got.Offsets, err, c.want)
				}
			}
		})
	}
}

func TestDistinctKeepsTheFirstRecordsUnderAnyBudget(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	table := [][]string{{"a", "b", "place"}}
	for place := range 3000 {
		// Small keys are common and large ones rare. Joined without a mark, 1 and 11 would equal 11 and 1.
		a := rng.IntN(1 + rng.IntN(1+rng.IntN(500)))
		table = append(table, []string{strconv.Itoa(a), pick(rng, "1", "11", "", null), strconv.Itoa(place)})
	}
	for _, keep := range []int64{0, 1, 2, 3, 6, 20, math.MaxInt64} {
		t.Run(fmt.Sprint("keep ", keep), func(t *testing.T) {
			want := recordtest.Result{Header: record.NewHeader(table[0]...)}
			seen := map[[2]string]int64{}
			for place, row := range table[1:] {
				key := [2]string{row[0], row[1]}
				seen[key]++
				if seen[key] <= max(keep, 1) {
					want.Rows = append(want.Rows, row)
					want.Offsets = append(want.Offsets, int64(place))
					want.Lines = append(want.Lines, int64(place)+2)
				}
			}
			steps := fmt.Sprintf(`{distinct {columns: ["b", "A", "b"] keep: %d}}`, keep)
			for _, memory := range []int64{0, 64 << 10, 64 * mebibyte} {
				got := mustRun(t, steps, table, 1+rng.IntN(500), memory)
				if diff := cmp.Diff(want, got); diff != "" {
					t.Errorf("budget %d: the result differs (-want +got):\n%.2000s", memory, diff)
				}
			}
		})
	}
}

// A countingReader counts the rows that have been read from it.
type countingReader struct {
	record.Reader
	rows int
}

func (r *countingReader) Next(ctx context.Context) (*record.Batch, error) {
	b, err := r.Reader.Next(ctx)
	if err == nil {
		r.rows += b.Len()
	}
	return b, err
}

// differentRows returns a source of n rows that all differ.
func differentRows(n, batchSize int) record.Reader {
	rows := make([][]string, n)
	for i := range rows {
		rows[i] = []string{strconv.Itoa(i)}
	}
	return recordtest.NewReader(record.NewHeader("a"), rows, batchSize)
}

func TestALimitStopsADistinctThatHasSpilled(t *testing.T) {
	src := &countingReader{Reader: differentRows(5000, 100)}
	budget := newBudget(t, 0)
	r, err := Apply(src, parseSteps(t, `{distinct {}}, {offset: 999}, {limit: 1}`), &record.Report{}, budget)
	if err != nil {
		t.Fatal(err)
	}
	checkRows(t, r, [][]string{{"999"}})
	if src.rows != 1000 {
		t.Errorf("read %d rows, want 1000", src.rows)
	}
	if held, written := budget.Disk(); held != 0 || written == 0 {
		t.Errorf("wrote %d bytes to disk and left %d, want some and none", written, held)
	}
}

func TestDistinctFailsOnAFullDisk(t *testing.T) {
	budget := spill.NewBudget(0, t.TempDir(), 0)
	r, err := Apply(differentRows(5000, 100), parseSteps(t, `{distinct {}}`), &record.Report{}, budget)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := recordtest.Discard(t.Context(), r); fault.ReasonOf(err) != fault.StorageFull {
		t.Errorf("got %v, want the storage to be full", err)
	}
}

func TestDistinctRefusesAnUnknownColumn(t *testing.T) {
	_, err := run(t, `{distinct {columns: "b"}}`, [][]string{{"a"}}, 1, mebibyte)
	if fault.ReasonOf(err) != fault.UnknownColumn {
		t.Errorf("got %v, want an unknown column", err)
	}
}
