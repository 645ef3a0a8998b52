package expr

import (
	"errors"
	"io"
	"slices"
	"strconv"
	"testing"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
)

var oneColumn = record.NewHeader("a")

// numbered returns a reader of one column, which counts from 0.
func numbered(rows, batchSize int) record.Reader {
	table := make([][]string, rows)
	for i := range table {
		table[i] = []string{strconv.Itoa(i)}
	}
	return recordtest.NewReader(oneColumn, table, batchSize)
}

// eachPortion calls f with every batch of r.
func eachPortion(t *testing.T, r record.Reader, f func(*record.Batch)) {
	t.Helper()
	for {
		b, err := r.Next(t.Context())
		if errors.Is(err, io.EOF) {
			return
		}
		if err != nil {
			t.Fatal(err)
		}
		f(b)
	}
}

func TestPortionsAreSizedByTheResultsAddedToThem(t *testing.T) {
	const batchSize = 10_000
	for name, c := range map[string]struct{ resultBytes, wantRows int }{
		"short results": {10, batchSize},
		"long results":  {1 << 10, 1 << 10},
	} {
		var sizes []int
		result := make([]byte, c.resultBytes)
		eachPortion(t, InPortions(numbered(2*batchSize, batchSize)), func(b *record.Batch) {
			sizes = append(sizes, b.Len())
			for range b.Len() {
				b.Add(result)
			}
		})
		if slices.Max(sizes) != c.wantRows {
			t.Errorf("%s: the portions have %v rows, and the largest should have %d", name, sizes, c.wantRows)
		}
	}
}
