//go:build !race

package expr

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
)

func isOverBytes(err error) bool {
	return fault.ReasonOf(err) == fault.LimitExceeded && strings.Contains(err.Error(), "(limits.expression_bytes)")
}

// multiplied replaces each x of a text with factor of them, several times over.
func multiplied(text string, factor, times int) string {
	return text + strings.Repeat(`.replace("x", "`+strings.Repeat("x", factor)+`")`, times)
}

func listOf(n int, element string) string {
	return "[" + strings.Join(slices.Repeat([]string{element}, n), ", ") + "]"
}

func TestNoExpressionBuildsMoreThanTheLimit(t *testing.T) {
	const limit = 1 << 20
	// Each of these would turn an error value into an answer.
	forms := []string{"size(%s) > 0 || true", "coalesce(size(%s), 1) == null"}
	long := strings.Repeat("x", 200<<10)
	longer := strings.Repeat("x", 2<<20)
	for name, c := range map[string]struct{ value, cell string }{
		"replace in a loop":       {multiplied("a", 16, 3) + `.split("").map(c, ` + multiplied("c", 32, 3) + ")", "x"},
		"replace":                 {`a.replace("x", a)`, long},
		"split":                   {`a.split("")`, longer},
		"a list of splits":        {listOf(100, `a.split("", 30000)`), long},
		"a list of copies":        {listOf(100, "a.upper()"), long},
		"a map of copies":         {"{" + strings.Repeat("a.lower(): a.upper(), ", 100) + "}", long},
		"format":                  {`"` + strings.Repeat("%s", 100) + `".format(` + listOf(100, "a") + ")", long},
		"format in hexadecimal":   {strings.Repeat(`"%x".format([`, 12) + "a" + strings.Repeat("])", 12), long},
		"format with a precision": {`a.replace("x", "%.100f").format(a.split("").map(c, 1e300))`, long[:3000]},
		"join":                    {`a.split("", 1000).join(a)`, long},
		"shared lists":            {`"%s".format([[a]` + strings.Repeat(".map(x, [x, x])", 40) + "])", "x"},
		"shared maps":             {"[a]" + strings.Repeat(".map(x, {1: x, 2: x})", 40), "x"},
		"a list shared widely":    {`[a.split("", 20000)].map(x, ` + listOf(2000, "x") + ")", long},
		"lists added":             {"[[a]]" + strings.Repeat(".map(x, x + x)", 40), "x"},
		"strings added":           {"[a]" + strings.Repeat(".map(x, x + x)", 40), "x"},
		"bytes added":             {"[bytes(a)]" + strings.Repeat(".map(x, x + x)", 40), "x"},
		"a constant in a loop":    {`a.split("").map(c, "` + long[:10_000] + `")`, long[:1000]},
		"work that is let go":     {`[a.split("", 1000).all(c, a.upper() != "")]`, long},
		"quoting":                 {strings.Repeat("strings.quote(", 30) + "a" + strings.Repeat(")", 30), `"`},
		"normalizing":             {`a.normalize("NFKC")`, strings.Repeat("\ufdfa", 200<<10)},
		"title case":              {"a.title()", longer},
		"lower case":              {"a.lower()", longer},
		"reversing":               {"a.reverse()", longer},
		"joining":                 {`a + "-" + a`, longer},
		"a date's layout":         {"today().formatDate(a)", strings.Repeat("%F", 200<<10)},
		"a pattern's matches":     {`regex.replace(a, "", a)`, long},
		"a pattern's groups":      {`regex.replace(a, ".+", r"` + strings.Repeat(`\0`, 1000) + `")`, long},
		"a repeated pattern":      {`[matches("x", a)]`, strings.Repeat("x{1000}", 2000)},
		"a pattern of classes":    {`[matches("x", a)]`, strings.Repeat(`\pL`, 2000)},
		"a pattern of groups":     {`regex.extract("x", a)`, strings.Repeat("(x?)", 1000)},
	} {
		for _, form := range forms {
			test, err := CompileCondition(fmt.Sprintf(form, c.value), oneColumn, record.Limits{ExpressionBytes: limit})
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			b := recordtest.Batch(1, []string{c.cell})
			used := recordtest.Allocated(func() { _, err = test.Eval(t.Context(), b, make([]bool, 1)) })
			if !isOverBytes(err) || !strings.Contains(err.Error(), "line 2") {
				t.Errorf("%s, in %s: got %v", name, form, err)
			}
			if used > 2*totalFactor*limit {
				t.Errorf("%s, in %s: allocated %d KiB", name, form, used>>10)
			}
		}
	}
}

func TestEverydayExpressionsTakeTheLargestRecord(t *testing.T) {
	const sentence = "Some words, and Zoë's 12 more. "
	const sentences = (record.MaxRecordBytes - 100) / len(sentence)
	b := recordtest.Batch(1, []string{strings.Repeat(sentence, sentences)})
	for _, source := range []string{
		`a.trim().lower().replace("zoë", "ann").upper().contains("ANN")`,
		`a.lower().contains("x") || a.lower().contains("y") || a.upper().contains("Q") || a.lower().contains("zoë")`,
		`(a + "!").endsWith("!")`,
		`a.substring(16, 19) == "Zoë" && a.charAt(18) == "ë" && a.indexOf("12") == 22 && a.lastIndexOf("Some") > 0`,
		`a.reverse().lowerAscii().startsWith(" .erom")`,
		`a.title().normalize("NFKC").startsWith("Some Words")`,
		fmt.Sprintf(`a.split(" ").size() == %d`, 6*sentences+1),
		`a.split(",").join(";").startsWith("Some words;")`,
		`"<%s>".format([a]).endsWith(">")`,
		`regex.replace(a, r"(\d)(\d)", r"\2\1").contains("21") && regex.extract(a, r"\d+") == "12"`,
		`a in ["x", a] && coalesce(a, "none") == a`,
	} {
		test, err := CompileCondition(source, oneColumn, record.Limits{})
		if err != nil {
			t.Fatal(err)
		}
		pass := make([]bool, 1)
		faults, err := test.Eval(t.Context(), b, pass)
		if err != nil || !pass[0] {
			t.Errorf("%s is not true: %v, %v", source, faults, err)
		}
	}
}

func TestEachRowHasTheWholeLimit(t *testing.T) {
	test, err := CompileCondition(`a.split("").size() == 1000`, oneColumn, record.Limits{ExpressionBytes: 20_000})
	if err != nil {
		t.Fatal(err)
	}
	rows := slices.Repeat([][]string{{strings.Repeat("x", 1000)}}, 50)
	rows = append(rows, []string{strings.Repeat("x", 2000)})
	_, err = test.Eval(t.Context(), recordtest.Batch(1, rows...), make([]bool, len(rows)))
	if !isOverBytes(err) || !strings.Contains(err.Error(), "line 52") {
		t.Errorf("got %v", err)
	}
}

func TestAFaultKeepsNoLongValue(t *testing.T) {
	b := recordtest.Batch(1, []string{strings.Repeat("x", 100_000)})
	for _, source := range []string{`{"k": true}[a]`, `timestamp("2024-01-01").getHours(a) > 0`} {
		test, err := CompileCondition(source, oneColumn, record.Limits{})
		if err != nil {
			t.Fatal(err)
		}
		faults, err := test.Eval(t.Context(), b, make([]bool, 1))
		if err != nil || len(faults) != 1 {
			t.Fatalf("%s: got %d faults, and %v", source, len(faults), err)
		}
		if length := len(faults[0].Err.Error()); length > errorBytes {
			t.Errorf("%s: the fault has %d bytes", source, length)
		}
	}
}

func TestNestingDoesNotMultiplyTheWorkOfCompiling(t *testing.T) {
	for name, value := range map[string]string{
		"types that double": "[1]" + strings.Repeat(".map(x, {x: x})", 12),
		"deep types":        "[1]" + strings.Repeat(".map(x, [[[[[[[[[[x]]]]]]]]]])", 10),
		"formats":           strings.Repeat(`"%s".format([`, 14) + "a" + strings.Repeat("])", 14),
	} {
		var err error
		compile := func() { _, err = CompileValue("size("+value+")", oneColumn, record.Limits{}) }
		compile() // The first time may set up the environment.
		if used := recordtest.Allocated(compile); err != nil || used > 4<<20 {
			t.Errorf("%s: allocated %d KiB, and gave %v", name, used>>10, err)
		}
	}
}

func TestTheExpressionsOfACallShareALimit(t *testing.T) {
	for name, c := range map[string]struct {
		source      string
		least, most int
	}{
		"short":          {`a.trim() != "" && a > 5`, 1024, 10_000},
		"longest":        {strings.Repeat("a>5||", 3200) + "a", 1, 10},
		"usual pattern":  {`a.matches(r"^[\w.+-]+@\w+(\.\w+)+$")`, 1024, 10_000},
		"letters":        {`a.matches(r"^[\p{L}\p{N} .,-]{1,255}$")`, 1024, 10_000},
		"other letters":  {`a.matches(r"^[\p{L}\p{N} .,-]{1,255}#$")`, 150, 400},
		"a replacement":  {`regex.replace(a, r"[^\p{L}\p{N}]+", "") != ""`, 1024, 10_000},
		"long to parse":  {`a.matches(r"[` + strings.Repeat(`\p{Han}`, 400) + `]#")`, 1, 30},
		"a huge pattern": {`a.matches("` + strings.Repeat("x{1000}", 2000) + `")`, 0, 0},
	} {
		limits := record.Limits{}.OrDefaults()
		var err error
		compiled := -1
		for ; err == nil && compiled <= c.most; compiled++ {
			_, err = CompileCondition(strings.ReplaceAll(c.source, "#", fmt.Sprint(compiled)), oneColumn, limits)
		}
		if !isOverBytes(err) || compiled < c.least {
			t.Errorf("%s: after %d expressions came %v", name, compiled, err)
		}
	}
}

func TestAReplacementIsRefusedAtTheMatchThatPassesTheLimit(t *testing.T) {
	// A pass over all the matches would show in its copy of what lies between them.
	const between = 100
	text := strings.Repeat("x"+strings.Repeat("-", between), 30_000)
	source := `regex.replace(a, "x", "` + strings.Repeat("y", 10_000) + `") != ""`
	test, err := CompileCondition(source, oneColumn, record.Limits{})
	if err != nil {
		t.Fatal(err)
	}
	b := recordtest.Batch(1, []string{text})
	used := recordtest.Allocated(func() { _, err = test.Eval(t.Context(), b, make([]bool, 1)) })
	if !isOverBytes(err) || used > len(text)/2 {
		t.Errorf("allocated %d KiB, and gave %v", used>>10, err)
	}
}

func TestCommonFormsDoNotAllocate(t *testing.T) {
	const source = `a * 1.5 + n > 10 && (b in ["x", "y"] || b.lower().startsWith("é")) && d >= "2024-01-01" && ok &&
		round(a * 1.05, 1) < year(d) && formatDate(d, "%Y-%m") != b.substring(1)`
	test, err := CompileCondition(source, header, record.Limits{})
	if err != nil {
		t.Fatal(err)
	}
	var rows [][]string
	for i := range 100 {
		rows = append(rows, cells{"a": fmt.Sprint(i), "b": "Éa", "n": "1", "d": "2024-02-29", "ok": "true"}.row())
	}
	b := recordtest.Batch(len(header.Columns), rows...)
	pass := make([]bool, len(rows))
	if n := testing.AllocsPerRun(5, func() { _, _ = test.Eval(t.Context(), b, pass) }); n > 0 {
		t.Errorf("got %v allocations", n)
	}
	if pass[6] || !pass[7] {
		t.Errorf("rows 6 and 7 are %v, want false and true", pass[6:8])
	}
}
