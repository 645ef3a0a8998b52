package order

import (
	"bytes"
	"cmp"
	"strings"
	"testing"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
)

func untypedKey(value string, descending bool) []byte {
	b := recordtest.Batch(1, []string{value})
	return Append(nil, b, b.Cells[0], record.Untyped, descending)
}

func TestKeysSortAsValuesDo(t *testing.T) {
	// These are in ascending order, and values joined by = are equal. The last rank holds the missing values.
	ranks := []string{
		"-INF", "-1e200", "-100=-1e2", "-99.5", "-1.01", "-1", "-1e-200",
		"0=-0=0.00",
		"1e-200", "0.05=.050=5e-2", "0.5", "1= 1 =+1=1.0", "1.000000000000000000001", "7=007", "10", "12", "120",
		"12345678901234567890", "12345678901234567891", "1e200", "INF",
		"-", "1e", "A", "NaN", "a", "a\x00", "ab", "é",
		"=" + recordtest.Null,
	}
	type rankedValue struct {
		text                  string
		rank                  int
		ascending, descending []byte
	}
	var values []rankedValue
	for rank, equals := range ranks {
		for text := range strings.SplitSeq(equals, "=") {
			values = append(values, rankedValue{text, rank, untypedKey(text, false), untypedKey(text, true)})
		}
	}
	missingRank := len(ranks) - 1
	for _, x := range values {
		for _, y := range values {
			want := cmp.Compare(x.rank, y.rank)
			if got := bytes.Compare(x.ascending, y.ascending); got != want {
				t.Errorf("ascending, %q and %q compare as %d, want %d", x.text, y.text, got, want)
			}
			if x.rank != missingRank && y.rank != missingRank {
				want = -want
			}
			if got := bytes.Compare(x.descending, y.descending); got != want {
				t.Errorf("descending, %q and %q compare as %d, want %d", x.text, y.text, got, want)
			}
			if x.rank != y.rank && bytes.HasPrefix(x.ascending, y.ascending) {
				t.Errorf("the key of %q begins with that of %q", x.text, y.text)
			}
		}
	}
}
