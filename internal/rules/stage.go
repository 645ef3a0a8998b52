package rules

import (
	"cmp"
	"context"
	"slices"

	"github.com/rowstream/rowstream/internal/keyset"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules/schema"
	"github.com/rowstream/rowstream/internal/spill"
)

// A step changes a batch's cells and adds to its faults. It removes no row.
type step interface {
	apply(ctx context.Context, b *record.Batch, faults []schema.Fault) ([]schema.Fault, error)
}

type schemaStep struct{ checker *schema.Checker }

func (s schemaStep) apply(_ context.Context, b *record.Batch, faults []schema.Fault) ([]schema.Fault, error) {
	return s.checker.Check(b, faults), nil
}

// A Stage runs the steps on each batch, and then takes out the rows with faults.
type Stage struct {
	record.Reader
	header record.Header
	steps  []step
	budget *spill.Budget

	keys keyStep
	// last checks the keys of the last schema, if it has any.
	last *keyChecker
	// mustRehearse says that a foreign key refers to the records themselves.
	mustRehearse bool

	// given holds the batch's cells as they came.
	given  []record.Cell
	faults []schema.Fault
}

// Header implements record.Reader.
func (s *Stage) Header() record.Header { return s.header }

// Keys returns the keys of the records that have passed the last schema, or nil
// if it has none. They are valid until Close.
func (s *Stage) Keys() *keyset.Set {
	if s == nil || s.last == nil {
		return nil
	}
	return s.last.taken
}

// Close implements record.Reader.
func (s *Stage) Close() error {
	s.closeKeys()
	return s.Reader.Close()
}

func (s *Stage) closeKeys() {
	for _, c := range s.keys.checkers {
		c.close()
	}
}

// Next implements record.Reader.
func (s *Stage) Next(ctx context.Context) (*record.Batch, error) {
	if s.mustRehearse {
		if err := s.rehearse(ctx); err != nil {
			return nil, err
		}
		s.mustRehearse = false
	}
	return s.next(ctx)
}

func (s *Stage) next(ctx context.Context) (*record.Batch, error) {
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

func (s *Stage) reject(b *record.Batch, givenWidth int) {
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
