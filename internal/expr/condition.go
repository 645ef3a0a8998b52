package expr

import (
	"context"
	"slices"

	"cel.dev/cel-go/common/types"

	"github.com/rowstream/rowstream/internal/record"
)

// A Condition is an expression that is true or not.
type Condition struct {
	program
	// decided holds the column predicate's answer for each row of the latest batch.
	decided []truth
}

// CompileCondition compiles a condition on records with the given header.
func CompileCondition(source string, header record.Header, limits record.Limits) (*Condition, error) {
	p, err := compile(source, header, noColumn, truthKind, limits)
	if err != nil {
		return nil, err
	}
	return &Condition{program: *p}, nil
}

// Eval sets pass[row] for each row of b. Null is not true. The faults, at most one for a row and in the order of
// the rows, are valid until the next call.
func (c *Condition) Eval(ctx context.Context, b *record.Batch, pass []bool) ([]Fault, error) {
	f := c.frame.begin(b)
	defer f.end()
	closure := c.root.truth
	c.decided = slices.Grow(c.decided[:0], b.Len())[:b.Len()]
	c.root.predicate.decide(b, 0, c.decided)
	for row, answer := range c.decided {
		pass[row] = answer == yes
		if answer != unknown {
			continue
		}
		f.moveTo(row)
		if closure != nil {
			pass[row] = closure(f) == yes
			if !f.needsInterpreter {
				continue
			}
			f.dropRowFault()
		}
		value, err := c.interpret(ctx)
		if err != nil {
			return nil, err
		}
		pass[row] = value == types.True
	}
	return f.faults, nil
}
