//go:build !race

package inspect

import (
	"fmt"
	"slices"
	"testing"
	"testing/synctest"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
	"github.com/rowstream/rowstream/internal/spill"
)

func quietEnv(budget *spill.Budget) Env { return Env{Report: &record.Report{}, Budget: budget} }

// filledTable returns a table of short texts, which each candidate type is tried on.
func filledTable(width int) record.Reader {
	names := make([]string, width)
	for i := range names {
		names[i] = fmt.Sprint("c", i)
	}
	row := slices.Repeat([]string{" v "}, width)
	return recordtest.NewReader(record.NewHeader(names...), [][]string{row, row}, 1)
}

func TestWideTableTakesLittleForEachColumn(t *testing.T) {
	const width = 4000
	src := filledTable(width)
	budget := spill.NewBudget(16<<20, "", 0)
	allocated := recordtest.Allocated(func() {
		if _, err := Records(t.Context(), src, record.Origin{}, Request{}, quietEnv(budget)); err != nil {
			t.Error(err)
		}
	})
	if allocated > width*6<<10 {
		t.Errorf("allocated %d bytes for each column", allocated/width)
	}
	if held, _ := budget.Memory(); held != 0 {
		t.Errorf("left %d bytes of the budget taken", held)
	}
}

func TestWideTableCountsAgainstTheBudget(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		budget := spill.NewBudget(16<<20, "", 0)
		other := budget.NonSpillingGrant()
		if err := other.Require(16<<20, "another call"); err != nil {
			t.Fatal(err)
		}
		for width, want := range map[int]fault.Reason{500: "", 4000: fault.Overloaded, 16000: fault.LimitExceeded} {
			_, err := Records(t.Context(), filledTable(width), record.Origin{}, Request{}, quietEnv(budget))
			if want == "" && err != nil {
				t.Errorf("%d columns: %v", width, err)
			}
			if fault.ReasonOf(err) != want {
				t.Errorf("%d columns: got %v, want %q", width, err, want)
			}
		}
	})
}
