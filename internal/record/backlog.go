package record

import "slices"

// A backlog holds the rows of a batch that have yet to be given, and gives them in pieces.
// The pieces share the batch's Data. What was appended to it for one piece is dropped for the next.
type backlog struct {
	// whole is the batch, or nil.
	whole *Batch
	// nextRow and nextRejection are the first of its rows and rejections that have not been given.
	nextRow       int
	nextRejection int
	// piece is reused for every piece.
	piece Batch
}

// start makes b the backlog.
func (q *backlog) start(b *Batch) {
	q.whole = b
	q.nextRow = 0
	q.nextRejection = 0
	q.piece.Data = b.Data
}

func (q *backlog) isEmpty() bool { return q.whole == nil || q.nextRow == q.whole.Len() }

// cut returns the rows from nextRow up to end, with the rejections that come before the row at end.
func (q *backlog) cut(end int) *Batch {
	whole := q.whole
	piece := &q.piece
	// If appending to the last piece made Data move to a larger buffer, this one can use that.
	whole.Data = piece.Data[:len(whole.Data)]
	piece.Reset(whole.Width)
	piece.Data = whole.Data
	piece.Cells = append(piece.Cells, whole.Cells[q.nextRow*whole.Width:end*whole.Width]...)
	piece.Offsets = append(piece.Offsets, whole.Offsets[q.nextRow:end]...)
	piece.Lines = append(piece.Lines, whole.Lines[q.nextRow:end]...)
	q.nextRow = end

	rejections := whole.Rejections[q.nextRejection:]
	count := len(rejections)
	if end < whole.Len() {
		count = countBefore(rejections, whole.Offsets[end])
	}
	// The capacity is cut, so that appending to the piece's rejections cannot overwrite later ones.
	piece.Rejections = rejections[:count:count]
	q.nextRejection += count
	return piece
}

// countBefore counts the rejections that come before an offset.
func countBefore(rejections []Rejection, offset int64) int {
	n := 0
	for n < len(rejections) && rejections[n].Offset < offset {
		n++
	}
	return n
}

// An Original is what a batch held when Next gave it, before a stage changed it.
type Original struct {
	// Cells are the cells of all its rows.
	Cells []Cell
	// DataBytes is the length of Data.
	DataBytes int
}

// PutBack takes the rows from kept on out of b, with the rejections among and after them, and has
// Next give them again as they were. A stage calls it when it finds that b has no room for their results.
//
// The batch must be the latest that Next gave, and kept must be below its length. The stage may
// have rewritten its cells and appended to its Data, which original undoes, but must have changed
// nothing else. PutBack may be called again for the same batch, to keep fewer rows still. It
// clears b's DetachData.
func (q *backlog) PutBack(b *Batch, kept int, original Original) {
	if q.whole == nil {
		q.adopt(b, original)
	}
	keptRejections := countBefore(b.Rejections, b.Offsets[kept])
	q.nextRow -= b.Len() - kept
	q.nextRejection -= len(b.Rejections) - keptRejections
	b.Rejections = b.Rejections[:keptRejections:keptRejections]
	b.Truncate(kept)
}

// adopt is for a batch that was passed on whole. It makes a copy of the original the backlog,
// as if b had been cut from that as its only piece.
func (q *backlog) adopt(b *Batch, original Original) {
	q.start(&Batch{
		Data:       b.Data[:original.DataBytes],
		Cells:      slices.Clone(original.Cells),
		Width:      b.Width,
		Offsets:    slices.Clone(b.Offsets),
		Lines:      slices.Clone(b.Lines),
		Rejections: slices.Clone(b.Rejections),
	})
	q.nextRow = b.Len()
	q.nextRejection = len(b.Rejections)
	b.DetachData = nil // The rows that are put back still need Data.
}
