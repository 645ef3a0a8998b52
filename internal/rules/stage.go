package rules

import (
	"cmp"
	"context"
	"slices"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules/schema"
)

// A step changes a batch's cells and adds to its faults. It removes no row.
type step interface {
	apply(ctx context.Context, b *record.Batch, faults []schema.Fault) ([]schema.Fault, error)
}

type schemaStep struct{ checker *schema.Checker }

func (s schemaStep) apply(_ context.Context, b *record.Batch, faults []schema.Fault) ([]schema.Fault, error) {
	return s.checker.Check(b, faults), nil
}

// A stage runs the steps on each batch, and then takes out the rows with faults.
type stage struct {
	record.Reader
	header record.Header
	steps  []step

	// given holds the batch's cells as they came.
	given  []record.Cell
	faults []schema.Fault
}

func (s *stage) Header() record.Header { return s.header }

func (s *stage) Next(ctx context.Context) (*record.Batch, error) {
	b, err := s.Reader.Next(ctx)
	if err != nil {
		return nil, err
	}
	width := b.Width
	s.given, s.faults = append(s.given[:0], b.Cells...), s.faults[:0]
	for _, step := range s.steps {
		if s.faults, err = step.apply(ctx, b, s.faults); err != nil {
			return nil, err
		}
	}
	if len(s.faults) > 0 {
		s.reject(b, width)
	}
	return b, nil
}

func (s *stage) reject(b *record.Batch, givenWidth int) {
	slices.SortStableFunc(s.faults, func(x, y schema.Fault) int { return cmp.Compare(x.Row, y.Row) })
	faults, kept := s.faults, 0
	for row := range b.Len() {
		if len(faults) == 0 || faults[0].Row != row {
			b.MoveRow(kept, row)
			kept++
			continue
		}
		fields, nulls := b.Strings(s.given[row*givenWidth:][:givenWidth])
		for ; len(faults) > 0 && faults[0].Row == row; faults = faults[1:] {
			f := faults[0]
			b.Rejections = append(b.Rejections, record.Rejection{
				Line: b.Lines[row], Offset: b.Offsets[row], Column: f.Column, Code: f.Code, Rule: f.Rule,
				Value: string(b.Bytes(f.Value)), Message: f.Message, Fields: fields, Nulls: nulls,
			})
		}
	}
	b.Truncate(kept)
	slices.SortStableFunc(b.Rejections, func(x, y record.Rejection) int { return cmp.Compare(x.Offset, y.Offset) })
}
