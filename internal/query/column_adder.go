package query

import (
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
)

// A counter adds a batch to statistics of which none chooses a value, a column at a time.
type counter struct {
	naturals []int64
	// The batch has so many unreadable cells, and the first is operand's in row.
	unreadable int64
	operand    *operand
	row        int
}

// add takes the rows of b that have a group.
func (c *counter) add(statistics []*statistic, groups []*group, b *record.Batch) {
	c.unreadable = 0
	for position, s := range statistics {
		switch {
		case s.function == pb.Function_FUNCTION_COUNT_DISTINCT:
		case s.function != pb.Function_FUNCTION_COUNT:
			c.addNumbers(s, position, groups, b)
		default:
			for row, g := range groups {
				if g != nil && s.counts(s.cell(row)) {
					g.states[position].Count++
				}
			}
		}
	}
	if c.unreadable > 0 {
		c.operand.warn(c.unreadable, b, c.operand.cells[c.row], b.Lines[c.row])
	}
}

func (c *counter) addNumbers(s *statistic, position int, groups []*group, b *record.Batch) {
	sums := s.function == pb.Function_FUNCTION_SUM || s.function == pb.Function_FUNCTION_MEAN
	c.naturals = b.Naturals(c.naturals, s.operand.cells, 1)
	for row, natural := range c.naturals {
		switch g := groups[row]; {
		case g == nil:
		case natural < 0:
			c.addOther(&g.states[position].tally, sums, s.operand, b, row)
		case sums:
			g.states[position].addInteger(natural)
		default:
			g.states[position].addToSpread(float64(natural))
		}
	}
}

func (c *counter) addOther(t *tally, sums bool, o *operand, b *record.Batch, row int) {
	switch n, ok, unreadable := o.read(b, o.cells[row]); {
	case ok && sums:
		t.addToSum(n)
	case ok:
		t.addToSpread(n.Float())
	case unreadable:
		if c.unreadable++; c.unreadable == 1 || row < c.row {
			c.operand, c.row = o, row
		}
	}
}
