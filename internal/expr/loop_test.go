//go:build !race

package expr

import (
	"strconv"
	"strings"
	"testing"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
)

// expectTrue evaluates a condition on one cell, and returns the bytes that it allocated.
func expectTrue(t *testing.T, source, cell string) int {
	t.Helper()
	test, err := CompileCondition(source, oneColumn, record.Limits{})
	if err != nil {
		t.Fatal(err)
	}
	b := recordtest.Batch(1, []string{cell})
	pass := make([]bool, 1)
	var faults []Fault
	used := recordtest.Allocated(func() { faults, err = test.Eval(t.Context(), b, pass) })
	if err != nil || !pass[0] {
		t.Fatalf("%s is not true of %d bytes: %v, %v", source, len(cell), faults, err)
	}
	return used
}

func TestALoopTakesTheSameForEachElement(t *testing.T) {
	// In these, # is the number of words, which are followed by one empty part.
	for _, loop := range []string{
		`filter(t, t != "").size() == #`,
		`filter(t, t != "").join("").size() == 4 * #`,
		`map(t, t.upper()).size() == # + 1`,
		`map(t, t != "", t + "s")[# - 1] == "words"`,
		`map(t, t != "", [t]).size() == #`,
		`filter(t, t != "").map(t, t.size()).filter(n, n == 4).size() == #`,
		`filter(t, ["word"].exists(u, u == t)).size() == #`,
		`map(t, t.split("o").filter(u, false))[#] == []`,
		`exists(t, t == "")`,
		`exists_one(t, t == "")`,
		`all(t, t.size() < 5)`,
	} {
		for _, words := range []int{10, 1000, 20_000} {
			source := `a.split(" ").` + strings.ReplaceAll(loop, "#", strconv.Itoa(words))
			const fixedBytes, bytesPerWord = 256 << 10, 2 << 10
			used := expectTrue(t, source, strings.Repeat("word ", words))
			if used > fixedBytes+words*bytesPerWord {
				t.Fatalf("%s allocated %d bytes for each word", source, used/words)
			}
		}
	}
}

func TestFiltersAreNotChargedForTheTextTheyShare(t *testing.T) {
	line := strings.Repeat("x", 999) + ";"
	source := `a.split(";")` + strings.Repeat(`.filter(t, t != "")`, 6) + `.size() == 3000`
	expectTrue(t, source, strings.Repeat(line, 3000))
}
