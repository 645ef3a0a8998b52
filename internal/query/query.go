// Package query applies the steps of a query to a stream of records.
package query

import (
	"context"
	"errors"
	"fmt"
	"io"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/spill"
)

// Apply chains the steps onto src, and reads nothing. Closing the result closes
// src; after an error, the caller closes it.
func Apply(src record.Reader, query *pb.Query, report *record.Report, budget *spill.Budget) (record.Reader, error) {
	steps := query.GetSteps()
	for i, step := range steps {
		var err error
		switch kind := step.GetKind().(type) {
		case *pb.Step_Filter:
			src, err = newFilter(src, kind.Filter, report)
		case *pb.Step_Offset:
			src = newOffset(src, kind.Offset)
		case *pb.Step_Limit:
			src = newLimit(src, kind.Limit)
		case *pb.Step_Compute:
			src, err = newCompute(src, kind.Compute, report)
		case *pb.Step_Select:
			src, err = newSelect(src, kind.Select)
		case *pb.Step_Sort:
			if src, err = newSort(src, kind.Sort, wanted(steps[i+1:]), budget); err == nil && report.Limits.MayReadAhead() {
				src = record.Ahead(src)
			}
		case *pb.Step_Aggregate:
			src, err = newAggregate(src, kind.Aggregate, report, budget)
		case *pb.Step_Window:
			src, err = newWindow(src, kind.Window, report, budget)
		default:
			err = fault.New(fault.InvalidRequest, "the step is empty, or of a kind that this server lacks")
		}
		if err != nil {
			return nil, fmt.Errorf("query step %d: %w", i+1, err)
		}
	}
	return src, nil
}

// wanted returns how many records the steps take at most, or 0 for any number.
func wanted(steps []*pb.Step) int64 {
	const most = 1 << 40
	var skipped int64
	for _, step := range steps {
		switch kind := step.GetKind().(type) {
		case *pb.Step_Offset:
			skipped += min(kind.Offset, most)
		case *pb.Step_Limit:
			return skipped + min(kind.Limit, most)
		case *pb.Step_Compute, *pb.Step_Select, *pb.Step_Window:
		default:
			return 0
		}
	}
	return 0
}

// Count consumes r and returns its number of records, without reading them if
// r knows.
func Count(ctx context.Context, r record.Reader) (int64, error) {
	if seeker, ok := r.(record.Seeker); ok {
		n := seeker.Remaining()
		seeker.Skip(n)
		return n, nil
	}
	return Each(ctx, r, func(*record.Batch) error { return nil })
}

// Each calls f with every batch of r, and returns the number of records.
func Each(ctx context.Context, r record.Reader, f func(*record.Batch) error) (int64, error) {
	var n int64
	for {
		b, err := r.Next(ctx)
		if errors.Is(err, io.EOF) {
			return n, nil
		}
		if err != nil {
			return n, err
		}
		n += int64(b.Len())
		if err := f(b); err != nil {
			return n, err
		}
	}
}
