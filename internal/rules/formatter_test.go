package rules

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"testing"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
	"github.com/rowstream/rowstream/internal/spill"
)

const mebibyte = 1 << 20

func formatOne(column, expression string) *pb.Formatter {
	return &pb.Formatter{
		Target:    &pb.Formatter_Column{Column: column},
		Operation: &pb.Formatter_Expression{Expression: expression},
	}
}

func TestLongFormattedValuesMayFollowEmptyOnes(t *testing.T) {
	const emptyRows, allRows, faultEvery = 6000, 9000, 7
	tail := strings.Repeat("t", 4000)
	var rows [][]string
	for i := range allRows {
		row := []string{strconv.Itoa(i), "1", ""}
		if i%faultEvery == 0 {
			row[1] = "unreadable"
		}
		if i >= emptyRows {
			row[2] = "x"
		}
		rows = append(rows, row)
	}
	byExpression := formatOne("text", `value == "" ? "" : value + "`+tail+`"`)
	byFunction := &pb.Formatter{
		Target:    byExpression.GetTarget(),
		Operation: &pb.Formatter_Registered{Registered: "grow"},
	}
	grow := func(_ context.Context, value string) (string, error) {
		return strings.ReplaceAll(value, "x", "x"+tail), nil
	}
	const selfReferring = `{"fields": [{"name": "id"}, {"name": "n"}, {"name": "text"}], "missingValues": [],
		"foreignKeys": [{"fields": "id", "reference": {"fields": "id"}}]}`
	for name, c := range map[string]struct {
		rules     *pb.Rules
		formatter *pb.Formatter
	}{
		"an expression": {&pb.Rules{}, byExpression},
		"a Go function": {&pb.Rules{}, byFunction},
		"from a spool":  {withSchema(selfReferring), byExpression},
	} {
		t.Run(name, func(t *testing.T) {
			// The first formatter has changed, or refused, the rows that the second puts back.
			c.rules.Formatters = []*pb.Formatter{formatOne("n", "value + 1"), c.formatter, formatOne("n", "value * 2")}
			compiled, err := Compile(c.rules, "", spill.NewBudget(0, "", 0))
			if err != nil {
				t.Fatal(err)
			}
			src := recordtest.NewReader(record.NewHeader("id", "n", "text"), rows, allRows)
			stage, err := compiled.Apply(t.Context(), src, Env{
				Report:     &record.Report{Limits: record.Limits{ExpressionBytes: mebibyte}},
				Budget:     spill.NewBudget(64*mebibyte, t.TempDir(), 1<<30),
				Formatters: map[string]Formatter{"grow": grow},
			})
			if err != nil {
				t.Fatal(err)
			}
			got, err := recordtest.Drain(t.Context(), stage)
			if err != nil {
				t.Fatal(err)
			}
			if len(got.Rows)+len(got.Rejections) != allRows {
				t.Fatalf("got %d rows and %d rejections", len(got.Rows), len(got.Rejections))
			}
			for i, rejection := range got.Rejections {
				if want := rows[i*faultEvery]; !slices.Equal(rejection.Fields, want) {
					t.Fatalf("rejection %d is of %.20q", i, rejection.Fields)
				}
			}
			for i, row := range got.Rows {
				given := rows[got.Offsets[i]]
				text, _ := grow(t.Context(), given[2])
				if !slices.Equal(row, []string{given[0], "4", text}) {
					t.Fatalf("row %d is %.20q", got.Offsets[i], row)
				}
			}
		})
	}
}
