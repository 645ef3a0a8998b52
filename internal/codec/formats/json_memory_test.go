//go:build !race

package formats

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
)

func objectWithKeys(n int) string {
	members := make([]string, n)
	for i := range members {
		members[i] = fmt.Sprintf(`"k%d":1`, i)
	}
	return "{" + strings.Join(members, ",") + "}\n"
}

func TestKeysAreRefusedAtTheColumnLimit(t *testing.T) {
	for keys, want := range map[int]fault.Reason{
		record.MaxColumns:     "",
		record.MaxColumns + 1: fault.LimitExceeded,
		200_000:               fault.LimitExceeded,
	} {
		content := objectWithKeys(keys)
		var err error
		allocated := recordtest.Allocated(func() {
			_, err = Open(t.Context(), strings.NewReader(content), codec.ReadOptions{Report: &record.Report{}})
		})
		if (err == nil) != (want == "") || fault.ReasonOf(err) != want {
			t.Errorf("%d keys: got %v, want %q", keys, err, want)
		}
		if allocated > 14<<20 {
			t.Errorf("%d keys: allocated %d MiB", keys, allocated>>20)
		}
	}
}
