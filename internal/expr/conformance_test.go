//go:build integration

package expr_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	celpb "cel.dev/expr"
	_ "cel.dev/expr/conformance/proto2" // The files hold messages of these two packages.
	_ "cel.dev/expr/conformance/proto3"
	conformance "cel.dev/expr/conformance/test"
	"google.golang.org/protobuf/encoding/prototext"

	"github.com/rowstream/rowstream/internal/expr"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
)

// conformanceFiles are the files of CEL's conformance suite that cover the language and the libraries that we offer.
var conformanceFiles = []string{
	"basic", "comparisons", "conversions", "fields", "fp_math", "integer_math", "lists", "logic", "macros",
	"math_ext", "parse", "string", "string_ext", "timestamps",
}

// fewestPassing guards against a rule of scope that takes in too much, and against files that have lost their cases.
const fewestPassing = 1250

func TestIntegrationCELConformance(t *testing.T) {
	cases := readConformanceCases(t)
	reasons := exceptionReasons()
	outOfScope := map[string]int{}
	passing := 0
	for _, c := range cases {
		if rule := ruleThatExcludes(c.test); rule != "" {
			outOfScope[rule]++
			continue
		}
		err := checkOutcome(c.test, evaluateConstant(t, c.test.GetExpr()))
		reason, isException := reasons[c.name]
		delete(reasons, c.name)
		switch {
		case err == nil && isException:
			t.Errorf("%s passes, but is listed as an exception: %s", c.name, reason)
		case err == nil:
			passing++
		case !isException:
			t.Errorf("%s: %q: %v", c.name, c.test.GetExpr(), err)
		}
	}
	for name := range reasons {
		t.Errorf("%s is listed as an exception, but is no case that applies", name)
	}
	if passing < fewestPassing {
		t.Errorf("%d cases pass, want at least %d", passing, fewestPassing)
	}
	t.Logf("of %d cases, %d pass, %d are exceptions, and these do not apply: %v",
		len(cases), passing, len(exceptionReasons()), outOfScope)
}

// A conformanceCase is a test with its full name, which is file/section/test.
type conformanceCase struct {
	name string
	test *conformance.SimpleTest
}

// readConformanceCases reads the cases from the module cel.dev/expr, at the version that go.mod has.
func readConformanceCases(t *testing.T) []conformanceCase {
	t.Helper()
	module, err := exec.CommandContext(t.Context(), "go", "list", "-m", "-f", "{{.Dir}}", "cel.dev/expr").Output()
	if err != nil {
		t.Fatalf("cannot find the module cel.dev/expr: %v", err)
	}
	dir := filepath.Join(strings.TrimSpace(string(module)), "tests", "simple", "testdata")
	var cases []conformanceCase
	for _, name := range conformanceFiles {
		text, err := os.ReadFile(filepath.Join(dir, name+".textproto"))
		if err != nil {
			t.Fatal(err)
		}
		var file conformance.SimpleTestFile
		if err := prototext.Unmarshal(text, &file); err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		for _, section := range file.GetSection() {
			for _, test := range section.GetTest() {
				cases = append(cases, conformanceCase{name + "/" + section.GetName() + "/" + test.GetName(), test})
			}
		}
	}
	return cases
}

// An outcome is what an expression gave.
type outcome struct {
	// text is recordtest.Null for null.
	text string
	// err is a refusal to compile, or a failure on the row.
	err error
}

// evaluateConstant evaluates an expression that reads no column, on one row.
func evaluateConstant(t *testing.T, source string) outcome {
	t.Helper()
	header := record.Header{Columns: []record.Column{{Name: "unused column"}}}
	value, err := expr.CompileValue(source, header, record.Limits{})
	if err != nil {
		return outcome{err: err}
	}
	batch := recordtest.Batch(1, []string{""})
	cells := make([]record.Cell, 1)
	faults, err := value.Eval(t.Context(), batch, cells)
	if err != nil {
		return outcome{err: err}
	}
	if len(faults) > 0 {
		return outcome{err: faults[0].Err}
	}
	texts, nulls := batch.Strings(cells)
	if len(nulls) > 0 {
		return outcome{text: recordtest.Null}
	}
	return outcome{text: texts[0]}
}

// checkOutcome returns an error unless the outcome is the one that the case expects.
func checkOutcome(test *conformance.SimpleTest, got outcome) error {
	if test.GetEvalError() != nil || test.GetAnyEvalErrors() != nil {
		if got.err == nil {
			return fmt.Errorf("got %q, want an error", got.text)
		}
		return nil
	}
	if got.err != nil {
		return got.err
	}
	want := expectedValue(test)
	if !spells(got.text, want) {
		return errors.New("got " + strconv.Quote(got.text) + ", want " + want.String())
	}
	return nil
}

// expectedValue returns the value of a case that expects no error. One that names no value expects true.
func expectedValue(test *conformance.SimpleTest) *celpb.Value {
	switch {
	case test.GetValue() != nil:
		return test.GetValue()
	case test.GetTypedResult() != nil:
		return test.GetTypedResult().GetResult()
	default:
		return &celpb.Value{Kind: &celpb.Value_BoolValue{BoolValue: true}}
	}
}

// spells reports whether the text of a cell stands for a value.
func spells(text string, value *celpb.Value) bool {
	switch kind := value.GetKind().(type) {
	case *celpb.Value_NullValue:
		return text == recordtest.Null
	case *celpb.Value_BoolValue:
		return text == strconv.FormatBool(kind.BoolValue)
	case *celpb.Value_Int64Value:
		return text == strconv.FormatInt(kind.Int64Value, 10)
	case *celpb.Value_Uint64Value:
		return text == strconv.FormatUint(kind.Uint64Value, 10)
	case *celpb.Value_DoubleValue:
		got, err := strconv.ParseFloat(text, 64)
		return err == nil && (got == kind.DoubleValue || math.IsNaN(got) && math.IsNaN(kind.DoubleValue))
	case *celpb.Value_StringValue:
		return text == kind.StringValue
	case *celpb.Value_BytesValue:
		return text == string(kind.BytesValue)
	case *celpb.Value_ListValue:
		var items []json.RawMessage
		err := json.Unmarshal([]byte(text), &items)
		return err == nil && slices.EqualFunc(items, kind.ListValue.GetValues(), spellsInJSON)
	default:
		return false
	}
}

// spellsInJSON reports whether an item of a JSON array stands for a value.
func spellsInJSON(item json.RawMessage, value *celpb.Value) bool {
	switch kind := value.GetKind().(type) {
	case *celpb.Value_NullValue:
		return string(item) == "null"
	case *celpb.Value_StringValue:
		var text string
		err := json.Unmarshal(item, &text)
		return err == nil && text == kind.StringValue
	default:
		return spells(string(item), value)
	}
}
