package query

import (
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
)

// A columnAdder adds a batch to its groups' states one statistic at a time, which is faster than
// one row at a time. It is only for statistics that choose no value, whose states do not grow.
type columnAdder struct {
	// naturals is the memory that addNumbers reuses.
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
					g.states[position].Count++
				}
			}
		default:
			c.addNumbers(s, position, groups, b)
		}
	}
	if c.unreadable > 0 {
		c.firstOperand.warnUnreadable(c.unreadable, b, c.firstOperand.cells[c.firstRow], b.Lines[c.firstRow])
	}
}

// addNumbers adds the operand of a sum, a mean or a spread, which is the statistic at position.
func (c *columnAdder) addNumbers(s *statistic, position int, groups []*group, b *record.Batch) {
	needsSum := s.needsSum()
	c.naturals = b.Naturals(c.naturals, s.operand.cells, 1)
	for row, natural := range c.naturals {
		g := groups[row]
		switch {
		case g == nil:
		case natural < 0:
			c.parseAndAdd(&g.states[position].tally, s, b, row)
		case needsSum:
			g.states[position].addInteger(natural)
		default:
			g.states[position].addToSpread(float64(natural))
		}
	}
}

// parseAndAdd is the slower way for a cell that is not a small whole number.
func (c *columnAdder) parseAndAdd(t *tally, s *statistic, b *record.Batch, row int) {
	n, ok, unreadable := s.operand.readNumber(b, s.operand.cells[row])
	switch {
	case ok && s.needsSum():
		t.addToSum(n)
	case ok:
		t.addToSpread(n.Float())
	case unreadable:
		c.unreadable++
		if c.unreadable == 1 || row < c.firstRow {
			c.firstOperand = s.operand
			c.firstRow = row
		}
	}
}
