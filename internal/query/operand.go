package query

import (
	"context"
	"slices"

	"github.com/rowstream/rowstream/internal/expr"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/order"
)

// An operand is a value that a step takes from each row: a column's field, or an expression's
// result. It is evaluated a batch at a time.
type operand struct {
	header record.Header
	report *record.Report
	// label stands for the operand in warnings.
	label string
	// expression is nil if the operand is the column at the position column.
	expression *expr.Value
	column     int
	kind       record.Type
	itemType   record.Type
	// computed says how to read values that an expression or an earlier step has worked out.
	computed record.Computed
	// spelling, which may be nil, is how untyped values write numbers and dates. keepsStored is its
	// answer for the latest batch, and respelled a buffer for it.
	spelling    record.Spelling
	keepsStored bool
	respelled   []byte
	// cells holds the operand's value in each row of the latest batch.
	cells []record.Cell
	// faults are the expression's failures in the latest batch, which finish reports.
	faults []expr.Fault
}

// A compiler is expr.CompileValue or expr.CompileQuantity.
type compiler func(string, record.Header, record.Limits) (*expr.Value, error)

// newOperand takes a column's name, which need not be a plain word, or else an expression.
func newOperand(text string, header record.Header, report *record.Report, compile compiler) (*operand, error) {
	if column := header.Index(text); column >= 0 {
		return columnOperand(header, column, report), nil
	}
	o, err := expressionOperand(text, header, report, compile)
	if fault.ReasonOf(err) != fault.InvalidExpression {
		return o, err
	}
	// A like name comes last, so that a-b is a difference also beside a column a_b.
	if column, findErr := header.Find(text); findErr == nil {
		return columnOperand(header, column, report), nil
	}
	return nil, err
}

func columnOperand(header record.Header, column int, report *record.Report) *operand {
	o := describedOperand(header.Columns[column], header, report)
	o.column = column
	return o
}

// describedOperand returns an operand whose values are as a column describes them.
func describedOperand(c record.Column, header record.Header, report *record.Report) *operand {
	return &operand{
		header:   header,
		report:   report,
		label:    c.Name,
		kind:     c.Type,
		itemType: c.ItemType,
		computed: c.Computed,
		spelling: c.Spelling,
	}
}

func expressionOperand(text string, header record.Header, report *record.Report, compile compiler) (*operand, error) {
	compiled, err := compile(text, header, report.Limits)
	if err != nil {
		return nil, err
	}
	o := describedOperand(compiled.Result(), header, report)
	o.label = text
	o.expression = compiled
	return o, nil
}

// describe returns a column with a name that holds the operand's values as they stand.
func (o *operand) describe(name string) record.Column {
	return record.Column{Name: name, Type: o.kind, ItemType: o.itemType, Computed: o.computed, Spelling: o.spelling}
}

// valueType returns the type by which the operand's values are ordered, and are equal or not.
func (o *operand) valueType() record.Type {
	return record.Column{Type: o.kind, Computed: o.computed}.ValueType()
}

// useSpelling says that the operand's values are going to be added up or put in order.
func (o *operand) useSpelling() {
	if o.spelling != nil {
		o.spelling.Use()
	}
}

// appendKey appends the sort key of one of the operand's cells. It reports false for one that is
// out of place in its column.
func (o *operand) appendKey(dst []byte, b *record.Batch, c record.Cell, descending bool) ([]byte, bool) {
	kind := o.valueType()
	if o.spelling == nil || kind != record.Untyped {
		return order.Append(dst, b, c, kind, descending), true
	}
	return order.AppendSpelled(dst, b, c, o.spelling, descending)
}

func warnOutOfPlace(report *record.Report, line int64, text []byte, column, result string) {
	report.Warn("unreadable_value", line,
		"%.80q in %s is not spelled as the rest of its column is, and %s", text, record.Quote(column), result)
}

// isSameColumn reports whether two operands are one column of the source.
func (o *operand) isSameColumn(other *operand) bool {
	bothColumns := o.expression == nil && other.expression == nil
	return bothColumns && o.column == other.column
}

// eval fills cells for a batch. An expression's results are appended to the batch's Data.
func (o *operand) eval(ctx context.Context, b *record.Batch) error {
	o.cells = slices.Grow(o.cells[:0], b.Len())[:b.Len()]
	o.keepsStored = o.spelling == nil || o.spelling.KeepsStored()
	if o.expression == nil {
		for row := range o.cells {
			o.cells[row] = b.Cells[row*b.Width+o.column]
		}
		return nil
	}
	var err error
	o.faults, err = o.expression.Eval(ctx, b, o.cells)
	return err
}

// finish drops the results of any rows that have been put back since eval, and warns of the
// faults in the rows that remain. The others will be evaluated again, and warned of then.
func (o *operand) finish(b *record.Batch) {
	o.cells = o.cells[:b.Len()]
	expr.Warn(o.report, o.header, b, expr.FaultsBefore(o.faults, b.Len()))
	if o.expression != nil {
		o.expression.Notify(o.report, b)
	}
}
