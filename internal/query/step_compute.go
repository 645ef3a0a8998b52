package query

import (
	"context"
	"slices"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/expr"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
)

// An operand is a column or an expression, taken a batch at a time.
type operand struct {
	header record.Header
	report *record.Report
	// label stands for it in warnings.
	label string
	// value is nil for a column.
	value  *expr.Value
	column int
	kind   record.Type
	// cells holds its value in each row of the latest batch.
	cells []record.Cell
	// faults are those of the latest batch, until finish has reported them.
	faults []expr.Fault
}

func columnOperand(header record.Header, column int, report *record.Report) *operand {
	c := header.Columns[column]
	return &operand{header: header, report: report, label: c.Name, column: column, kind: c.Type}
}

func expressionOperand(source string, header record.Header, report *record.Report) (*operand, error) {
	value, err := expr.CompileValue(source, header, report.Limits)
	if err != nil {
		return nil, err
	}
	return &operand{header: header, report: report, label: source, value: value, kind: value.Type()}, nil
}

// newOperand takes a column's name, which need not be a plain word, or an expression.
func newOperand(source string, header record.Header, report *record.Report) (*operand, error) {
	if column := header.Index(source); column >= 0 {
		return columnOperand(header, column, report), nil
	}
	return expressionOperand(source, header, report)
}

func (o *operand) eval(ctx context.Context, b *record.Batch) error {
	o.cells = slices.Grow(o.cells[:0], b.Len())[:b.Len()]
	if o.value == nil {
		for row := range o.cells {
			o.cells[row] = b.Cells[row*b.Width+o.column]
		}
		return nil
	}
	var err error
	o.faults, err = o.value.Eval(ctx, b, o.cells)
	return err
}

// finish drops the results of the rows that have been put back since eval, and warns of the others' faults.
func (o *operand) finish(b *record.Batch) {
	o.cells = o.cells[:b.Len()]
	expr.Warn(o.report, o.header, b, expr.FaultsBefore(o.faults, b.Len()))
}

// number reads a cell of the operand's as a number, and warns if it is other text.
func (o *operand) number(b *record.Batch, c record.Cell, line int64) (number.Number, bool) {
	n, ok, unreadable := o.read(b, c)
	if unreadable {
		o.warn(1, b, c, line)
	}
	return n, ok
}

func (o *operand) read(b *record.Batch, c record.Cell) (_ number.Number, ok, unreadable bool) {
	if i, ok := b.Natural(c); ok {
		return number.Int(i), true, false
	}
	n, ok := number.Parse(b.Bytes(c))
	return n, ok && !n.IsNaN(), !ok && c.Len > 0 || n.IsNaN() && o.kind == record.Untyped
}

// warn counts unreadable cells, of which c is the first.
func (o *operand) warn(count int64, b *record.Batch, c record.Cell, line int64) {
	o.report.WarnN(count, "unreadable_value", line, "%.80q in %s is not a number, and counts as null", b.Bytes(c), record.Quote(o.label))
}

// A widening adds columns to batches, or replaces those of the same name.
type widening struct {
	header record.Header
}

func newWidening(source record.Header) widening {
	return widening{header: record.Header{Columns: slices.Clone(source.Columns), Generated: source.Generated}}
}

// add returns the column's position.
func (w *widening) add(column record.Column) (int, error) {
	at := slices.IndexFunc(w.header.Columns, func(c record.Column) bool { return c.Name == column.Name })
	if at >= 0 {
		w.header.Columns[at] = column
		return at, nil
	}
	w.header.Columns = append(w.header.Columns, column)
	return len(w.header.Columns) - 1, checkHeader(w.header)
}

// widen gives each row null cells for the new columns. It works in place, from
// the last row up, so that a chain of steps shares one buffer.
func (w *widening) widen(b *record.Batch) {
	narrow, wide := b.Width, len(w.header.Columns)
	if narrow == wide {
		return
	}
	cells := slices.Grow(b.Cells, b.Len()*(wide-narrow))[:b.Len()*wide]
	for row := b.Len() - 1; row >= 0; row-- {
		copy(cells[row*wide:], cells[row*narrow:][:narrow])
		for column := narrow; column < wide; column++ {
			cells[row*wide+column] = record.Null
		}
	}
	b.Cells, b.Width = cells, wide
}

// checkHeader refuses columns that a step would make too many of, or name alike.
func checkHeader(h record.Header) error {
	if len(h.Columns) == 0 {
		return fault.New(fault.InvalidRequest, "no column would be left")
	}
	if len(h.Columns) > record.MaxColumns {
		return fault.New(fault.LimitExceeded, "there would be more than the limit of %d columns", record.MaxColumns)
	}
	seen := make(map[string]bool, len(h.Columns))
	for _, c := range h.Columns {
		if seen[c.Name] {
			return fault.New(fault.InvalidRequest, "two columns would be named %s", record.Quote(c.Name))
		}
		seen[c.Name] = true
	}
	return nil
}

type compute struct {
	record.Reader
	widening
	value  *operand
	column int
}

func newCompute(src record.Reader, given *pb.Compute, report *record.Report) (record.Reader, error) {
	value, err := expressionOperand(given.GetExpression(), src.Header(), report)
	if err != nil {
		return nil, err
	}
	input := newEvaluation(src)
	input.add(value)
	c := &compute{Reader: input, widening: newWidening(src.Header()), value: value}
	c.column, err = c.add(record.Column{Name: given.GetName(), Type: value.kind, Mixed: value.value.Mixed()})
	return c, err
}

func (c *compute) Header() record.Header { return c.header }

func (c *compute) Next(ctx context.Context) (*record.Batch, error) {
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
