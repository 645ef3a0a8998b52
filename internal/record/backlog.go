package record

import "slices"

// A backlog holds the rows of a batch that have yet to be given, and gives them in pieces.
// The pieces share the batch's Data, and each is rid of what was added to the one before.
type backlog struct {
	// whole is the batch, or nil. next is its first row that has not been given,
	// and nextRejection likewise.
	whole               *Batch
	next, nextRejection int
	piece               Batch
}

// start makes b the backlog.
func (q *backlog) start(b *Batch) {
	q.whole, q.next, q.nextRejection = b, 0, 0
	q.piece.Data = b.Data
}

func (q *backlog) isEmpty() bool { return q.whole == nil || q.next == q.whole.Len() }

// cut returns the rows from next up to end, with the rejections that come before the rest.
func (q *backlog) cut(end int) *Batch {
	whole, piece := q.whole, &q.piece
	// If the last piece made Data move to a larger buffer, this one can use that.
	whole.Data = piece.Data[:len(whole.Data)]
	piece.Reset(whole.Width)
	piece.Data = whole.Data
	piece.Cells = append(piece.Cells, whole.Cells[q.next*whole.Width:end*whole.Width]...)
	piece.Offsets = append(piece.Offsets, whole.Offsets[q.next:end]...)
	piece.Lines = append(piece.Lines, whole.Lines[q.next:end]...)

	rejections := whole.Rejections[q.nextRejection:]
	due := len(rejections)
	if end < whole.Len() {
		due = countBefore(rejections, whole.Offsets[end])
	}
	piece.Rejections = rejections[:due:due]
	q.next, q.nextRejection = end, q.nextRejection+due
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

// An Original is what a batch held when it was given, before a stage changed it.
type Original struct {
	Cells []Cell
	// DataBytes is the length of Data.
	DataBytes int
}

// PutBack takes the rows from kept on out of b, which is the latest batch, and has Next give
// them again as they were. A stage calls it when it finds that b has no room for their results.
// Only b's cells and the end of its Data may have changed, and kept must be below its length.
// It may be called again for the same batch, to keep fewer still.
func (q *backlog) PutBack(b *Batch, kept int, original Original) {
	if q.whole == nil {
		q.adopt(b, original)
	}
	due := countBefore(b.Rejections, b.Offsets[kept])
	q.next -= b.Len() - kept
	q.nextRejection -= len(b.Rejections) - due
	b.Rejections = b.Rejections[:due:due]
	b.Truncate(kept)
}

// adopt makes a copy of a batch that was given whole the backlog, as if b were its last piece.
func (q *backlog) adopt(b *Batch, original Original) {
	q.start(&Batch{
		Data:       b.Data[:original.DataBytes],
		Cells:      slices.Clone(original.Cells),
		Width:      b.Width,
		Offsets:    slices.Clone(b.Offsets),
		Lines:      slices.Clone(b.Lines),
		Rejections: slices.Clone(b.Rejections),
	})
	q.next = b.Len()
	q.nextRejection = len(b.Rejections)
	b.DetachData = nil // The rest still needs Data.
}
