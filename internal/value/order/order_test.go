package order

import (
	"bytes"
	"cmp"
	"encoding/hex"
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

// Datasets hold fingerprints of these bytes.
func TestKeysOfTypedValuesDoNotChange(t *testing.T) {
	for name, c := range map[string]struct {
		kind       record.Type
		text, want string
	}{
		"a number":          {record.Number, "1.50", "04812600"},
		"a duration":        {record.Duration, "PT1H", "04844700"},
		"a datetime":        {record.Datetime, "1970-01-01T01:00:01.5+01:00", "04800000000000000160"},
		"a time":            {record.Time, "13:05:00.5", "047ffffff1886ec0fc60"},
		"a time in a zone":  {record.Time, "14:05:00.50+01:00", "047ffffff1886ec0fc60"},
		"a time of minutes": {record.Time, "13:05", "047ffffff1886ec0fc00"},
		"a loose time":      {record.Time, "9:05:00.5-04", "047ffffff1886ec0fc60"},
	} {
		t.Run(name, func(t *testing.T) {
			if got := hex.EncodeToString(AppendValue(nil, []byte(c.text), c.kind)); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
		})
	}
}
