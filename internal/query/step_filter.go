package query

import (
	"context"
	"slices"

	"github.com/rowstream/rowstream/internal/expr"
	"github.com/rowstream/rowstream/internal/record"
)

// A filterStep keeps the records for which an expression is true.
type filterStep struct{ expression string }

func (filterStep) traits() traits { return traits{stateless: true} }

func (s filterStep) columnsNeeded(source record.Header, limits record.Limits) columnNeed {
	test, err := expr.CompileCondition(s.expression, source, limits)
	if err != nil {
		return allColumns
	}
	return columnNeed{columns: test.Columns()}
}

func (filterStep) recordsNeeded(int64) int64 { return allRecords }

func (s filterStep) footprint(record.Header) int64 { return expr.Footprint(s.expression) }

func (s filterStep) build(src record.Reader, env environment) (record.Reader, rowGrowth, error) {
	test, err := expr.CompileCondition(s.expression, src.Header(), env.report.Limits)
	if err != nil {
		return nil, rowGrowth{}, err
	}
	return &filterStage{Reader: src, test: test, report: env.report}, rowGrowth{operands: 1}, nil
}

type filterStage struct {
	record.Reader
	test   *expr.Condition
	report *record.Report
	// passes holds the test's result for each row of the latest batch.
	passes []bool
	// rows is the memory that passingRows reuses.
	rows []int32
}

func (f *filterStage) Next(ctx context.Context) (*record.Batch, error) {
	b, err := f.Reader.Next(ctx)
	if err != nil {
		return nil, err
	}
	f.passes = slices.Grow(f.passes[:0], b.Len())[:b.Len()]
	faults, err := f.test.Eval(ctx, b, f.passes)
	if err != nil {
		return nil, err
	}
	expr.Warn(f.report, f.Header(), b, faults)
	f.test.Notify(f.report, b)
	kept := f.passingRows()
	for to, from := range kept {
		b.MoveRow(to, int(from))
	}
	b.Truncate(len(kept))
	return b, nil
}

// passingRows lists the rows that passed the test. It writes every row's number and advances
// only past those that passed, which spares a branch that the processor cannot predict.
func (f *filterStage) passingRows() []int32 {
	rows := slices.Grow(f.rows[:0], len(f.passes))[:len(f.passes)]
	kept := 0
	for row, passes := range f.passes {
		advance := 0
		if passes {
			advance = 1
		}
		rows[kept] = int32(row)
		kept += advance
	}
	f.rows = rows
	return rows[:kept]
}
