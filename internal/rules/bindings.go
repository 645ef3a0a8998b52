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
	// spelling is that of the column that the binding serves, or nil. The expression reads it through current.
	spelling record.Spelling
	current  *currentSpelling
}

// A currentSpelling is the spelling of `value`: that of whichever column is being formatted.
type currentSpelling struct {
	record.Spelling
	isUsed bool
}

func (s *currentSpelling) Use() { s.isUsed = true }

// serving returns the binding for a column with the given spelling, which may be nil.
func (bound binding) serving(spelling record.Spelling) binding {
	bound.spelling = spelling
	if spelling != nil && bound.current.isUsed {
		spelling.Use()
	}
	return bound
}

// standsFor returns the column that the expression really reads, in place of read, while
// the binding serves another column. Only the column that `value` was compiled for changes.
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

// eval evaluates the expression with `value` standing for a column. If the expression was
// compiled for another column, the two columns' cells are swapped while it runs.
func (bound binding) eval(ctx context.Context, b *record.Batch, column int, out []record.Cell) ([]expr.Fault, error) {
	bound.current.Spelling = bound.spelling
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
	// columnsBound counts the calls to bind.
	columnsBound int
	// reusable holds a binding for each type, compiled for a column that is not in named. It is
	// emptied when a named column is formatted, since that may change the column's type.
	reusable map[columnKind]binding
}

// A columnKind is what columns must have in common to share a binding.
type columnKind struct {
	valueType   record.Type
	computed    record.Computed
	hasSpelling bool
}

// bind returns a binding that can serve the next column, given the header as it is by then.
// A new binding keeps the header, whose types must then not be changed in place.
func (bd *binder) bind(header record.Header, column int) (_ binding, isNew bool, _ error) {
	bd.columnsBound++
	spelling := header.Columns[column].Spelling
	kind := columnKind{header.Columns[column].Type, header.Columns[column].Computed, spelling != nil}
	mayShare := bd.columnsBound > 2 && !slices.Contains(bd.named, column)
	if known, ok := bd.reusable[kind]; ok && mayShare {
		return known.serving(spelling), false, nil
	}
	if err := bd.grant.Require(expr.Footprint(bd.source), planName); err != nil {
		return binding{}, false, err
	}
	current := &currentSpelling{}
	if spelling != nil {
		header.Columns[column].Spelling = current
	}
	value, err := expr.CompileFormatter(bd.source, header, column, bd.limits)
	header.Columns[column].Spelling = spelling
	if err != nil {
		return binding{}, false, err
	}
	fresh := binding{value: value, column: column, current: current}.serving(spelling)
	switch {
	case bd.columnsBound == 1:
		bd.named = slices.Clone(value.Columns())
	case bd.columnsBound == 2:
		bd.named = slices.DeleteFunc(bd.named, func(read int) bool { return !slices.Contains(value.Columns(), read) })
	case mayShare:
		bd.reusable[kind] = fresh
	default:
		clear(bd.reusable)
	}
	return fresh, true, nil
}
