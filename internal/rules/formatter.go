package rules

import (
	"context"
	"fmt"
	"slices"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/expr"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules/schema"
)

// An expressionFormatter sets a column to the value of an expression.
type expressionFormatter struct {
	rule   string
	header record.Header
	column int
	value  *expr.Value
	out    []record.Cell
}

func (s *stage) addFormatter(given *pb.Formatter, position int) error {
	if len(s.header.Columns) == 0 {
		return nil // An empty source has nothing to format.
	}
	column, err := s.header.Find(given.GetColumn())
	if err != nil {
		return err
	}
	value, err := expr.CompileFormatter(given.GetExpression(), s.header, column)
	if err != nil {
		return err
	}
	rule := fmt.Sprintf("formatter %d", position+1)
	s.steps = append(s.steps, &expressionFormatter{rule: rule, header: s.header, column: column, value: value})
	s.retype(column, value.Type())
	return nil
}

// retype gives a column the type of a formatter's results. A string stays
// untyped, so that it can still be read as a number.
func (s *stage) retype(column int, t record.Type) {
	if t == record.String && s.header.Columns[column].Type != record.String {
		t = record.Untyped
	}
	s.header.Columns = slices.Clone(s.header.Columns)
	s.header.Columns[column].Type = t
}

func (f *expressionFormatter) apply(ctx context.Context, b *record.Batch, faults []schema.Fault) ([]schema.Fault, error) {
	f.out = slices.Grow(f.out[:0], b.Len())[:b.Len()]
	failures, err := f.value.Eval(ctx, b, f.out)
	if err != nil {
		return nil, err
	}
	for _, failure := range failures {
		f.out[failure.Row] = schema.Spoiled
		faults = append(faults, schema.Fault{
			Row: failure.Row, Column: f.header.Columns[f.column].Name, Value: b.Cell(failure.Row, f.column),
			Code: "formatter", Rule: f.rule, Message: failure.Describe(f.header, b),
		})
	}
	for row, c := range f.out {
		// What is made from a cell that has a fault is not checked again.
		cells := b.Row(row)
		if len(faults) > 0 && slices.ContainsFunc(f.value.Columns(), func(read int) bool { return cells[read] == schema.Spoiled }) {
			c = schema.Spoiled
		}
		cells[f.column] = c
	}
	return faults, nil
}
