package rules

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record/recordtest"
)

// runSelfReferences checks rows of an id and a parent, which must be the id of a row that passes.
func runSelfReferences(t *testing.T, rows [][]string) (recordtest.Result, error) {
	t.Helper()
	given := withSchema(`{"fields": [{"name": "id"}, {"name": "parent"}],
		"foreignKeys": [{"fields": "parent", "reference": {"fields": "id"}}]}`)
	given.OnInvalid = pb.OnInvalid_ON_INVALID_SKIP
	return run(t, given, append([][]string{{"id", "parent"}}, rows...)...)
}

// checkSelfReferences compares the rows of id and parent that pass with a plain model, which
// removes rows whose parent is no remaining row's id until there are none.
func checkSelfReferences(t *testing.T, rows [][]string) {
	t.Helper()
	want := slices.Clone(rows)
	for {
		ids := map[string]bool{}
		for _, row := range want {
			ids[row[0]] = true
		}
		before := len(want)
		want = slices.DeleteFunc(want, func(row []string) bool { return !ids[row[1]] })
		if len(want) == before {
			break
		}
	}

	got, err := runSelfReferences(t, rows)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(want, got.Rows, cmpopts.EquateEmpty()); diff != "" {
		t.Fatalf("of %q (-want +got):\n%s", rows, diff)
	}
}

// brokenChain returns rows that each refer to the one before, of which the first has no parent.
func brokenChain(length int) (rows [][]string) {
	for id := range length {
		rows = append(rows, []string{strconv.Itoa(id), strconv.Itoa(id - 1)})
	}
	return rows
}

func TestChainToEarlierRowsMayBeLongerThanThePassLimit(t *testing.T) {
	chain := brokenChain(3 * maxTrialPasses)
	var repeated [][]string
	for _, row := range chain {
		repeated = append(repeated, row, row, row)
	}
	for name, rows := range map[string][][]string{
		"distinct rows":        chain,
		"each row three times": repeated,
		"pasted twice":         slices.Concat(chain, chain),
	} {
		t.Run(name, func(t *testing.T) { checkSelfReferences(t, rows) })
	}
}

func TestChainToLaterRowsIsLimited(t *testing.T) {
	rows := brokenChain(maxTrialPasses + 1)
	slices.Reverse(rows)
	checkSelfReferences(t, rows[len(rows)-maxTrialPasses/2:])
	_, err := runSelfReferences(t, rows)
	checkReason(t, err, fault.LimitExceeded)
}

func TestRandomSelfReferencesAgreeWithAModel(t *testing.T) {
	const ids = 12
	random := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		rows := brokenChain(ids)
		for range random.IntN(6) {
			row := []string{strconv.Itoa(random.IntN(ids)), strconv.Itoa(random.IntN(ids))}
			rows = slices.Insert(rows, random.IntN(len(rows)+1), row)
		}
		checkSelfReferences(t, rows)
		copies := slices.Clone(rows)
		random.Shuffle(len(copies), func(i, j int) { copies[i], copies[j] = copies[j], copies[i] })
		checkSelfReferences(t, slices.Concat(rows, copies))
	}
}
