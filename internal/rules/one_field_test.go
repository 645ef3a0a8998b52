package rules

import (
	"context"
	"fmt"
	"slices"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
	"github.com/rowstream/rowstream/internal/spill"
)

// oneField returns a schema for the column c0.
func oneField(properties string) string { return `{"fields":[{"name":"c0",` + properties + `}]}` }

func patternField(pattern string) string {
	return oneField(fmt.Sprintf(`"type":"string","constraints":{"pattern":%q}`, pattern))
}

// countPassing applies a schema to one column, and returns how many of its cells pass.
func countPassing(ctx context.Context, budget *spill.Budget, schema string, cells ...string) (int, error) {
	compiled, err := Compile(withSchema(schema), "", budget)
	if err != nil {
		return 0, err
	}
	defer compiled.Release()
	src := recordtest.NewReader(record.NewHeader("c0"), slices.Collect(slices.Chunk(cells, 1)), len(cells))
	stage, err := compiled.Apply(ctx, src, Env{Report: &record.Report{}, Budget: budget})
	if err != nil {
		return 0, err
	}
	return recordtest.Discard(ctx, stage)
}
