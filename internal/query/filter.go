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
	kept := 0
	for row, pass := range f.pass {
		if pass {
			b.MoveRow(kept, row)
			kept++
		}
	}
	b.Truncate(kept)
	return b, nil
}
