// Package expr evaluates CEL expressions over batches of records.
//
// Compiling rewrites the parsed expression so that it behaves as a person with a CSV file expects: a column without
// a type is read as what it meets, numbers mix, and null spreads as in SQL. The same pass prepares up to three ways
// to evaluate it, which give the same answers. A row is decided by the first of them that can:
//
//  1. A column predicate decides a simple condition, such as age > 30, for many rows at once.
//  2. Closures evaluate the common forms one row at a time, without the interpreter and without allocating.
//     They are used only if they cover the whole expression.
//  3. CEL's interpreter evaluates everything else. It also repeats each row on which the closures fail, so that it
//     alone words the errors.
//
// A meter bounds the memory that an expression takes; see meter.go.
//
// The package assumes that each batch has the header that the expression was compiled for, that its text is valid
// UTF-8, and that its typed columns are in their stored forms. A compiled expression is for one goroutine.
package expr

import (
	"context"
	"errors"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/interpreter"

	"github.com/rowstream/rowstream/internal/fault"
)

// noColumn stands in place of a column's index where there is none.
const noColumn = -1

// A program is a compiled expression.
type program struct {
	// root holds the column predicate and the closures, where the expression has them.
	root term
	// checked is the expression as the interpreter runs it.
	checked cel.Program
	columns []int
	frame   frame
	maxCost uint64
}

// Columns lists the columns that the expression reads.
func (p *program) Columns() []int { return p.columns }

// interpret evaluates the frame's row with the interpreter. It returns nil for null, and also for a failure of
// this row alone, which it notes as a fault. An error ends the call: ctx is done, or a limit has been passed.
func (p *program) interpret(ctx context.Context) (ref.Val, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	p.frame.meter.reset()
	value, _, err := p.checked.Eval(&p.frame)
	switch {
	case err == nil && value != types.NullValue:
		return value, nil
	case isCancelled(err, interpreter.MemoryLimitExceeded):
		return nil, p.frame.meter.rowError(p.frame.line())
	case isCancelled(err, interpreter.CostLimitExceeded):
		const format = "line %d: the expression passes the cost limit of %d"
		return nil, fault.OverLimit("expression_cost", format, p.frame.line(), p.maxCost)
	case err != nil && !errors.Is(err, errNull):
		p.frame.noteFault(noColumn, shorten(err))
	}
	return nil, nil
}

// isCancelled reports whether the interpreter gave up for the given cause.
func isCancelled(err error, cause interpreter.CancellationCause) bool {
	cancelled, ok := errors.AsType[interpreter.EvalCancelledError](err)
	return ok && cancelled.Cause == cause
}
