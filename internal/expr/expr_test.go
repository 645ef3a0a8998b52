package expr

import (
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
)

var header = record.Header{Columns: []record.Column{
	{Name: "a"},
	{Name: "b"},
	{Name: "First Name"},
	{Name: "type"},
	{Name: "empty"},
	{Name: "none"},
	{Name: "n", Type: record.Integer},
	{Name: "s", Type: record.String},
	{Name: "d", Type: record.Date},
	{Name: "ok", Type: record.Boolean},
}}

// cells holds the cells of a row by the names of their columns.
type cells map[string]string

// row returns the cells in the order of header. Those that are not given are empty.
func (c cells) row() []string {
	row := make([]string, len(header.Columns))
	for i, column := range header.Columns {
		row[i] = c[column.Name]
	}
	return row
}

// evaluate returns each row's value, followed by ! if it has a fault.
func evaluate(t *testing.T, v *Value, rows ...[]string) []string {
	t.Helper()
	b := recordtest.Batch(len(rows[0]), rows...)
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

func TestExpressionsGiveTheirValues(t *testing.T) {
	row := cells{
		"a":          "104606",
		"b":          "19.99",
		"First Name": " Zoë ",
		"type":       "9007199254740993",
		"empty":      "",
		"none":       recordtest.Null,
		"n":          "7",
		"s":          "007",
		"d":          "2024-02-29",
		"ok":         "true",
	}.row()
	for topic, cases := range map[string]map[string]string{
		"numbers": {
			`a > 100000`:               "true",
			`a * 0.1`:                  "10460.6",
			`b * 3 == 59.97`:           "true",
			`a + b`:                    "104625.99",
			`a > b`:                    "true",
			`n / 2`:                    "3.5",
			`-b`:                       "-19.99",
			`type == 9007199254740992`: "false",

			`number("89014103211118510720") < number("89014103211118510721")`: "true",

			`12345678901234567890u * 1`: "12345678901234567890",
		},
		"untyped text": {
			`a > row[2]`:           "null!",
			`a > "99999"`:          "true",
			`empty < "2024-01-01"`: "null",
		},
		"long integers and division by zero": {
			`type + 1`:    "9007199254740994",
			`type * type`: "81129638414606699710187514626049",
			`n % (n - 7)`: "null!",
		},
		"null": {
			`empty > 1`:      "null",
			`empty == null`:  "true",
			`empty == ""`:    "true",
			`none != "x"`:    "null",
			`!(none > 1)`:    "null",
			`none > 1 || ok`: "true",
		},
		"column names": {
			`row["First Name"] > 1`:   "null!",
			`row[2].trim().upper()`:   "ZOË",
			`row.A`:                   "104606",
			`size(row["first name"])`: "5",
			`offset`:                  "0",
		},
		"joining and converting": {
			`s + "-" + a`:     "007-104606",
			`a + "-" + b + a`: "104606-19.99104606",
			`string(n) + s`:   "7007",
			`n == ""`:         "false",
			`number(s) + 1`:   "8",
		},
		"alternatives": {
			`empty > 1 ? "x" : "y"`:       "y",
			`empty == "" ? 0 : empty`:     "0",
			`ok ? null : a`:               "null",
			`coalesce(none, empty, b, 0)`: "19.99",
		},
		"lists": {
			`a in [1, 104606]`:                          "true",
			`s in ["7"]`:                                "false",
			`b in [a, b]`:                               "true",
			`[1, 2].exists(x, x * 3.5 == n)`:            "true",
			`"1;22".split(";").map(x, x * 2).join("+")`: "2+44",
		},
		"dates": {
			`d > "2024-01-01"`:               "true",
			`date(d + duration("24h"))`:      "2024-03-01",
			`d.getFullYear()`:                "2024",
			`month(d)`:                       "2",
			`d.formatDate("%d.%m.%Y")`:       "29.02.2024",
			`date("31/01/2024", "%d/%m/%Y")`: "2024-01-31",
			`daysBetween("2024-02-01", d)`:   "28",
			`date(a)`:                        "null!",
			`string(d)`:                      "2024-02-29",
		},
		"functions of numbers": {
			`round(b, 1)`:            "20",
			`math.floor(b)`:          "19",
			`abs(-n)`:                "7",
			`math.greatest(a, b, n)`: "104606",
			`pow(n, 2)`:              "49",
			`int(b)`:                 "19",
			`sqrt(16)`:               "4",
		},
		"functions of text": {
			`"a@b.org".isEmail()`:                            "true",
			`a.matches("^1\\d+$")`:                           "true",
			`regex.replace(b, "(\\d+)\\.(\\d+)", "\\2,\\1")`: "99,19",
			`regex.extract(b, "x")`:                          "null",
			`b.replace(".", "") * 2`:                         "3998",
			`a.substring(0, 2)`:                              "10",
			`n.startsWith("7")`:                              "true",
			`{"7": "seven"}[string(n)]`:                      "seven",
			`none.trim()`:                                    "null",
			`"%.1f%% %s".format([b, s])`:                     "20.0% 007",
			`s.substring(1, 9)`:                              "07",
		},
	} {
		t.Run(topic, func(t *testing.T) {
			for source, want := range cases {
				v, err := CompileValue(source, header, record.Limits{})
				if err != nil {
					t.Errorf("%s: %v", source, err)
				} else if got := evaluate(t, v, row)[0]; got != want {
					t.Errorf("%s is %s, not %s", source, got, want)
				}
			}
		})
	}
}

func TestBadExpressionsAreRefusedWithTheirReason(t *testing.T) {
	const invalid = fault.InvalidExpression
	for name, c := range map[string]struct {
		source string
		reason fault.Reason
		says   string
	}{
		"a misspelt column": {
			`a > 1 && typ == "x"`, fault.UnknownColumn, `position 10: unknown column "typ"; the nearest is "type"`,
		},
		"no such position": {`row[10] == ""`, fault.UnknownColumn, "count from 0"},
		"different types":  {`s > 1`, invalid, "position 3: a string cannot be compared with an integer"},
		"not a condition":  {`n + 1`, invalid, "true or false"},
		"one equals sign":  {`a = 1`, invalid, "equality is =="},
		"no such function": {`a.nope()`, invalid, `no function "nope"`},
		"a wrong argument": {`a.contains(1)`, invalid, "contains"},
		"a bad pattern":    {`a.matches("(")`, invalid, "missing closing"},
		"a bad date":       {`d > "31/01/2024"`, invalid, "YYYY-MM-DD"},
		"nothing":          {``, invalid, "position 1"},
		"too deep":         {strings.Repeat("(", 500) + "ok" + strings.Repeat(")", 500), fault.LimitExceeded, "deeper"},
		"too long":         {strings.Repeat("ok || ", 3000) + "ok", fault.LimitExceeded, "longer"},
	} {
		_, err := CompileCondition(c.source, header, record.Limits{})
		if fault.ReasonOf(err) != c.reason || !strings.Contains(err.Error(), c.says) {
			t.Errorf("%s: got %v, want %v with %q", name, err, c.reason, c.says)
		}
	}
}

func TestAResultTooLongForARecordIsAFault(t *testing.T) {
	row := cells{"a": strings.Repeat("x", 3000)}
	v, err := CompileValue(`a.replace("x", a).replace("x", a)`, header, record.Limits{})
	if err != nil {
		t.Fatal(err)
	}
	if got := evaluate(t, v, row.row())[0]; got != "null!" {
		t.Errorf("a huge string gave %.20s", got)
	}

	row["b"] = strings.Repeat("x", 2<<20)
	v, err = CompileFormatter("b", header, 0, record.Limits{})
	if err != nil {
		t.Fatal(err)
	}
	if got := evaluate(t, v, row.row())[0]; got != "null!" {
		t.Errorf("a copy of a huge field gave %.20s", got)
	}
}

func TestAHugeLoopIsStopped(t *testing.T) {
	test, err := CompileCondition(`a.split("").all(x, a.split("").all(y, x == y))`, header, record.Limits{})
	if err != nil {
		t.Fatal(err)
	}
	row := cells{"a": strings.Repeat("x", 3000)}.row()
	_, err = test.Eval(t.Context(), recordtest.Batch(len(row), row), make([]bool, 1))
	if fault.ReasonOf(err) != fault.LimitExceeded {
		t.Errorf("got %v", err)
	}
}

func TestALongConditionTakesNoMemoryForEachRow(t *testing.T) {
	test, err := CompileCondition(strings.Repeat(`a == "x" || b > 5 || `, 100)+"a == 1", header, record.Limits{})
	if err != nil {
		t.Fatal(err)
	}
	const rows = 20_000
	row := cells{"a": "1", "b": "2"}.row()
	b := recordtest.Batch(len(row), slices.Repeat([][]string{row}, rows)...)
	pass := make([]bool, rows)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err = test.Eval(t.Context(), b, pass)
	runtime.ReadMemStats(&after)
	if err != nil {
		t.Fatal(err)
	}
	if row := slices.Index(pass, false); row >= 0 {
		t.Errorf("row %d did not pass", row)
	}
	if used := after.TotalAlloc - before.TotalAlloc; used > 10*rows {
		t.Errorf("took %d bytes", used)
	}
}
