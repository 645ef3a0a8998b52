package expr

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/ext"

	"github.com/rowstream/rowstream/internal/record"
)

func TestAReplacementExpandsGroupsWithinItsSizeBound(t *testing.T) {
	re := regexp.MustCompile(`(a)(b)?`)
	for replacement, want := range map[string]string{
		`\2\1`: "ba-a", `\0\0`: "abab-aa", `\11`: "a1-a1", `$1`: "$1-$1", `\\1`: `\1-\1`, `\n\`: `n\-n\`, ``: "-",
	} {
		text := strings.Repeat("ab-a", 100)
		r := parseReplacement(replacement)
		got := re.ReplaceAllString(text, r.template)
		// With the lower limit, the matches are counted.
		for _, limit := range []int{1 << 20, len(text) * (1 + r.literalBytes + r.references)} {
			bound := r.sizeBound(&meter{room: limit}, re, text)
			if got != strings.Repeat(want, 100) || len(got) > bound {
				t.Errorf("%s gives %.20q, of %d bytes, for a bound of %d", replacement, got, len(got), bound)
			}
		}
	}
}

func TestTextFunctionsAgreeWithCEL(t *testing.T) {
	env, err := cel.NewEnv(
		ext.Strings(),
		cel.Variable("s", cel.StringType),
		cel.Variable("a", cel.StringType),
		cel.Variable("n", cel.IntType),
	)
	if err != nil {
		t.Fatal(err)
	}
	texts := []string{"", "a", "É", "aÉ", "ÉaÉaB", "aaa", "€É€"}
	var inputs []map[string]any
	var rows [][]string
	for _, text := range texts {
		for _, part := range texts {
			for position := -1; position <= 7; position++ {
				inputs = append(inputs, map[string]any{"s": text, "a": part, "n": position})
				rows = append(rows, cells{"s": text, "a": part, "n": strconv.Itoa(position)}.row())
			}
		}
	}
	for _, source := range []string{
		"s.charAt(n)", "s.indexOf(a)", "s.indexOf(a, n)", "s.lastIndexOf(a)", "s.lastIndexOf(a, n)",
		"s.lowerAscii()", "s.upperAscii()", "s.reverse()", `s.replace(a, "<>", n)`, `s.split(a, n).join("|")`,
		"size(s.split(a))",
	} {
		checked, issues := env.Compile(source)
		if issues.Err() != nil {
			t.Fatal(issues.Err())
		}
		theirs, err := env.Program(checked)
		if err != nil {
			t.Fatal(err)
		}
		ours, err := CompileValue(source, header, record.Limits{})
		if err != nil {
			t.Fatal(err)
		}
		for i, got := range evaluate(t, ours, rows...) {
			want := "null!"
			if value, _, err := theirs.Eval(inputs[i]); err == nil {
				want = fmt.Sprint(value)
			}
			if got != want {
				t.Errorf("%s of %v is %s, not %s", source, inputs[i], got, want)
			}
		}
	}
}
