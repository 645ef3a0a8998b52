//go:build !race

package rules

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
	"github.com/rowstream/rowstream/internal/spill"
)

func formatAll(expression string) *pb.Formatter {
	return &pb.Formatter{
		Target:    &pb.Formatter_AllColumns{AllColumns: true},
		Operation: &pb.Formatter_Expression{Expression: expression},
	}
}

func formatters(n int, f *pb.Formatter) *pb.Rules {
	return &pb.Rules{Formatters: slices.Repeat([]*pb.Formatter{f}, n)}
}

func validators(n int, expression string) *pb.Rules {
	v := &pb.Validator{Name: "v", Test: &pb.Validator_Expression{Expression: expression}}
	return &pb.Rules{Validators: slices.Repeat([]*pb.Validator{v}, n)}
}

func columnNames(n int) (names []string) {
	for i := range n {
		names = append(names, fmt.Sprint("c", i))
	}
	return names
}

func TestRulesDoNotMultiplyMemory(t *testing.T) {
	wide := [][]string{slices.Repeat([]string{" x "}, 16000)}
	long := [][]string{{strings.Repeat("x", 2*mebibyte)}}
	short := slices.Repeat([][]string{{"1"}}, 3000)
	wideSchema := withSchema(`{"fields":[{"name":"` + strings.Join(columnNames(4000), `"},{"name":"`) + `"}]}`)
	repeatedKey := withSchema(`{"fields":[{"name":"c0"}],"primaryKey":["c0"` + strings.Repeat(`,"c0"`, 50) + `]}`)
	for name, c := range map[string]struct {
		rows      [][]string
		rules     *pb.Rules
		refusal   fault.Reason
		mebibytes int
	}{
		"one formatter for all columns":   {wide, formatters(1, formatAll("value.trim()")), "", 6},
		"many formatters on a wide table": {wide, formatters(100, formatOne("c9", "value.trim()")), "", 8},
		"many formatters on a long cell":  {long, formatters(100, formatOne("c0", "value.trim()")), "", 64},
		"many faults in a long cell":      {long, validators(100, "c0 == ''"), "", 16},
		"a wide schema on a narrow table": {short, wideSchema, "", 24},
		"a key that repeats a field":      {long, repeatedKey, fault.InvalidSchema, 4},
		"more expressions than fit":       {short, validators(1000, "c0 == ''"), fault.LimitExceeded, 16},
	} {
		t.Run(name, func(t *testing.T) {
			env := Env{Report: &record.Report{}, Budget: spill.NewBudget(mebibyte, t.TempDir(), 1<<30)}
			compiled, err := Compile(c.rules, "", env.Budget)
			if err != nil {
				t.Fatal(err)
			}
			src := recordtest.NewReader(record.NewHeader(columnNames(len(c.rows[0]))...), c.rows, len(c.rows))
			allocated := recordtest.Allocated(func() {
				var stage *Stage
				stage, err = compiled.Apply(t.Context(), src, env)
				if err == nil {
					_, err = recordtest.Discard(t.Context(), stage)
				}
			})
			checkReason(t, err, c.refusal)
			if allocated > c.mebibytes*mebibyte {
				t.Errorf("allocated %d MiB, want at most %d", allocated/mebibyte, c.mebibytes)
			}
			checkBudgetIsReleased(t, env.Budget)
		})
	}
}

func TestFormatterForAllColumnsEqualsOneForEach(t *testing.T) {
	names := columnNames(8)
	table := [][]string{
		names,
		{"1", "2", "3", "4", "5", "6", "7", "8"},
		{"1", "", "3", recordtest.Null, "5", "6", "07", "8"},
		{"1", "2", "3", "4", "5", "six", "7", "NaN"},
		{"1", "2", "3", "4", "five", "6", "7", "8"},
	}
	typing := []*pb.Formatter{formatOne("c3", "value * 1"), formatOne("c6", "value * 1")}
	for _, expression := range []string{
		"value", "'x'", "c4", "value + 1", "string(value) + '!'",
		"value + c0 * 2", "value + c1 * 2", "value * c2 * 1", "value * c4 * c7", "string(value) + string(c4)",
	} {
		each := slices.Clone(typing)
		for _, name := range names {
			each = append(each, formatOne(name, expression))
		}
		want, err := run(t, &pb.Rules{Formatters: each}, table...)
		if err != nil {
			t.Fatal(expression, err)
		}
		for i := range want.Rejections {
			want.Rejections[i].Rule = "formatter 3"
		}
		got, err := run(t, &pb.Rules{Formatters: append(slices.Clone(typing), formatAll(expression))}, table...)
		if err != nil {
			t.Fatal(expression, err)
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("%s (-one for each +one for all):\n%s", expression, diff)
		}
	}
}

func TestChainOfFormattersKeepsValuesAndFaults(t *testing.T) {
	long := strings.Repeat("x", mebibyte)
	given := &pb.Rules{Formatters: []*pb.Formatter{formatOne("b", "value + '0'"), formatOne("b", "value * 1")}}
	given.Formatters = append(given.Formatters, formatters(12, formatOne("a", "value + '!'")).Formatters...)
	got, err := run(t, given, []string{"a", "b"}, []string{long, "1"}, []string{"y", "z"})
	if err != nil {
		t.Fatal(err)
	}
	if want := [][]string{{long + strings.Repeat("!", 12), "10"}}; !cmp.Equal(got.Rows, want) {
		t.Errorf("the rows are %.20q", got.Rows)
	}
	if len(got.Rejections) != 1 || got.Rejections[0].Value != "z0" {
		t.Errorf("the rejections are %+v", got.Rejections)
	}
}
