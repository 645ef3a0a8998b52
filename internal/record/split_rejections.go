package record

import (
	"context"
	"slices"
)

// SplitAtRejections cuts src's batches so that each piece's rejections come before all its rows.
// A reader that stops after some row has then met no rejection that follows it.
//
// A batch without rejections is passed on as it is. The pieces are lent as a [Splitter]'s are.
func SplitAtRejections(src Reader) Reader { return &rejectionSplitter{Reader: src} }

type rejectionSplitter struct {
	Reader
	backlog
	// rejections holds those of the backlog that have not been given.
	rejections []Rejection
}

func (s *rejectionSplitter) Next(ctx context.Context) (*Batch, error) {
	if s.isEmpty() && len(s.rejections) == 0 {
		s.whole = nil // The source is about to reuse it.
		b, err := s.Reader.Next(ctx)
		if err != nil || len(b.Rejections) == 0 {
			return b, err
		}
		s.rejections = b.Rejections
		b.Rejections = nil
		s.start(b)
	}
	leading := len(s.rejections)
	if !s.isEmpty() {
		leading = countBefore(s.rejections, s.whole.Offsets[s.nextRow])
	}
	end := s.whole.Len()
	if leading < len(s.rejections) {
		end, _ = slices.BinarySearch(s.whole.Offsets, s.rejections[leading].Offset)
	}
	piece := s.cut(end)
	piece.Rejections = s.rejections[:leading:leading]
	s.rejections = s.rejections[leading:]
	return piece, nil
}
