package expr

import (
	"context"
	"slices"

	"cel.dev/cel-go/common/types"

	"github.com/rowstream/rowstream/internal/record"
)

// A Test is an expression that is true or not.
type Test struct {
	program
	// decided holds the column predicate's answer for each row of the latest batch.
	decided []truth
}

// CompileTest compiles a condition on records with the given header.
func CompileTest(source string, header record.Header, limits record.Limits) (*Test, error) {
	p, err := compile(source, header, noColumn, truthKind, limits)
	if err != nil {
		return nil, err
	}
	return &Test{program: *p}, nil
}

// Eval sets pass[row] for each row of b. Null is not true. The faults, at most one for a row and in the order of
// the rows, are valid until the next call.
func (t *Test) Eval(ctx context.Context, b *record.Batch, pass []bool) ([]Fault, error) {
	f := t.frame.begin(b)
	defer f.end()
	closure := t.root.truth
	t.decided = slices.Grow(t.decided[:0], b.Len())[:b.Len()]
	t.root.predicate.decide(b, 0, t.decided)
	for row, answer := range t.decided {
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
		value, err := t.interpret(ctx)
		if err != nil {
			return nil, err
		}
		pass[row] = value == types.True
	}
	return f.faults, nil
}
