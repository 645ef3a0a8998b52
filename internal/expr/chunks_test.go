package expr

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
)

// grammar holds forms of truths (T), numbers (N), strings (S) and lists (L). The first two of each are leaves.
var grammar = map[rune][]string{
	'T': {
		"ok", "a", "(T && T)", "(T || T)", "!(T)", "(N < N)", "(N >= 1)", "(N == N)", "(S != S)", "(S <= S)",
		"(a < b)", `(b == "x")`, "(a == null)", "(N != null)", "((T) == ok)", "(N in [1, 2.5])", "(S in [S, S])",
		"(S in L)", "S.contains(S)", `S.matches("^\\d")`, "(a <= d)", "L.exists(x, x == S)", "L.all(x, x != S || T)",
		"L.exists_one(x, x in L)",
	},
	'N': {
		"n", "number(a)", "(N + N)", "(b - N)", "(N * a)", "(N / N)", "(N % N)", "size(S)", "size(L)", "(T ? N : 2.5)",
		"((a + b) * 1)", "round(N, 1)", "coalesce(N, N)", "math.least(N, N)", "year(a)",
	},
	'S': {
		"s", "a", "S.trim()", "S.upper()", "(s + S)", "string(N)", "(T ? S : S)", "(T ? a : N).trim()",
		"S.substring(N)", "coalesce(S, S)", "L.join(S)", "string(L[n])", "S.replace(S, s)",
	},
	'L': {
		`a.split("")`,
		"([s, n] + [])",
		"S.split(S)",
		"([S, N] + [])",
		"L.filter(x, x != S)",
		"L.map(x, x + S)",
		"(L + L)",
	},
}

// generate returns a random expression for a symbol of the grammar.
func generate(rng *rand.Rand, symbol rune, depth int) string {
	forms := grammar[symbol]
	if depth == 0 {
		forms = forms[:2]
	}
	var out strings.Builder
	for _, r := range forms[rng.IntN(len(forms))] {
		if grammar[r] != nil {
			out.WriteString(generate(rng, r, depth-1))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

// A row among others takes the quick passes and shares vectors. On its own it takes none of them.
func TestARowsResultDoesNotDependOnItsNeighbours(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	pick := func(values ...string) string { return append(values, recordtest.Null)[rng.IntN(len(values)+1)] }
	untyped := []string{
		"",
		" ",
		"1",
		"0",
		"05",
		"-2.5",
		"x",
		" É ",
		"true",
		"2024-03-01",
		"9223372036854775807",
		"NaN",
		"INF",
		"a@b.org",
	}
	rows := make([][]string, chunkRows+20)
	for i := range rows {
		rows[i] = cells{
			"a":  pick(untyped...),
			"b":  pick(untyped...),
			"n":  pick("0", "1", "-7", "9007199254740993", "99999999999999999999"),
			"s":  pick(untyped...),
			"d":  pick("2023-12-31", "2024-03-01"),
			"ok": pick("true", "false"),
		}.row()
	}
	withValue := 0
	for i := range 300 {
		source := generate(rng, []rune("TNSL")[i%4], 3)
		// The lower limit makes chunks split.
		limits := record.Limits{ExpressionBytes: []int64{0, 200_000}[i/4%2]}
		v, err := CompileValue(source, header, limits)
		if err != nil {
			t.Fatal(err)
		}
		together := evaluate(t, v, rows...)
		for row := i % 7; row < len(rows); row += 7 {
			alone := evaluate(t, v, rows[row])[0]
			if together[row] != alone {
				t.Fatalf("%s on %q gives %s among others, and %s alone", source, rows[row], together[row], alone)
			}
			withValue += oneIf(!strings.HasPrefix(alone, "null"))
		}
	}
	if withValue < 4000 {
		t.Errorf("only %d results were not null", withValue)
	}
}
