package query

import "github.com/rowstream/rowstream/internal/record"

// A rowGrowth is what one stage adds to each row of a batch that passes through it. The zero
// value adds nothing.
type rowGrowth struct {
	// operands is how many results, such as an expression's value, the stage holds for a row.
	operands int
	// rearranges says that the stage lays the cells out anew, to fit its own header.
	rearranges bool
	// addedCopies is how many more copies of a row's text the stage may make.
	addedCopies int
	// repeats is the most times that the stage gives one column. Zero counts as one.
	repeats int
}

// A growthEstimate adds up the rowGrowth of consecutive stages that pass one batch along. The
// record.Split in front of them reads the total, and cuts batches small enough to grow so much.
type growthEstimate struct {
	total record.Growth
	// Stages that rearrange cells swap their buffers with the batch's, so each of
	// those buffers comes to hold the widest row.
	buffers  int
	widest   int
	operands int
}

// add counts a stage that gives the columns of result.
func (e *growthEstimate) add(stage rowGrowth, result record.Header) {
	e.operands += stage.operands
	if stage.rearranges {
		e.buffers++
		e.widest = max(e.widest, len(result.Columns))
	}
	copies := max(e.total.Copies, 1)*max(stage.repeats, 1) + stage.addedCopies
	e.total = record.Growth{Cells: e.buffers*e.widest + e.operands, Copies: min(copies, record.MaxColumns)}
}
