package schema

import (
	"slices"
	"sort"
	"strconv"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/spelling"
)

// A span holds the numbers that are at least low and less than high.
type span struct{ low, high int64 }

// naturalLimit is beyond what record.Batch.Naturals reads, which is eight digits.
const naturalLimit = 1e8

var allNaturals = span{0, naturalLimit}

// findPassingNaturals returns the natural numbers of up to eight digits that are sure to pass
// the field's type and constraints. The span is empty unless the field is an integer whose only
// constraints are bounds.
func (f *field) findPassingNaturals() span {
	if f.kind != &integerKind {
		return span{}
	}
	passing := allNaturals
	for _, k := range f.constraints {
		holds := func(n int) bool { return k.holds([]byte(strconv.Itoa(n))) }
		fails := func(n int) bool { return !holds(n) }
		switch k.rule {
		case "minimum", "exclusiveMinimum":
			passing.low = max(passing.low, int64(sort.Search(naturalLimit, holds)))
		case "maximum", "exclusiveMaximum":
			passing.high = min(passing.high, int64(sort.Search(naturalLimit, fails)))
		default:
			return span{}
		}
	}
	return passing
}

// A precheck passes the commonest cells quickly, a column at a time: free text, plain
// integers within their bounds, and numbers and dates in their column's spelling. It never refuses
// a cell, and its fields are only buffers.
type precheck struct {
	rows     []int32
	naturals []int64
}

// suspectRows lists the rows whose cell in a column needs the field's whole check. The other
// cells are valid, and canonical when it returns. The list is valid until the next call.
func (p *precheck) suspectRows(b *record.Batch, column int, f *field) []int32 {
	rows := slices.Grow(p.rows[:0], b.Len())
	cells := b.Column(column, 0, b.Len())
	width := b.Width
	missing := f.missing
	passing := f.passingNaturals
	respell := f.quickReader()
	switch {
	case respell != nil && len(f.constraints) == 0:
		rows = respellQuickly(b, column, f.missing, respell, rows)
	case passing == allNaturals && !f.missing.mayHaveNatural:
		for row := b.SkipStoredNaturals(cells, width, 0); row < b.Len(); {
			rows = append(rows, int32(row))
			row = b.SkipStoredNaturals(cells, width, row+1)
		}
	case passing.low < passing.high:
		// A cell that is not a natural number is given as a negative one, which is out of bounds.
		p.naturals = b.Naturals(p.naturals, cells, width)
		for row, n := range p.naturals {
			c := cells[row*width]
			if n < passing.low || n >= passing.high {
				rows = append(rows, int32(row))
			} else if missing.hasLength(int(c.Len)) || hasLeadingZero(b, c) {
				rows = append(rows, int32(row))
			}
		}
	case f.acceptsAnyText() && len(f.constraints) == 0:
		for row := range b.Len() {
			if c := cells[row*width]; c.IsNull() || missing.hasLength(int(c.Len)) {
				rows = append(rows, int32(row))
			}
		}
	default:
		for row := range b.Len() {
			rows = append(rows, int32(row))
		}
	}
	p.rows = rows
	return rows
}

// respellQuickly gives a column's cells their stored forms, and appends to rows those that it leaves.
func respellQuickly(b *record.Batch, column int, missing textSet, respell spelling.QuickReader, rows []int32) []int32 {
	for row := range b.Len() {
		cell := &b.Cells[row*b.Width+column]
		if cell.Len > 0 && !missing.hasLength(int(cell.Len)) {
			start := len(b.Data)
			if data, ok := respell(b.Data, b.Bytes(*cell)); ok {
				b.Data = data
				*cell = b.Since(start)
				continue
			}
		}
		rows = append(rows, int32(row))
	}
	return rows
}

// hasLeadingZero reports whether a cell of digits starts with a needless zero, as 007 does.
func hasLeadingZero(b *record.Batch, c record.Cell) bool { return b.Data[c.Off] == '0' && c.Len > 1 }
