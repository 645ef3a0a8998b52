package query

import (
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
)

// A columnAdder adds a batch to its groups' states one statistic at a time, which is faster than
// one row at a time. It is only for statistics that choose no value, whose states do not grow.
type columnAdder struct {
	// naturals is the memory that is reused for the small whole numbers of a batch.
	naturals []int64
	// unreadable counts the batch's cells that are not numbers. The warning names the earliest,
	// as it would if rows were added one by one: that is firstOperand's cell in firstRow.
	unreadable   int64
	firstOperand *operand
	firstRow     int
}

// add adds each row of b to its entry in groups. It passes over the rows whose entry is nil.
func (c *columnAdder) add(statistics []*statistic, groups []*group, b *record.Batch) {
	c.unreadable = 0
	for position, s := range statistics {
		switch s.function {
		case pb.Function_FUNCTION_COUNT_DISTINCT:
			// The values go through the sorter, and are counted as they come out.
		case pb.Function_FUNCTION_COUNT:
			for row, g := range groups {
				if g != nil && s.counts(s.cell(row)) {
					g.states[position].count++
				}
			}
		default:
			c.addQuantities(s, position, groups, b)
		}
	}
	if c.unreadable > 0 {
		c.firstOperand.warnUnreadable(c.unreadable, b, c.firstOperand.cells[c.firstRow], b.Lines[c.firstRow])
	}
}

// addQuantities adds the operand of a sum, a mean, a quantile or a spread, which is the statistic at position.
func (c *columnAdder) addQuantities(s *statistic, position int, groups []*group, b *record.Batch) {
	switch {
	case !s.operand.holdsNumbers() || s.quantile != nil:
		for row, g := range groups {
			if g != nil {
				c.readAndAdd(&g.states[position].tally, s, b, row)
			}
		}
	case s.needsSum():
		c.addToSums(s, position, groups, b)
	default:
		c.addToSpreads(s, position, groups, b)
	}
}

// addToSpreads is addQuantities for a variance or a deviation. It has a shortcut for small whole numbers.
func (c *columnAdder) addToSpreads(s *statistic, position int, groups []*group, b *record.Batch) {
	c.naturals = b.Naturals(c.naturals, s.operand.cells, 1)
	for row, natural := range c.naturals {
		g := groups[row]
		switch {
		case g == nil:
		case natural >= 0:
			g.states[position].addToSpread(number.Int(natural))
		default:
			c.readAndAdd(&g.states[position].tally, s, b, row)
		}
	}
}

// addToSums is addQuantities for a sum or a mean of numbers. It has shortcuts for small whole
// numbers, and for decimals that mean what they say.
func (c *columnAdder) addToSums(s *statistic, position int, groups []*group, b *record.Batch) {
	o := s.operand
	readsAsStored := o.keepsStored && o.computed != record.Floats
	c.naturals = b.Naturals(c.naturals, o.cells, 1)
	for row, natural := range c.naturals {
		g := groups[row]
		if g == nil {
			continue
		}
		t := &g.states[position].tally
		if natural >= 0 && t.addInteger(natural) {
			continue
		}
		if readsAsStored {
			n, ok := number.Parse(b.Bytes(o.cells[row]))
			if ok && n.IsExact() {
				if rounded := t.addToSum(n); rounded {
					s.warnRounded(b.Lines[row])
				}
				continue
			}
		}
		c.readAndAdd(t, s, b, row)
	}
}

// readAndAdd is the way that suits any cell.
func (c *columnAdder) readAndAdd(t *tally, s *statistic, b *record.Batch, row int) {
	n, ok, unreadable := s.operand.readQuantity(b, s.operand.cells[row])
	switch {
	case ok:
		s.addToTally(t, n, b.Lines[row])
	case unreadable:
		c.unreadable++
		if c.unreadable == 1 || row < c.firstRow {
			c.firstOperand = s.operand
			c.firstRow = row
		}
	}
}
