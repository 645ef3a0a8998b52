package expr

import (
	"context"

	"github.com/rowstream/rowstream/internal/record"
)

// A Condition is an expression that is true or not.
type Condition struct{ program }

// CompileCondition compiles a condition on records with the given header.
func CompileCondition(source string, header record.Header, limits record.Limits) (*Condition, error) {
	p, err := compile(source, header, noColumn, limits, (*compiler).condition)
	if err != nil {
		return nil, err
	}
	return &Condition{program: *p}, nil
}

// CompileValidator is like CompileCondition for a rule. In that, a list or math.least does not pass over a value
// that has failed or cannot be read.
func CompileValidator(source string, header record.Header, limits record.Limits) (*Condition, error) {
	c, err := CompileCondition(source, header, limits)
	if err != nil {
		return nil, err
	}
	c.isRule = true
	return c, nil
}

// Eval sets pass[row] for each row of b. Null is not true. The faults, at most one for a row and in the order of
// the rows, are valid until the next call.
func (c *Condition) Eval(ctx context.Context, b *record.Batch, pass []bool) ([]Fault, error) {
	err := c.run(ctx, b, func(m *machine, results *vector) (int, error) {
		chunk := pass[m.first:][:m.rowCount]
		copy(chunk, results.truths[:])
		if results.hasGaps {
			for row := range chunk {
				chunk[row] = chunk[row] && results.states[row] == known
			}
		}
		return m.rowCount, nil
	})
	return c.faults, err
}
