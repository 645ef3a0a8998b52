package query

import (
	"context"
	"slices"

	"github.com/rowstream/rowstream/internal/expr"
	"github.com/rowstream/rowstream/internal/record"
)

type filter struct {
	record.Reader
	test   *expr.Test
	report *record.Report
	pass   []bool
	rows   []int32
}

func newFilter(src record.Reader, source string, report *record.Report) (record.Reader, error) {
	test, err := expr.CompileTest(source, src.Header(), report.Limits)
	if err != nil {
		return nil, err
	}
	return &filter{Reader: src, test: test, report: report}, nil
}

func (f *filter) Next(ctx context.Context) (*record.Batch, error) {
	b, err := f.Reader.Next(ctx)
	if err != nil {
		return nil, err
	}
	f.pass = slices.Grow(f.pass[:0], b.Len())[:b.Len()]
	faults, err := f.test.Eval(ctx, b, f.pass)
	if err != nil {
		return nil, err
	}
	expr.Warn(f.report, f.Header(), b, faults)
	// Listing the rows first spares a branch that the processor cannot predict.
	rows, kept := slices.Grow(f.rows[:0], b.Len())[:b.Len()], 0
	for row, pass := range f.pass {
		step := 0
		if pass {
			step = 1
		}
		rows[kept] = int32(row)
		kept += step
	}
	for to, from := range rows[:kept] {
		b.MoveRow(to, int(from))
	}
	f.rows = rows
	b.Truncate(kept)
	return b, nil
}
