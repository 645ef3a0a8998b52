package rules

import (
	"cmp"
	"context"
	"fmt"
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

// A Stage runs the formatters and the steps on each batch, and then takes out the rows with faults.
type Stage struct {
	// Reader gives the rows that the rules have yet to see.
	record.Reader
	header record.Header
	// ownsHeader says that nothing else needs the types in header, so they can be changed in place.
	ownsHeader bool
	// formatters run before the steps.
	formatters []*formatter
	// formattedColumns is the sum of the columns that each formatter applies to.
	formattedColumns int
	// rewritten marks the columns whose spelling a formatter may have changed.
	rewritten []bool
	// looksAhead says that the spellings of those columns are detected, for which rows may be held.
	looksAhead bool
	steps      []step
	budget     *spill.Budget
	// grant counts the memory that the rules take whatever the records are.
	grant spill.Grant
	// plan counts the memory of the compiled schemas.
	plan *meter.Plan
	// growth is what the rules make of each row. The source's batches are split to suit it.
	growth record.Growth

	keys keyStep
	// lastSchemaKeys checks the keys of the last schema. It is nil if that has none.
	lastSchemaKeys *keyChecker
	// needsTrialPasses says that a foreign key refers to the records themselves, and that
	// resolveSelfReferences has yet to run.
	needsTrialPasses bool

	// original holds the current batch's cells as they came, before any rule.
	original []record.Cell
	// faults holds the faults that have been found in the current batch.
	faults []schema.Fault
}

// addSchema adds the step that checks a schema's fields, which become the stage's columns.
func (s *Stage) addSchema(table *schema.Schema, how schema.Reading, env Env) error {
	table.Warn(env.Report)
	checker, err := table.Bind(s.header, env.Report)
	if err != nil {
		return err
	}
	checker.Spell(s.header, how)
	s.header = checker.Header()
	if err := s.header.CheckSize(); err != nil {
		return fmt.Errorf("the schema's fields: %w", err)
	}
	s.steps = append(s.steps, schemaStep{checker})
	keys := table.Keys()
	s.growth.Cells += len(s.header.Columns) + len(keys.Unique) + len(keys.Foreign)
	return nil
}

// Header implements record.Reader.
func (s *Stage) Header() record.Header { return s.header }

// HoldsRecords reports whether the stage may read on in its source while it has records yet to give.
// Ask before the first call to Next.
func (s *Stage) HoldsRecords() bool { return s.needsTrialPasses || s.looksAhead }

// Keys returns the keys of the records that have passed the last schema, or nil
// if it has none. They are valid until Close.
func (s *Stage) Keys() *keyset.Set {
	if s == nil || s.lastSchemaKeys == nil {
		return nil
	}
	return s.lastSchemaKeys.accepted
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
	s.keys.stopCounting()
	for _, c := range s.keys.checkers {
		c.close()
	}
}

// Next implements record.Reader.
func (s *Stage) Next(ctx context.Context) (*record.Batch, error) {
	if s.needsTrialPasses {
		if err := s.resolveSelfReferences(ctx); err != nil {
			return nil, err
		}
		s.needsTrialPasses = false
	}
	return s.checkNextBatch(ctx)
}

// checkNextBatch reads one batch and applies all the rules to it.
func (s *Stage) checkNextBatch(ctx context.Context) (*record.Batch, error) {
	b, err := s.Reader.Next(ctx)
	if err != nil {
		return nil, err
	}
	originalWidth := b.Width
	if err := s.format(ctx, b); err != nil {
		return nil, err
	}
	for _, step := range s.steps {
		if s.faults, err = step.apply(ctx, b, s.faults); err != nil {
			return nil, err
		}
	}
	if len(s.faults) > 0 {
		s.reject(b, originalWidth)
	}
	return b, nil
}

// format notes a batch's cells as they came, and runs the formatters on it.
func (s *Stage) format(ctx context.Context, b *record.Batch) (err error) {
	s.original = append(s.original[:0], b.Cells...)
	s.faults = s.faults[:0]
	compactor := newCompactor(b)
	for _, f := range s.formatters {
		if s.faults, err = f.apply(ctx, b, s.faults); err != nil {
			return err
		}
		compactor.compact(b, s.faults)
	}
	return nil
}

// reject takes the rows that have faults out of a batch, and adds a rejection for each fault.
// originalWidth is the batch's width before a schema changed it.
func (s *Stage) reject(b *record.Batch, originalWidth int) {
	slices.SortStableFunc(s.faults, func(x, y schema.Fault) int { return cmp.Compare(x.Row, y.Row) })
	faults := s.faults
	kept := 0
	for row := range b.Len() {
		count := 0
		for count < len(faults) && faults[count].Row == row {
			count++
		}
		if count == 0 {
			b.MoveRow(kept, row)
			kept++
			continue
		}
		addRejections(b, row, s.original[row*originalWidth:][:originalWidth], faults[:count])
		faults = faults[count:]
	}
	b.Truncate(kept)
	slices.SortStableFunc(b.Rejections, func(x, y record.Rejection) int { return cmp.Compare(x.Offset, y.Offset) })
}

// addRejections adds a rejection for each fault of one row. They share one copy of its original cells.
func addRejections(b *record.Batch, row int, original []record.Cell, faults []schema.Fault) {
	fields, nulls := b.Strings(original)
	values := valueCopies{batch: b, original: original, fields: fields}
	for _, f := range faults {
		b.Rejections = append(b.Rejections, record.Rejection{
			Line: b.Lines[row], Offset: b.Offsets[row], Column: f.Column, Code: f.Code, Rule: f.Rule,
			Value: values.of(f.Value), Message: f.Message, Fields: fields, Nulls: nulls,
		})
	}
}

// valueCopies copies the values of one record's faults out of its batch. It copies a
// long one only once, however many faults it has.
type valueCopies struct {
	batch *record.Batch
	// fields are copies of the cells in original.
	original []record.Cell
	fields   []string
	long     map[record.Cell]string
}

func (v *valueCopies) of(c record.Cell) string {
	const shortBytes = 256
	if c.Len <= shortBytes {
		return string(v.batch.Bytes(c))
	}
	if v.long == nil {
		v.long = map[record.Cell]string{}
		for i, original := range v.original {
			v.long[original] = v.fields[i]
		}
	}
	if v.long[c] == "" {
		v.long[c] = string(v.batch.Bytes(c))
	}
	return v.long[c]
}
