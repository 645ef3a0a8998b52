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
)

// Apply chains the steps onto src, and reads nothing. Closing the result closes
// src; after an error, the caller closes it.
func Apply(src record.Reader, query *pb.Query, report *record.Report) (record.Reader, error) {
	for i, step := range query.GetSteps() {
		var err error
		if src, err = applyStep(src, step, report); err != nil {
			return nil, fmt.Errorf("query step %d: %w", i+1, err)
		}
	}
	return src, nil
}

func applyStep(src record.Reader, step *pb.Step, report *record.Report) (record.Reader, error) {
	switch kind := step.GetKind().(type) {
	case *pb.Step_Filter:
		return newFilter(src, kind.Filter, report)
	case *pb.Step_Offset:
		return newOffset(src, kind.Offset), nil
	case *pb.Step_Limit:
		return newLimit(src, kind.Limit), nil
	}
	return nil, fault.New(fault.InvalidRequest, "the step is empty, or of a kind that this server lacks")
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
