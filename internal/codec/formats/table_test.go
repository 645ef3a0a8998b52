package formats

import (
	"testing"

	"github.com/google/go-cmp/cmp"
)

// A format without a row would be written as CSV, with no error.
func TestEveryFormatInTheProtoHasARow(t *testing.T) {
	var want []string
	for i := range kinds.Fields().Len() {
		want = append(want, kinds.Fields().Get(i).TextName())
	}
	if diff := cmp.Diff(sorted(want), sorted(Names())); diff != "" {
		t.Errorf("the proto (-) and the table (+) differ:\n%s", diff)
	}
}
