package expr

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
)

var header = record.Header{Columns: []record.Column{
	{Name: "a"}, {Name: "b"}, {Name: "First Name"}, {Name: "type"}, {Name: "empty"}, {Name: "none"},
	{Name: "n", Type: record.Integer}, {Name: "s", Type: record.String}, {Name: "d", Type: record.Date}, {Name: "ok", Type: record.Boolean},
}}

// evaluate returns each row's value, followed by ! if it has a fault.
func evaluate(t *testing.T, v *Value, rows ...[]string) []string {
	t.Helper()
	b := recordtest.Batch(len(header.Columns), rows...)
	out := make([]record.Cell, b.Len())
	faults, err := v.Eval(t.Context(), b, out)
	if err != nil {
		t.Fatal(err)
	}
	values, nulls := b.Strings(out)
	for _, row := range nulls {
		values[row] = "null"
	}
	for _, f := range faults {
		values[f.Row] += "!"
	}
	return values
}

func TestValues(t *testing.T) {
	row := []string{"104606", "19.99", " Zoë ", "9007199254740993", "", recordtest.Null, "7", "007", "2024-02-29", "true"}
	for source, want := range map[string]string{
		`a > 100000`: "true", `a * 0.1`: "10460.6", `b * 3 == 59.97`: "true", `a + b`: "104625.99", `a > b`: "true", `n / 2`: "3.5", `-b`: "-19.99",
		`type == 9007199254740992`: "false", `number("89014103211118510720") < number("89014103211118510721")`: "true", `12345678901234567890u * 1`: "null!",
		`a > row[2]`: "null!", `a > "99999"`: "true", `empty < "2024-01-01"`: "null", `"%.1f%% %s".format([b, s])`: "20.0% 007", `s.substring(1, 9)`: "07",
		`type + 1`: "9007199254740994", `type * type`: "null!", `n % 0`: "null!",
		`empty > 1`: "null", `empty == null`: "true", `empty == ""`: "true", `none != "x"`: "null", `!(none > 1)`: "null", `none > 1 || ok`: "true",
		`row["First Name"] > 1`: "null!", `row[2].trim().upper()`: "ZOË", `row.A`: "104606", `size(row["first name"])`: "5", `offset`: "0",
		`s + "-" + a`: "007-104606", `a + "-" + b + a`: "104606-19.99104606", `string(n) + s`: "7007", `n == ""`: "false", `number(s) + 1`: "8",
		`empty > 1 ? "x" : "y"`: "y", `empty == "" ? 0 : empty`: "0", `ok ? null : a`: "null", `coalesce(none, empty, b, 0)`: "19.99",
		`a in [1, 104606]`: "true", `s in ["7"]`: "false", `b in [a, b]`: "true", `[1, 2].exists(x, x * 3.5 == n)`: "true", `"1;22".split(";").map(x, x * 2).join("+")`: "2+44",
		`d > "2024-01-01"`: "true", `date(d + duration("24h"))`: "2024-03-01", `d.getFullYear()`: "2024", `month(d)`: "2", `d.formatDate("%d.%m.%Y")`: "29.02.2024",
		`date("31/01/2024", "%d/%m/%Y")`: "2024-01-31", `daysBetween("2024-02-01", d)`: "28", `date(a)`: "null!", `string(d)`: "2024-02-29",
		`round(b, 1)`: "20", `math.floor(b)`: "19", `abs(-n)`: "7", `math.greatest(a, b, n)`: "104606", `pow(n, 2)`: "49", `int(b)`: "19", `sqrt(16)`: "4",
		`"a@b.org".isEmail()`: "true", `a.matches("^1\\d+$")`: "true", `regex.replace(b, "(\\d+)\\.(\\d+)", "\\2,\\1")`: "99,19", `regex.extract(b, "x")`: "null",
		`b.replace(".", "") * 2`: "3998", `a.substring(0, 2)`: "10", `n.startsWith("7")`: "true", `{"7": "seven"}[string(n)]`: "seven", `none.trim()`: "null",
	} {
		v, err := CompileValue(source, header, record.Limits{})
		if err != nil {
			t.Errorf("%s: %v", source, err)
		} else if got := evaluate(t, v, row)[0]; got != want {
			t.Errorf("%s is %s, not %s", source, got, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for source, c := range map[string]struct {
		reason fault.Reason
		says   string
	}{
		`a > 1 && typ == "x"`: {fault.UnknownColumn, `position 10: unknown column "typ"; the nearest is "type"`},
		`row[10] == ""`:       {fault.UnknownColumn, "count from 0"},
		`s > 1`:               {fault.InvalidExpression, "position 3: a string cannot be compared with an integer"},
		`n + 1`:               {fault.InvalidExpression, "true or false"},
		`a = 1`:               {fault.InvalidExpression, "equality is =="},
		`a.nope()`:            {fault.InvalidExpression, `no function "nope"`},
		`a.contains(1)`:       {fault.InvalidExpression, "contains"},
		`a.matches("(")`:      {fault.InvalidExpression, "missing closing"},
		`d > "31/01/2024"`:    {fault.InvalidExpression, "YYYY-MM-DD"},
		``:                    {fault.InvalidExpression, "position 1"},

		strings.Repeat("(", 500) + "ok" + strings.Repeat(")", 500): {fault.LimitExceeded, "deeper"},
		strings.Repeat("ok || ", 3000) + "ok":                      {fault.LimitExceeded, "longer"},
	} {
		if _, err := CompileTest(source, header, record.Limits{}); fault.ReasonOf(err) != c.reason || !strings.Contains(err.Error(), c.says) {
			t.Errorf("%.40s: %v", source, err)
		}
	}
}

func TestRunawayExpressionsAreStopped(t *testing.T) {
	row := []string{strings.Repeat("x", 3000), "", "", "", "", "", "1", "", "2024-01-01", "true"}
	v, err := CompileValue(`a.replace("x", a).replace("x", a)`, header, record.Limits{})
	if err != nil || evaluate(t, v, row)[0] != "null!" {
		t.Errorf("a huge string passed: %v", err)
	}
	row[1] = strings.Repeat("x", 2<<20)
	if v, err = CompileFormatter("b", header, 0, record.Limits{}); err != nil || evaluate(t, v, row)[0] != "null!" {
		t.Errorf("a copy of a huge field passed: %v", err)
	}
	test, err := CompileTest(`a.split("").all(x, a.split("").all(y, x == y))`, header, record.Limits{})
	if err == nil {
		_, err = test.Eval(t.Context(), recordtest.Batch(len(row), row), make([]bool, 1))
	}
	if fault.ReasonOf(err) != fault.LimitExceeded {
		t.Errorf("a huge loop gave %v", err)
	}
}

// grammar holds the common forms of truths (T), numbers (N) and strings (S).
var grammar = map[rune][]string{
	'T': {"ok", "a", "(T && T)", "(T || T)", "!(T)", "(N < N)", "(N >= N)", "(N == N)", "(S != S)", "(S <= S)", "(a < b)", "(a == null)", "(N != null)", "((T) == ok)",
		"(N in [1, 2.5])", `(S in ["x", ""])`, "S.contains(S)", "S.startsWith(S)", `S.matches("^\\d")`, `(d > "2024-01-01")`, "(a <= d)", "S.isEmail()"},
	'N': {"n", "number(a)", "1", "0", "2.5", "offset", "(N + N)", "(b - N)", "(N * a)", "(N / N)", "(N % N)", "size(S)", "(T ? N : N)", "((a + b) * 1)"},
	'S': {"s", "a", `"x"`, "S.trim()", "S.upper()", "S.lowerAscii()", "(s + S)", "string(N)", "(T ? S : S)", "(T ? a : N).trim()"},
}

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
	rows := make([][]string, 40)
	for i := range rows {
		loose := []string{"", " ", "1", "0", "-2.5", "x", " É ", "true", "2024-03-01", "9223372036854775807", "NaN", "INF", "a@b.org"}
		rows[i] = []string{
			pick(loose...), pick(loose...), "", "", "", "", pick("0", "1", "-7", "9007199254740993", "99999999999999999999"),
			pick(loose...), pick("2023-12-31", "2024-03-01"), pick("true", "false"),
		}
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
		v.root.text, v.root.number, v.root.truth = nil, nil, nil
		for row, want := range evaluate(t, v, rows...) {
			if fast[row] != want {
				t.Fatalf("%s on %q: the closure gives %s, the interpreter %s", source, rows[row], fast[row], want)
			}
		}
	}
}

func TestSievesAgreeWithTheInterpreter(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	pick := func(values ...string) string { return values[rng.IntN(len(values))] }
	const long = "sixteen bytes or more"
	rows := make([][]string, sieveRows+44)
	for i := range rows {
		loose := []string{"", recordtest.Null, "0", "5", "05", "7", "-7", "5.0", "123456789", "x", "xx", long, long + "!"}
		rows[i] = []string{pick(loose...), pick(loose...), "", "", "", "", pick("5", "6", recordtest.Null), pick(loose...), "", ""}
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
	b, decided := recordtest.Batch(len(header.Columns), rows...), 0
	for i := range 300 {
		source := condition(i % 4)
		test, err := CompileTest(source, header, record.Limits{})
		if err != nil {
			t.Fatal(err)
		}
		run := func() string {
			pass := make([]bool, len(rows))
			faults, err := test.Eval(t.Context(), b, pass)
			return fmt.Sprint(pass, faults, err)
		}
		got := run()
		if slices.Contains(test.sifted, yes) {
			decided++
		}
		if test.root.sieve, test.root.truth = nil, nil; got != run() {
			t.Fatalf("%s: the sieve gives\n%s, the interpreter\n%s", source, got, run())
		}
	}
	if decided < 100 {
		t.Errorf("sieves passed rows in only %d conditions", decided)
	}
}

func TestALongConditionTakesNoMemoryForEachRow(t *testing.T) {
	test, err := CompileTest(strings.Repeat(`a == "x" || b > 5 || `, 100)+"a == 1", header, record.Limits{})
	if err != nil {
		t.Fatal(err)
	}
	const rows = 20_000
	b := recordtest.Batch(len(header.Columns), slices.Repeat([][]string{{"1", "2", "", "", "", "", "", "", "", ""}}, rows)...)
	pass := make([]bool, rows)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err = test.Eval(t.Context(), b, pass)
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; err != nil || slices.Contains(pass, false) || used > 10*rows {
		t.Errorf("took %d bytes: %v", used, err)
	}
}

func TestCommonFormsDoNotAllocate(t *testing.T) {
	test, err := CompileTest(`a * 1.5 + n > 10 && (b in ["x", "y"] || b.lower().startsWith("é")) && d >= "2024-01-01" && ok`, header, record.Limits{})
	if err != nil {
		t.Fatal(err)
	}
	var rows [][]string
	for i := range 100 {
		rows = append(rows, []string{fmt.Sprint(i), "Éa", "", "", "", "", "1", "", "2024-02-29", "true"})
	}
	b, pass := recordtest.Batch(len(header.Columns), rows...), make([]bool, len(rows))
	if n := testing.AllocsPerRun(5, func() { _, _ = test.Eval(t.Context(), b, pass) }); n > 0 || pass[6] || !pass[7] {
		t.Errorf("%v allocations, and rows 6 and 7 are %v", n, pass[6:8])
	}
}
