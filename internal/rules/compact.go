package rules

import (
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules/schema"
)

// compactionBytes is how much formatters may add to a batch before what they have replaced is dropped.
const compactionBytes = 4 << 20

// A compactor drops from a batch's Data the values that one formatter made and a later
// one replaced, so that a chain of formatters does not keep a copy for each.
type compactor struct {
	// base is the size of the Data that came with the batch, which must be left alone.
	base int
	// nextCheck is the size of Data at which to count the values in use again.
	nextCheck int
}

func newCompactor(b *record.Batch) compactor {
	return compactor{base: len(b.Data), nextCheck: len(b.Data) + compactionBytes}
}

// compact moves the values that are still in use to the front of what was added, if they
// are at most half of it. It uses the space after Data for the move.
func (c *compactor) compact(b *record.Batch, faults []schema.Fault) {
	end := len(b.Data)
	if end < c.nextCheck {
		return
	}
	live := 0
	c.eachAdded(b, faults, func(cell *record.Cell) { live += int(cell.Len) })
	if 2*live <= end-c.base {
		c.eachAdded(b, faults, func(cell *record.Cell) {
			moved := b.Add(b.Bytes(*cell))
			cell.Off = moved.Off - uint32(end-c.base)
		})
		b.Data = append(b.Data[:c.base], b.Data[end:]...)
	}
	c.nextCheck = len(b.Data) + compactionBytes
}

// eachAdded visits the cells, the faults' among them, whose text lies after base.
func (c *compactor) eachAdded(b *record.Batch, faults []schema.Fault, visit func(*record.Cell)) {
	visitIfAdded := func(cell *record.Cell) {
		if !cell.IsNull() && int(cell.Off) >= c.base {
			visit(cell)
		}
	}
	for i := range b.Cells {
		visitIfAdded(&b.Cells[i])
	}
	for i := range faults {
		visitIfAdded(&faults[i].Value)
	}
}
