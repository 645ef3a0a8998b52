//go:build !race

package inspect

import (
	"slices"
	"strings"
	"testing"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
	"github.com/rowstream/rowstream/internal/rules/meter"
	"github.com/rowstream/rowstream/internal/spill"
)

func TestLongValueIsNotCopiedForEachCandidate(t *testing.T) {
	long := "1" + strings.Repeat("x", 2<<20)
	src := recordtest.NewReader(record.NewHeader("a"), [][]string{{long}}, 1)
	allocated := recordtest.Allocated(func() {
		budget := spill.NewBudget(0, "", 0)
		if _, err := Records(t.Context(), src, record.Origin{}, Request{}, quietEnv(budget)); err != nil {
			t.Error(err)
		}
	})
	if allocated > 4*len(long) {
		t.Errorf("allocated %d bytes", allocated)
	}
}

func TestRowsAllocateNothing(t *testing.T) {
	row := []string{"12", "-1.234,50 €", "31.01.2024 13:05", "yes", "N/A", "some text", "4.00638E+12"}
	b := recordtest.Batch(len(row), slices.Repeat([][]string{row}, 100)...)
	plan := meter.NewPlan(spill.NewBudget(0, "", 0))
	defer plan.Release()
	seen := newTable(record.NewHeader(row...), newCodecs(plan), &record.Report{})
	allocations := testing.AllocsPerRun(3, func() {
		for i := range seen.columns {
			seen.columns[i].addRows(b, i, b.Len(), seen.codecs)
		}
	})
	if allocations > 0 {
		t.Errorf("a batch takes %v allocations", allocations)
	}
}
