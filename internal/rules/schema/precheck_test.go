package schema

import (
	"slices"
	"testing"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
	"github.com/rowstream/rowstream/internal/rules/meter"
	"github.com/rowstream/rowstream/internal/spill"
)

func TestPrecheckPassesOnlyCellsThatAreSureToBeValid(t *testing.T) {
	cells := []string{"0", "5", "6", "10", "007", "99", "99999999", "123456789", "-1", " 6", "x", "", recordtest.Null}
	const integer = `"type": "integer", `
	const exclusiveBounds = `"constraints": {"exclusiveMinimum": 5, "exclusiveMaximum": 10}`
	for name, c := range map[string]struct {
		properties string
		want       []string
	}{
		"any integer":      {`"type": "integer"`, []string{"0", "5", "6", "10", "99", "99999999"}},
		"inclusive bounds": {integer + `"constraints": {"minimum": 5, "maximum": 10}`, []string{"5", "6", "10"}},
		"exclusive bounds": {integer + exclusiveBounds, []string{"6"}},
		"negative only":    {integer + `"constraints": {"maximum": -1}`, nil},
		"nine digits only": {integer + `"constraints": {"minimum": 100000000}`, nil},
		"an enum":          {integer + `"constraints": {"enum": [5]}`, nil},
		"a missing number": {integer + `"missingValues": ["99"]`, []string{"0", "5", "6", "99999999"}},
		"a year":           {`"type": "year"`, nil},
		"free text": {
			`"type": "string", "missingValues": ["x", "--"]`, []string{"007", "99999999", "123456789", ""},
		},
		"constrained text": {`"type": "string", "constraints": {"maxLength": 9}`, nil},
		"formatted text":   {`"type": "string", "format": "email"`, nil},
	} {
		t.Run(name, func(t *testing.T) {
			plan := meter.NewPlan(spill.NewBudget(0, "", 0))
			s, err := Parse("schema", `{"fields": [{"name": "a", `+c.properties+`}]}`, plan)
			if err != nil {
				t.Fatal(err)
			}
			checker, err := s.Bind(record.NewHeader("a"), &record.Report{})
			if err != nil {
				t.Fatal(err)
			}
			b := recordtest.Batch(1, slices.Collect(slices.Chunk(cells, 1))...)
			suspects := checker.precheck.suspectRows(b, 0, &checker.fields[0])
			var passed []string
			for row, cell := range cells {
				if !slices.Contains(suspects, int32(row)) {
					passed = append(passed, cell)
				}
			}
			if !slices.Equal(passed, c.want) {
				t.Errorf("passed %q, want %q", passed, c.want)
			}
		})
	}
}
