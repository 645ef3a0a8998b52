package record

import "context"

// These bound what the later stages may make of one piece.
const (
	maxGrownCells = 4 * BatchCells
	maxGrownBytes = 16 * BatchBytes
)

// A Growth says how much some stages make of each row that they are given. Zero counts as one.
type Growth struct {
	// Cells counts the cells, or other small results such as faults, that they hold for a row.
	Cells int
	// Copies is how many times they may repeat a row's text.
	Copies int
}

// GrowthFor returns a growth under which Split cuts pieces of about so many rows.
func GrowthFor(rows int) Growth { return Growth{Cells: maxGrownCells / rows} }

// Split cuts src's batches into pieces that stay within a few MiB when they grow as
// much as growth says, or else have one row. Without it, a batch of 60,000 rows of one
// field would become a billion cells under a schema of 16,000. [Splitter] gives the contract.
//
// Growth is read at each call to Next, so it can be filled in as the later stages are built.
// The result is a Seeker if src is, but may be used as one only before its first Next.
func Split(src Reader, growth *Growth) Reader {
	return KeepSeeking(NewSplitter(src, growth), src)
}

// A Splitter is the reader that Split makes. It can also take rows back, with PutBack.
//
// A batch that is small enough is passed on as it is. A larger one is given in pieces, in order,
// and the source is not read again until the last piece has been given. Each row is in one piece.
// So is each rejection: it comes with the last piece that starts before it, or else with the first.
//
// A piece is lent on the usual terms of a [Batch]. Its cells, offsets and lines are copies, so the
// holder's changes do not reach the rows that are yet to come. Its Data is the whole batch's, with
// the other pieces' bytes in it, and so it has no DetachData. What the holder appends to Data is
// dropped at the next call to Next.
type Splitter struct {
	Reader
	backlog
	growth *Growth
}

// NewSplitter is Split for a stage that puts rows back. The result is never a Seeker.
func NewSplitter(src Reader, growth *Growth) *Splitter {
	return &Splitter{Reader: src, growth: growth}
}

// Next implements Reader.
func (s *Splitter) Next(ctx context.Context) (*Batch, error) {
	if !s.isEmpty() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		return s.cut(s.pieceEnd(s.whole, s.nextRow)), nil
	}
	s.whole = nil // The source is about to reuse it.
	b, err := s.Reader.Next(ctx)
	if err != nil {
		return nil, err
	}
	end := s.pieceEnd(b, 0)
	if end == b.Len() {
		return b, nil
	}
	s.start(b)
	return s.cut(end), nil
}

// pieceEnd returns the row after the last of the piece that starts at from.
func (s *Splitter) pieceEnd(b *Batch, from int) int {
	rows := max(maxGrownCells/max(s.growth.Cells, 1), 1)
	end := min(from+rows, b.Len())
	room := maxGrownBytes / max(s.growth.Copies, 1)
	if len(b.Data) <= room {
		return end // The rows need not be measured one by one.
	}
	for row := from; row < end; row++ {
		room -= b.RowBytes(row)
		if room < 0 {
			return max(row, from+1)
		}
	}
	return end
}
