package schema

import (
	"slices"
	"testing"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
	"github.com/rowstream/rowstream/internal/rules/meter"
	"github.com/rowstream/rowstream/internal/spill"
)

func TestTheScreenPassesOnlyWhatIsSure(t *testing.T) {
	cells := []string{"0", "5", "6", "10", "007", "99", "99999999", "123456789", "-1", " 6", "x", "", recordtest.Null}
	for properties, want := range map[string][]string{
		`"type": "integer"`: {"0", "5", "6", "10", "99", "99999999"},
		`"type": "integer", "constraints": {"minimum": 5, "maximum": 10}`:                   {"5", "6", "10"},
		`"type": "integer", "constraints": {"exclusiveMinimum": 5, "exclusiveMaximum": 10}`: {"6"},
		`"type": "integer", "constraints": {"maximum": -1}`:                                 nil,
		`"type": "integer", "constraints": {"minimum": 100000000}`:                          nil,
		`"type": "integer", "constraints": {"enum": [5]}`:                                   nil,
		`"type": "integer", "missingValues": ["99"]`:                                        {"0", "5", "6", "99999999"},
		`"type": "year"`: nil,
		`"type": "string", "missingValues": ["x", "--"]`:    {"007", "99999999", "123456789", ""},
		`"type": "string", "constraints": {"maxLength": 9}`: nil,
		`"type": "string", "format": "email"`:               nil,
	} {
		plan := meter.NewPlan(spill.NewBudget(0, "", 0))
		s, err := Parse("schema", `{"fields": [{"name": "a", `+properties+`}]}`, plan)
		if err != nil {
			t.Fatal(err)
		}
		c, err := s.Bind(record.NewHeader("a"), &record.Report{})
		if err != nil {
			t.Fatal(err)
		}
		b := recordtest.Batch(1, slices.Collect(slices.Chunk(cells, 1))...)
		doubtful := c.screen.doubtful(b, 0, &c.fields[0])
		var passed []string
		for row, cell := range cells {
			if !slices.Contains(doubtful, int32(row)) {
				passed = append(passed, cell)
			}
		}
		if !slices.Equal(passed, want) {
			t.Errorf("%s passes %q, want %q", properties, passed, want)
		}
	}
}
