package expr

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
)

// grammar holds the common forms of truths (T), numbers (N) and strings (S). The first two of each are leaves.
var grammar = map[rune][]string{
	'T': {
		"ok", "a", "(T && T)", "(T || T)", "!(T)", "(N < N)", "(N >= N)", "(N == N)", "(S != S)", "(S <= S)",
		"(a < b)", "(a == null)", "(N != null)", "((T) == ok)", "(N in [1, 2.5])", `(S in ["x", ""])`,
		"S.contains(S)", "S.startsWith(S)", `S.matches("^\\d")`, `(d > "2024-01-01")`, "(a <= d)", "S.isEmail()",
	},
	'N': {
		"n", "number(a)", "1", "0", "2.5", "offset", "(N + N)", "(b - N)", "(N * a)", "(N / N)", "(N % N)",
		"size(S)", "(T ? N : N)", "((a + b) * 1)",
	},
	'S': {
		"s", "a", `"x"`, "S.trim()", "S.upper()", "S.lowerAscii()", "(s + S)", "string(N)", "(T ? S : S)",
		"(T ? a : N).trim()",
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

func TestClosuresAgreeWithTheInterpreter(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	pick := func(values ...string) string { return append(values, recordtest.Null)[rng.IntN(len(values)+1)] }
	untyped := []string{
		"", " ", "1", "0", "-2.5", "x", " É ", "true", "2024-03-01", "9223372036854775807", "NaN", "INF", "a@b.org",
	}
	rows := make([][]string, 40)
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
	for i := range 600 {
		source := generate(rng, []rune("TNS")[i%3], 3)
		v, err := CompileValue(source, header, record.Limits{})
		if err != nil {
			t.Fatal(err)
		}
		if v.root.writer() == nil {
			t.Fatalf("%s has no closure", source)
		}
		fast := evaluate(t, v, rows...)
		// Without its closures, the expression is left to the interpreter.
		v.root.text = nil
		v.root.number = nil
		v.root.truth = nil
		for row, want := range evaluate(t, v, rows...) {
			if fast[row] != want {
				t.Fatalf("%s on %q: the closure gives %s, the interpreter %s", source, rows[row], fast[row], want)
			}
		}
	}
}

func TestColumnPredicatesAgreeWithTheInterpreter(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	pick := func(values ...string) string { return values[rng.IntN(len(values))] }
	const long = "sixteen bytes or more"
	untyped := []string{"", recordtest.Null, "0", "5", "05", "7", "-7", "5.0", "123456789", "x", "xx", long, long + "!"}
	rows := make([][]string, predicateRows+44)
	for i := range rows {
		rows[i] = cells{
			"a": pick(untyped...),
			"b": pick(untyped...),
			"n": pick("5", "6", recordtest.Null),
			"s": pick(untyped...),
		}.row()
	}
	var condition func(depth int) string
	condition = func(depth int) string {
		if depth > 0 {
			return pick("", "!") + "(" + condition(rng.IntN(depth)) + pick(" && ", " || ") + condition(depth-1) + ")"
		}
		return pick(
			pick("a", "b", "n")+pick(" < ", " <= ", " == ", " != ", " >= ", " > ")+pick("5", "0", "-1", "99999999999"),
			pick("a", "b", "s")+pick(" == ", " != ")+pick(`"x"`, `""`, `"5"`, `"`+long+`"`),
			pick("b * 1.5 > 7", `s.split("x").size() > 1`),
		)
	}
	b := recordtest.Batch(len(header.Columns), rows...)
	decided := 0
	for i := range 300 {
		source := condition(i % 4)
		test, err := CompileCondition(source, header, record.Limits{})
		if err != nil {
			t.Fatal(err)
		}
		run := func() string {
			pass := make([]bool, len(rows))
			faults, err := test.Eval(t.Context(), b, pass)
			return fmt.Sprint(pass, faults, err)
		}
		got := run()
		if slices.Contains(test.decided, yes) {
			decided++
		}
		test.root.predicate = nil
		test.root.truth = nil
		if want := run(); got != want {
			t.Fatalf("%s: the column predicate gives\n%s, the interpreter\n%s", source, got, want)
		}
	}
	if decided < 100 {
		t.Errorf("column predicates passed rows in only %d conditions", decided)
	}
}
