package rules

import (
	"cmp"
	"context"
	"slices"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules/meter"
	"github.com/rowstream/rowstream/internal/rules/schema"
	"github.com/rowstream/rowstream/internal/spill"
	"github.com/rowstream/rowstream/internal/spill/keyset"
)

// A step changes a batch's cells and adds to its faults. It removes no row.
type step interface {
	apply(ctx context.Context, b *record.Batch, faults []schema.Fault) ([]schema.Fault, error)
}

type schemaStep struct{ checker *schema.Checker }

func (s schemaStep) apply(ctx context.Context, b *record.Batch, faults []schema.Fault) ([]schema.Fault, error) {
	return s.checker.Check(ctx, b, faults)
}

// A Stage runs the steps on each batch, and then takes out the rows with faults.
type Stage struct {
	record.Reader
	header record.Header
	// ownsHeader says that nothing else needs the types in header, so they can be changed in place.
	ownsHeader bool
	// The formatters run first. formatted counts the columns of each.
	formatters []*formatter
	formatted  int
	steps      []step
	budget     *spill.Budget
	// grant counts what the rules take whatever the records are.
	grant spill.Grant
	// plan counts the compiled schemas.
	plan *meter.Plan
	// growth is what the rules make of each row. The source's batches are split to suit it.
	growth record.Growth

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

// HoldsRecords reports whether the stage reads all of its source before it gives a record.
// Ask before the first call to Next.
func (s *Stage) HoldsRecords() bool { return s.mustRehearse }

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
	s.release()
	return s.Reader.Close()
}

// release gives back the stage's part of the budget.
func (s *Stage) release() {
	s.grant.Release()
	s.plan.Release()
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
	added := newCompactor(b)
	for _, f := range s.formatters {
		if s.faults, err = f.apply(ctx, b, s.faults); err != nil {
			return nil, err
		}
		added.compact(b, s.faults)
	}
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
		given := s.given[row*givenWidth:][:givenWidth]
		fields, nulls := b.Strings(given)
		values := valueCopies{batch: b, given: given, fields: fields}
		for ; len(faults) > 0 && faults[0].Row == row; faults = faults[1:] {
			f := faults[0]
			b.Rejections = append(b.Rejections, record.Rejection{
				Line: b.Lines[row], Offset: b.Offsets[row], Column: f.Column, Code: f.Code, Rule: f.Rule,
				Value: values.of(f.Value), Message: f.Message, Fields: fields, Nulls: nulls,
			})
		}
	}
	b.Truncate(kept)
	slices.SortStableFunc(b.Rejections, func(x, y record.Rejection) int { return cmp.Compare(x.Offset, y.Offset) })
}

// valueCopies copies the values of one record's faults out of its batch. It copies a
// long one only once, however many faults it has.
type valueCopies struct {
	batch *record.Batch
	// fields are copies of the cells in given.
	given  []record.Cell
	fields []string
	long   map[record.Cell]string
}

func (v *valueCopies) of(c record.Cell) string {
	const shortBytes = 256
	if c.Len <= shortBytes {
		return string(v.batch.Bytes(c))
	}
	if v.long == nil {
		v.long = map[record.Cell]string{}
		for i, given := range v.given {
			v.long[given] = v.fields[i]
		}
	}
	if v.long[c] == "" {
		v.long[c] = string(v.batch.Bytes(c))
	}
	return v.long[c]
}
