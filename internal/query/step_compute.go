package query

import (
	"context"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/expr"
	"github.com/rowstream/rowstream/internal/record"
)

// A computeStep puts an expression's value in a new column, or in the column of the same name.
type computeStep struct{ given *pb.Compute }

func (computeStep) traits() traits { return traits{stateless: true, changesColumns: true} }

func (computeStep) columnsNeeded(record.Header, record.Limits) columnNeed { return allColumns }

func (computeStep) recordsNeeded(wanted int64) int64 { return wanted }

func (s computeStep) footprint(source record.Header) int64 {
	return headerFootprint(len(source.Columns)) + expr.Footprint(s.given.GetExpression())
}

func (s computeStep) build(src record.Reader, env environment) (record.Reader, rowGrowth, error) {
	value, err := expressionOperand(s.given.GetExpression(), src.Header(), env.report, expr.CompileValue)
	if err != nil {
		return nil, rowGrowth{}, err
	}
	input := newEvaluation(src)
	input.add(value)
	stage := &computeStage{Reader: input, widener: newWidener(src.Header()), value: value}
	column := value.describe(s.given.GetName())
	column.Mixed = value.expression.Result().Mixed
	stage.column, err = stage.addColumn(column)
	if err != nil {
		return nil, rowGrowth{}, err
	}
	return stage, rowGrowth{operands: 1, rearranges: true, addedCopies: 1}, nil
}

type computeStage struct {
	// Reader evaluates value on each batch that it gives.
	record.Reader
	widener
	value *operand
	// column is the position of the result.
	column int
}

func (c *computeStage) Header() record.Header { return c.header }

func (c *computeStage) Next(ctx context.Context) (*record.Batch, error) {
	b, err := c.Reader.Next(ctx)
	if err != nil {
		return nil, err
	}
	c.widen(b)
	for row, cell := range c.value.cells {
		b.Cells[row*b.Width+c.column] = cell
	}
	return b, nil
}
