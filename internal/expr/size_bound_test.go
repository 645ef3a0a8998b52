//go:build !race

package expr

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/ext"
)

// A function that is added, or that comes with a new version of CEL, must have a size bound or be listed here.
func TestEveryFunctionThatCanBuildHasASizeBound(t *testing.T) {
	free := []string{
		// These give a number, or an argument or a part of one.
		"@_-_", "@_*_", "@_/_", "@_%_", "math.@min", "math.@max", "@null",
		"_?_:_", "_[_]", "dyn", "@coalesce", "@filled", "trim", "charAt", "@substring",
		// The compiler calls other functions in place of these.
		"string", "replace", "join", "substring",
	}
	small := []types.Kind{
		types.BoolKind, types.IntKind, types.UintKind, types.DoubleKind,
		types.TimestampKind, types.DurationKind, types.TypeKind,
	}
	if _, err := baseEnv(); err != nil {
		t.Fatal(err)
	}
	for name, declaration := range declarations() {
		if sizeBounds[name] != nil || patternFunctions[name] != nil || slices.Contains(free, name) {
			continue
		}
		for _, overload := range declaration.OverloadDecls() {
			if !slices.Contains(small, overload.ResultType().Kind()) {
				t.Errorf("%s gives %v, and has no size bound", name, overload.ResultType())
			}
		}
	}
}

func TestNoResultIsLongerThanItsSizeBound(t *testing.T) {
	if _, err := baseEnv(); err != nil {
		t.Fatal(err)
	}
	var values []ref.Val
	for _, text := range []string{
		"", "x", "Ⱥɐ", "ΐ ΐ", "\ufdfa", "한", `"\`, "NFKD", "%B%F%A", "%x", "%.100f", "%b", "%s",
	} {
		values = append(values, types.String(text), types.String(strings.Repeat(text, 30)))
	}
	values = append(values, types.String(strings.Repeat("\ufdfaΐ ", 5000)), types.Timestamp{})
	for _, element := range []ref.Val{types.Double(-1e308), types.Double(5e-324), types.Int(-1 << 63), values[5]} {
		values = append(values, types.NewRefValList(types.DefaultTypeAdapter, slices.Repeat([]ref.Val{element}, 30)))
	}
	var calls [][]ref.Val
	for _, first := range values {
		calls = append(calls, []ref.Val{first})
		for _, second := range values {
			calls = append(calls, []ref.Val{first, second}, []ref.Val{first, second, values[3]})
		}
	}
	for name, bound := range sizeBounds {
		for _, args := range calls {
			if !isDeclared(name, args) {
				continue
			}
			call := meteredCall{binding: bindings()[name], args: args}
			if text := stringOf(call.invoke()); len(text) > bound(args) {
				t.Errorf("%s%.40v gives %d bytes for a bound of %d", name, args, len(text), bound(args))
			}
		}
	}
}

func isDeclared(name string, args []ref.Val) bool {
	takes := func(t *types.Type, arg ref.Val) bool { return t.IsAssignableRuntimeType(arg) }
	for _, overload := range declarations()[name].OverloadDecls() {
		if slices.EqualFunc(overload.ArgTypes(), args, takes) {
			return true
		}
	}
	return false
}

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
			bound := r.sizeBound(&meter{limit: limit}, re, text)
			if got != strings.Repeat(want, 100) || len(got) > bound {
				t.Errorf("%s gives %.20q, of %d bytes, for a bound of %d", replacement, got, len(got), bound)
			}
		}
	}
}

func TestCharacterFunctionsAgreeWithCEL(t *testing.T) {
	variables := []cel.EnvOption{
		cel.Variable("s", cel.StringType), cel.Variable("p", cel.StringType), cel.Variable("i", cel.IntType),
	}
	program := func(source string, options ...cel.EnvOption) cel.Program {
		env, err := cel.NewEnv(slices.Concat(variables, []cel.EnvOption{ext.Strings()}, options)...)
		if err != nil {
			t.Fatal(err)
		}
		checked, issues := env.Compile(source)
		if issues.Err() != nil {
			t.Fatal(issues.Err())
		}
		planned, err := env.Program(checked)
		if err != nil {
			t.Fatal(err)
		}
		return planned
	}
	texts := []string{"", "a", "É", "aÉ", "ÉaÉaB", "aaa", "€É€"}
	var inputs []map[string]any
	for _, text := range texts {
		for _, part := range texts {
			for position := -1; position <= 7; position++ {
				inputs = append(inputs, map[string]any{"s": text, "p": part, "i": position})
			}
		}
	}
	for _, source := range []string{
		"s.charAt(i)", "s.indexOf(p)", "s.indexOf(p, i)", "s.lastIndexOf(p)", "s.lastIndexOf(p, i)",
		"s.lowerAscii()", "s.upperAscii()", "s.reverse()",
	} {
		theirs := program(source)
		ours := program(source, characterFunctions()...)
		for _, input := range inputs {
			want, _, wantErr := theirs.Eval(input)
			got, _, err := ours.Eval(input)
			if (err == nil) != (wantErr == nil) {
				t.Errorf("%s of %v gives the error %v, not %v", source, input, err, wantErr)
			} else if err == nil && got != want {
				t.Errorf("%s of %v is %v, not %v", source, input, got, want)
			}
		}
	}
}
