package rules

import (
	"context"
	"slices"

	"github.com/rowstream/rowstream/internal/expr"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/spill"
)

// A binding is a formatter's expression, compiled with `value` standing for one column.
// It can serve other columns of the same type, so that a formatter for all of 16,000
// columns is not compiled 16,000 times.
type binding struct {
	value  *expr.Value
	column int
}

// standsFor returns the column that is read in place of one that the expression reads,
// when the binding serves a column.
func (bound binding) standsFor(read, column int) int {
	if read == bound.column {
		return column
	}
	return read
}

// readsFailedCell reports whether the result for a column is made from a cell that has a
// fault. The empty binding, which is a Go function's, reads only that column.
func (bound binding) readsFailedCell(cells []record.Cell, column int) bool {
	if bound.value == nil {
		return cells[column] == record.Failed
	}
	return slices.ContainsFunc(bound.value.Columns(), func(read int) bool {
		return cells[bound.standsFor(read, column)] == record.Failed
	})
}

// eval evaluates the expression with `value` standing for a column, whose cells change
// places with those of the binding's own meanwhile.
func (bound binding) eval(ctx context.Context, b *record.Batch, column int, out []record.Cell) ([]expr.Fault, error) {
	if column == bound.column {
		return bound.value.Eval(ctx, b, out)
	}
	swapColumns(b, bound.column, column)
	faults, err := bound.value.Eval(ctx, b, out)
	swapColumns(b, bound.column, column)
	for i := range faults {
		faults[i].Column = bound.standsFor(faults[i].Column, column)
	}
	return faults, err
}

func swapColumns(b *record.Batch, x, y int) {
	for cells := b.Cells; len(cells) > 0; cells = cells[b.Width:] {
		cells[x], cells[y] = cells[y], cells[x]
	}
}

// A binder binds one formatter's expression to its columns, from left to right.
type binder struct {
	source string
	limits record.Limits
	grant  *spill.Grant
	// named lists the columns that the expression reads by their names. It is known
	// from the third column on, as those that both of the first two read.
	named []int
	bound int
	// reusable holds a binding for each type. None is of a named column, and no named
	// column has been formatted, which may change its type, since they were compiled.
	reusable map[record.Type]binding
}

// bind returns a binding that can serve the next column, given the header as it is by then.
// A new binding keeps the header, which must then not be changed in place.
func (r *binder) bind(header record.Header, column int) (_ binding, isNew bool, _ error) {
	r.bound++
	kind := header.Columns[column].Type
	mayShare := r.bound > 2 && !slices.Contains(r.named, column)
	if known, ok := r.reusable[kind]; ok && mayShare {
		return known, false, nil
	}
	if err := r.grant.Require(expr.Footprint(r.source), planName); err != nil {
		return binding{}, false, err
	}
	value, err := expr.CompileFormatter(r.source, header, column, r.limits)
	if err != nil {
		return binding{}, false, err
	}
	fresh := binding{value: value, column: column}
	switch {
	case r.bound == 1:
		r.named = slices.Clone(value.Columns())
	case r.bound == 2:
		r.named = slices.DeleteFunc(r.named, func(read int) bool { return !slices.Contains(value.Columns(), read) })
	case mayShare:
		r.reusable[kind] = fresh
	default:
		clear(r.reusable)
	}
	return fresh, true, nil
}
