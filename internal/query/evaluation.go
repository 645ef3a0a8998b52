package query

import (
	"context"
	"errors"

	"github.com/rowstream/rowstream/internal/expr"
	"github.com/rowstream/rowstream/internal/record"
)

// An evaluation reads a step's source, and evaluates the step's operands on each batch.
type evaluation struct {
	*expr.Portions
	operands []*operand
}

func newEvaluation(src record.Reader) *evaluation {
	return &evaluation{Portions: expr.InPortions(src)}
}

// add lists an operand to evaluate. It ignores nil, which is the operand of a count of records.
func (e *evaluation) add(o *operand) {
	if o != nil {
		e.operands = append(e.operands, o)
	}
}

// Next returns a batch, and leaves its results in the operands' cells. If the batch has no room
// for the results of all its rows, the last rows are put back, and come in the next batch.
func (e *evaluation) Next(ctx context.Context) (*record.Batch, error) {
	b, err := e.Portions.Next(ctx)
	if err != nil {
		return nil, err
	}
	dataBytes := len(b.Data)
	for _, o := range e.operands {
		err := o.eval(ctx, b)
		if full, ok := errors.AsType[expr.BatchFullError](err); ok {
			e.PutBack(b, full.Rows, record.Original{Cells: b.Cells, DataBytes: dataBytes})
		} else if err != nil {
			return nil, err
		}
	}
	for _, o := range e.operands {
		o.finish(b)
	}
	return b, nil
}
