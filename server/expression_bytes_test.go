package server

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

func TestExpressionBytesHoldWhereverAnExpressionIsTaken(t *testing.T) {
	const size = `size(a.split(""))`
	formatter := &pb.Formatter{
		Target:    &pb.Formatter_Column{Column: "a"},
		Operation: &pb.Formatter_Expression{Expression: size},
	}
	validator := &pb.Validator{Name: "v", Test: &pb.Validator_Expression{Expression: size + " > 0 || true"}}
	sum := []*pb.Statistic{{Name: "s", Function: pb.Function_FUNCTION_SUM, Expression: size}}
	key := []*pb.GroupKey{{Name: "k", Expression: size}}
	const skip = pb.OnInvalid_ON_INVALID_SKIP
	roomy := start(t)
	tight := start(t, withLimits(Limits{ExpressionBytes: 64 << 10}))
	for name, c := range map[string]struct {
		rules *pb.Rules
		step  *pb.Step
	}{
		"formatter": {&pb.Rules{OnInvalid: skip, Formatters: []*pb.Formatter{formatter}}, limit(9)},
		"validator": {&pb.Rules{OnInvalid: skip, Validators: []*pb.Validator{validator}}, limit(9)},
		"filter":    {nil, where(size + " > 0")},
		"compute":   {nil, computed("n", size)},
		"group key": {nil, &pb.Step{Kind: &pb.Step_Aggregate{Aggregate: &pb.Aggregate{GroupBy: key}}}},
		"statistic": {nil, &pb.Step{Kind: &pb.Step_Aggregate{Aggregate: &pb.Aggregate{Statistics: sum}}}},
		"window":    {nil, &pb.Step{Kind: &pb.Step_Window{Window: &pb.Window{Size: 2, Statistics: sum}}}},
	} {
		t.Run(name, func(t *testing.T) {
			upload := func(r *rig) error {
				start := toDataset("d", pb.WriteMode_WRITE_MODE_REPLACE, c.rules)
				start.Query = &pb.Query{Steps: []*pb.Step{c.step}}
				file := "a\nx\n" + strings.Repeat("x", 10_000) + "\n"
				return errOf(r.Upload(t.Context(), start, strings.NewReader(file)))
			}
			check(upload(roomy))
			failure := wantReason(t, upload(tight), "LIMIT_EXCEEDED")
			if failure.Metadata["limit"] != "expression_bytes" || !strings.Contains(failure.Error(), "line 3") {
				t.Errorf("got %v", failure)
			}
		})
	}
}

func TestTheStepsOfAQueryShareExpressionBytes(t *testing.T) {
	r := start(t, withLimits(Limits{ExpressionBytes: 1 << 20}))
	r.put("long", "a\n"+strings.Repeat("x", 200_000)+"\n")
	for says, step := range map[string]*pb.Step{
		"line 1: the results": computed("a", `a + "y"`),
		"when compiled":       where(strings.Repeat(`a == "y" || `, 100) + "true"),
	} {
		_, err := r.exportCSV(client.DatasetSource("long"), slices.Repeat([]*pb.Step{step}, 200)...)
		failure := wantReason(t, err, "LIMIT_EXCEEDED")
		if failure.Metadata["limit"] != "expression_bytes" || !strings.Contains(failure.Error(), says) {
			t.Errorf("got %v", failure)
		}
	}
}

func TestResultsMayBeFarLargerThanTheirSource(t *testing.T) {
	const rows = 20_000
	r := start(t, withLimits(Limits{ExpressionBytes: 1 << 20}))
	r.put("short", "a\n"+strings.Repeat("x\n", rows))
	sum := []*pb.Statistic{{Name: "s", Function: pb.Function_FUNCTION_SUM, Expression: "size(b)"}}
	got := must(r.exportCSV(client.DatasetSource("short"),
		computed("b", `a + "`+strings.Repeat("y", 999)+`"`),
		&pb.Step{Kind: &pb.Step_Aggregate{Aggregate: &pb.Aggregate{Statistics: sum}}},
	))
	if want := []string{"s", fmt.Sprint(rows * 1000)}; !slices.Equal(strings.Fields(got), want) {
		t.Errorf("got %q, not %q", got, want)
	}
}
