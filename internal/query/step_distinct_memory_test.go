//go:build !race

package query

import (
	"testing"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
)

func TestDistinctAllocatesNothingForARow(t *testing.T) {
	const rows = 100_000
	budget := newBudget(t, 2*mebibyte)
	r, err := Apply(differentRows(rows, 1000), parseSteps(t, `{distinct {}}`), &record.Report{}, budget)
	if err != nil {
		t.Fatal(err)
	}
	var kept int
	allocated := recordtest.Allocated(func() { kept, err = recordtest.Discard(t.Context(), r) })
	if err != nil || kept != rows {
		t.Fatalf("kept %d rows, %v; want %d", kept, err, rows)
	}
	if allocated > mebibyte {
		t.Errorf("allocated %d KiB, want at most 1 MiB", allocated>>10)
	}
}
