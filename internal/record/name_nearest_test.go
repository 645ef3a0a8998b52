package record

import (
	"strings"
	"testing"
)

func TestNearestIsNearOrNothing(t *testing.T) {
	columns := []string{"id", "n", "count", "unit_price", "prize", "Main Sector", "department", "createdAt", "%"}
	for name, c := range map[string]struct{ name, want string }{
		"a missing letter":            {"cont", "count"},
		"swapped letters":             {"conut", "count"},
		"two letters swapped":         {"di", "id"},
		"a doubled letter":            {"nn", "n"},
		"two slips in a long name":    {"deparmant", "department"},
		"a slip and other joining":    {"main_sectr", "Main Sector"},
		"a word of the column":        {"sector", "Main Sector"},
		"a word in camel case":        {"created", "createdAt"},
		"the column as a word":        {"order_id", "id"},
		"a misspelling before a word": {"price", "prize"},
		"another letter":              {"x", ""},
		"another short word":          {"ip", ""},
		"two slips in a short name":   {"amount", ""},
		"a part of a word":            {"part", ""},
		"one letter as a word":        {"top_n", ""},
		"another symbol":              {"#", ""},
		"nothing":                     {"", ""},
	} {
		if got := Nearest(c.name, columns); got != c.want {
			t.Errorf("%s: got %q for %q, want %q", name, got, c.name, c.want)
		}
	}
}

func TestAnUnknownColumnGetsANearNameOrAList(t *testing.T) {
	for name, c := range map[string]struct{ columns, want string }{
		"a near name":  {"id totals", `; the nearest is "totals"`},
		"one column":   {"id", `; the only column is "id"`},
		"few columns":  {"id name", `; the columns are "id", "name"`},
		"many columns": {"a b c d e f g h", `; the columns are "a", "b", "c", "d", "e", "f" and 2 more`},
		"long names":   {strings.Repeat("x", 70) + " " + strings.Repeat("y", 70) + " z", `y" and 1 more`},
	} {
		header := NewHeader(strings.Fields(c.columns)...)
		_, findErr := header.Find("total")
		_, matchErr := header.Match(NewHeader("total"), "the dataset")
		for _, err := range []error{findErr, matchErr} {
			if err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("%s: got %v, want %s", name, err, c.want)
			}
		}
	}
}
