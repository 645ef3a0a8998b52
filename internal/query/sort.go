package query

import (
	"context"
	"errors"
	"io"
	"math"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/order"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/spill"
)

type sortKey struct {
	column     int
	kind       record.Type
	descending bool
}

type sorting struct {
	record.Reader
	keys   []sortKey
	sorter *spill.Sorter
	loaded bool
	// numeric says that the first key orders numbers by value, and hopeless is the
	// place from which they are beyond the limit.
	numeric  bool
	hopeless int64

	key, row []byte
	batch    record.Batch
}

// newSort gives at least the first limit records, or all with 0.
func newSort(src record.Reader, given *pb.Sort, limit int64, budget *spill.Budget) (record.Reader, error) {
	s := &sorting{Reader: src, sorter: budget.NewSorter(limit), hopeless: math.MaxInt64}
	for _, key := range given.GetKeys() {
		column, err := src.Header().Find(key.GetColumn())
		if err != nil {
			return nil, err
		}
		s.keys = append(s.keys, sortKey{column, src.Header().Columns[column].Type, key.GetDescending()})
	}
	s.numeric = s.keys[0].kind == record.Untyped || s.keys[0].kind.IsNumeric()
	return s, nil
}

// isHopeless reports whether a row's first key is a whole number that puts it
// beyond the limit. Once one is known to, a comparison does for the rest.
func (s *sorting) isHopeless(b *record.Batch, row int) bool {
	if !s.sorter.IsBounded() {
		return false
	}
	k := &s.keys[0]
	c := b.Cell(row, k.column)
	place, ok := b.Natural(c)
	if k.descending {
		place = -place
	}
	if !ok || !s.numeric || place >= s.hopeless {
		return ok && s.numeric
	}
	// The start of a key is wanted if any key that begins with it may be.
	if s.row = order.Append(s.row[:0], b, c, k.kind, k.descending); s.sorter.Wants(s.row) {
		return false
	}
	s.hopeless = place
	return true
}

func (s *sorting) load(b *record.Batch) error {
	for row := range b.Len() {
		if s.key = s.key[:0]; s.isHopeless(b, row) {
			continue
		}
		for _, k := range s.keys {
			s.key = order.Append(s.key, b, b.Cell(row, k.column), k.kind, k.descending)
		}
		if s.sorter.Wants(s.key) {
			s.row = b.PackRow(s.row[:0], row)
			if err := s.sorter.Add(s.key, s.row); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *sorting) Next(ctx context.Context) (*record.Batch, error) {
	if !s.loaded {
		s.loaded = true
		if _, err := Each(ctx, s.Reader, s.load); err != nil {
			return nil, err
		}
	}
	b := &s.batch
	for b.Reset(len(s.Header().Columns)); !b.Full(); {
		_, row, err := s.sorter.Next(ctx)
		if errors.Is(err, io.EOF) && b.Len() > 0 {
			break
		}
		if err != nil {
			return nil, err
		}
		b.UnpackRow(row)
	}
	return b, ctx.Err()
}

func (s *sorting) Close() error {
	s.sorter.Close()
	return s.Reader.Close()
}
