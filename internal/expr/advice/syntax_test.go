package advice

import (
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"cel.dev/cel-go/cel"
)

var testColumns = []string{
	"a", "b", "d", "name", "end", "like", "package", "in", "2024",
	"Main Sector", "Main Sector Code", "Price ($)", "Driver's age", "größe", "Profit and Loss",
}

// A checker gives Syntax the complaints of CEL's parser.
type checker struct{ env *cel.Env }

func newChecker(t *testing.T) checker {
	t.Helper()
	env, err := cel.NewEnv(cel.ClearMacros())
	if err != nil {
		t.Fatal(err)
	}
	return checker{env}
}

// advise returns the message and position for a source of one line, or "" if it parses.
func (c checker) advise(source string) (string, int) {
	_, issues := c.env.Parse(source)
	if issues.Err() == nil {
		return "", 0
	}
	first := issues.Errors()[0]
	return Syntax(source, first.Message, max(first.Location.Column(), 0)+1, testColumns)
}

func TestHabitsAreRewritten(t *testing.T) {
	c := newChecker(t)
	for topic, cases := range map[string]map[string]string{
		"logic": {
			`a > 1 and b < 2 OR d`:          `a > 1 && b < 2 || d`,
			`not a == 1 and b`:              `!(a == 1) && b`,
			`NOT (a or b)`:                  `!(a || b)`,
			`(a > 1) & ~(b < 2) | d`:        `(a > 1) && !(b < 2) || d`,
			`name == "x and y = 1" and end`: `name == "x and y = 1" && end`,
			`like = TRUE`:                   `like == true`,
			`where a ?? b`:                  `coalesce(a, b)`,
		},
		"comparisons": {
			`a = 1`:                       `a == 1`,
			`a <> 1 && b === 2 && d => 3`: `a != 1 && b == 2 && d >= 3`,
			`a is null`:                   `a == null`,
			`a + b IS NOT NULL`:           `a + b != null`,
			`a between 1 and 5 and b`:     `a >= 1 && a <= 5 && b`,
			`a not between 1 and b + 1`:   `!(a >= 1 && a <= b + 1)`,
		},
		"lists": {
			`a in (1,200)`:           `a in [1, 200]`,
			`a IN ('x')`:             `a in ['x']`,
			`a not in ("x", "y")`:    `!(a in ["x", "y"])`,
			`"a" not in b`:           `!("a" in b)`,
			`a !in [1]`:              `!(a in [1])`,
			`a in [b] and d`:         `a in [b] && d`,
			`a.exists(x => x > 1)`:   `a.exists(x, x > 1)`,
			`{1:20}[a] = name[:2]`:   `{1: 20}[a] == name.substring(0, 2)`,
			`a in (b) and row[0]>""`: `a in (b) && row[0] > ""`,
		},
		"like": {
			`name like 'abc%'`:           `name.startsWith("abc")`,
			`name NOT LIKE '%abc'`:       `!name.endsWith("abc")`,
			`name ilike '%AbC%'`:         `lower(name).contains("abc")`,
			`a + b like 'a_c.%'`:         `(a + b).matches("(?s)^a.c\\..*$")`,
			`name like 'O''Brien'`:       `name == "O'Brien"`,
			`name contains 'x' or a ~ b`: `contains(name, 'x') || matches(a, b)`,
		},
		"choices": {
			`case when a > 1 then 'x' when b then 'y' else 'z' end`: `a > 1 ? 'x' : b ? 'y' : 'z'`,
			`1 + CASE a WHEN 1 THEN end END`:                        `1 + (a == 1 ? end : null)`,
			`"x" if a > 1 else "y"`:                                 `a > 1 ? "x" : "y"`,
			`if(a>1,200,300)`:                                       `a > 1 ? 200 : 300`,
			`a = 1 ? 9:10`:                                          `a == 1 ? 9 : 10`,
		},
		"conversions and dates": {
			`cast(a as integer) + b::float`:     `int(a) + double(b)`,
			`CAST(a AS DECIMAL(10, 2))`:         `round(number(a), 2)`,
			`d > current_date - interval 7 day`: `d > today() - duration("7d")`,
			`d + INTERVAL '3 months'`:           `d + duration("P3M")`,
			`d + interval '2' hour + 90m`:       `d + duration("2h") + duration("90m")`,
			`d >= date '2024-01-01'`:            `d >= date('2024-01-01')`,
			`extract(YEAR from d) = 2024`:       `year(d) == 2024`,
			`d > 2024-01-01 10:00`:              `d > "2024-01-01 10:00"`,
			`d < 9:00`:                          `d < "9:00"`,
		},
		"numbers and strings": {
			`2 * a^2 - b ** -1`:         `2 * pow(a, 2) - pow(b, -1)`,
			`a > 1,000,000.50 + 1_000`:  `a > 1000000.50 + 1000`,
			`a == 12345678901234567890`: `a == number("12345678901234567890")`,
			`name == “x y” || a == ‘z’`: `name == "x y" || a == "z"`,
			`name.matches("^\d+\.\w$")`: `name.matches(r"^\d+\.\w$")`,
		},
		"columns": {
			`main sector == "Main Sector"`: `row["Main Sector"] == "Main Sector"`,
			`Main Sector Code > 1`:         `row["Main Sector Code"] > 1`,
			"`Main Sector` == `a`":         `row["Main Sector"] == a`,
			`[Main Sector] = 1 or [a] > 2`: `row["Main Sector"] == 1 || a > 2`,
			`"Main Sector" = 'Energy'`:     `row["Main Sector"] == 'Energy'`,
			`row[Main Sector]`:             `row["Main Sector"]`,
			`Price ($) * Driver's age`:     `row["Price ($)"] * row["Driver's age"]`,
			`Profit and Loss > größe`:      `row["Profit and Loss"] > row["größe"]`,
			`package == "x" && in > 1`:     `row["package"] == "x" && row["in"] > 1`,
		},
	} {
		t.Run(topic, func(t *testing.T) {
			for source, want := range cases {
				if got, _ := c.advise(source); !strings.HasSuffix(got, "; write "+want) {
					t.Errorf("%s: got %s, want %s", source, got, want)
				}
				if got, _ := c.advise(want); got != "" {
					t.Errorf("%s is refused: %s", want, got)
				}
			}
		})
	}
}

func TestMistakesAreNamedWithTheirPlace(t *testing.T) {
	c := newChecker(t)
	for name, test := range map[string]struct {
		source, says string
		at           int
	}{
		"nothing":              {` `, "the expression is empty", 1},
		"an early end":         {`a >`, `ends too soon, after ">"`, 4},
		"half a choice":        {`a ? 1`, "test ? a : b", 3},
		"an open quote":        {`"é" == "abc`, `the quote " is not closed`, 8},
		"an escaped quote":     {`a == "C:\"`, `a backslash in a string is written \\`, 6},
		"an apostrophe":        {`name == O'Brien`, `the quote ' is not closed`, 10},
		"a named argument":     {`round(a, digits=2)`, "arguments have no names", 10},
		"an open bracket":      {`round((a + 1)`, `"(" is not closed by ")"`, 6},
		"the wrong bracket":    {`a in [1, 2)`, `"[" is not closed by "]"`, 6},
		"a spare bracket":      {`a + 1)`, `unexpected ")"`, 6},
		"two words":            {`a == New York`, `unexpected "York" after "New"; a text needs quotes`, 10},
		"a currency":           {`a > $5`, `unexpected "$"`, 5},
		"a decimal comma":      {`a > 1,5`, "with a point", 5},
		"a huge float":         {`a > 1e999`, "invalid double literal", 5},
		"a star":               {`sum(a) / count(*)`, "--aggregate 'NAME=count()'", 16},
		"distinct values":      {`count(distinct a)`, "count_distinct(x)", 7},
		"an alias":             {`a * b as total`, "total=a * b", 7},
		"a window":             {`sum(a) over (order by d)`, "--window", 8},
		"a statement":          {`select * from t`, "--select", 1},
		"a computed pattern":   {`a like b`, "startsWith", 3},
		"an escaped wildcard":  {`a like 'x\_%'`, "startsWith", 3},
		"joined texts":         {`a & " " & b`, "+ between texts", 3},
		"an unknown type":      {`a::blob`, "int(x)", 2},
		"a compound interval":  {`interval '1 day 2 hours'`, `duration("7d")`, 1},
		"habits after a fault": {`a # b and d <> 1`, `"and" is written &&; <> is written !=`, 3},
		"too long to rewrite":  {strings.Repeat("a = 1 or ", 40) + "b", `equality is ==; "or" is written ||`, 3},
	} {
		got, at := c.advise(test.source)
		if !strings.Contains(got, test.says) || at != test.at || strings.Contains(got, "; write ") {
			t.Errorf("%s: got %s at %d, want %s at %d and no rewriting", name, got, at, test.says, test.at)
		}
	}
}

var parserJargon = regexp.MustCompile(`expecting|mismatched|viable|extraneous|token recognition|<EOF>`)

func TestAnyMessageIsPlainAndAnyRewritingParses(t *testing.T) {
	c := newChecker(t)
	pieces := strings.Fields(`a b a b 1 2.5 'x%' "y" and or not is null in like between case when then else end if
		cast as int interval day date extract from = == <> < + - * ^ ! ? : :: , . ( ) ( ) [ ] { } ' " “ ” \ größe
		package count 9:00 1,000 r => // ` + "` \xff")
	const seed = 1
	random := rand.New(rand.NewPCG(seed, seed))
	for range 3000 {
		source := ""
		for range 1 + random.IntN(6) {
			source += pieces[random.IntN(len(pieces))] + strings.Repeat(" ", min(random.IntN(4), 1))
		}
		got, at := c.advise(source)
		if parserJargon.MatchString(got) || !utf8.ValidString(got) || at > utf8.RuneCountInString(source)+1 {
			t.Errorf("seed %d: %q: got %s at %d", seed, source, got, at)
		}
		_, rewritten, found := strings.Cut(got, "; write ")
		if again, _ := c.advise(rewritten); found && again != "" {
			t.Errorf("seed %d: %q became %q, which is refused: %s", seed, source, rewritten, again)
		}
	}
}

func TestMessagesOfTheLargestExpressionsAreShort(t *testing.T) {
	columns := make([]string, 1<<14)
	for i := range columns {
		columns[i] = strings.Repeat("a ", i%45) + strconv.Itoa(i)
	}
	for _, piece := range []string{"a ", "(", "not ", "a between 1 and 2 ", "9", "é", "`", "case when ", "a=1 or "} {
		source := strings.Repeat(piece, 16<<10/len(piece))
		if got, _ := Syntax(source, "Syntax error", 1, columns); got == "" || len(got) > maxMessageBytes {
			t.Errorf("%q repeated: got %d bytes: %s", piece, len(got), got)
		}
	}
}
