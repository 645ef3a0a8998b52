package record

import (
	"slices"
	"testing"
)

func TestAWarningNamesItsEarliestLine(t *testing.T) {
	var r Report
	for _, line := range []int64{7, 0, 3, 5} {
		r.Warn("odd", line, "at %d", line)
	}
	if got := r.Warnings(); !slices.Equal(got, []Warning{{Code: "odd", Message: "at 3", Count: 4, Line: 3}}) {
		t.Errorf("got %+v", got)
	}
}
