package query

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/spill"
	"github.com/rowstream/rowstream/internal/value/order"
)

type sortKey struct {
	column     int
	kind       record.Type
	descending bool
}

type sorting struct {
	input  wholeInput
	header record.Header
	keys   []sortKey
	sorter *spill.Sorter
	// numeric says that the first key orders numbers by value, and hopeless is the
	// place from which they are beyond the limit.
	numeric  bool
	hopeless int64

	// key and row are the pair that is being built. They lie in reserved, if that is set.
	key, row []byte
	reserved []byte
	batch    record.Batch
}

// newSort gives at least the first limit records, or all with 0.
func newSort(src record.Reader, given *pb.Sort, limit int64, budget *spill.Budget) (record.Reader, error) {
	s := &sorting{
		input: wholeInput{src: src}, header: src.Header(),
		sorter: budget.NewSorter(limit), hopeless: math.MaxInt64,
	}
	for _, key := range given.GetKeys() {
		column, err := src.Header().Find(key.GetColumn())
		if err != nil {
			return nil, err
		}
		// A column that is given again cannot break a tie, and would only lengthen the key.
		if !slices.ContainsFunc(s.keys, func(k sortKey) bool { return k.column == column }) {
			s.keys = append(s.keys, sortKey{column, s.header.Columns[column].Type, key.GetDescending()})
		}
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

// reserveBuffers moves key and row out of Go's heap, for records that are long. There they
// would outlast the loading as garbage, and let as much again pile up.
func (s *sorting) reserveBuffers() (err error) {
	const size = record.MaxRecordBytes + record.BatchBytes
	s.reserved, err = spill.Reserve(2 * size)
	if err == nil {
		s.key, s.row = s.reserved[:0:size], s.reserved[size:size]
	}
	return err
}

func (s *sorting) freeBuffers() {
	if s.reserved != nil {
		spill.Free(s.reserved)
	}
	s.key, s.row, s.reserved = nil, nil, nil
}

func (s *sorting) load(b *record.Batch) error {
	if s.reserved == nil && len(b.Data) > 2*record.BatchBytes {
		if err := s.reserveBuffers(); err != nil {
			return err
		}
	}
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

func (s *sorting) Header() record.Header { return s.header }

func (s *sorting) Next(ctx context.Context) (*record.Batch, error) {
	b := &s.batch
	if !s.input.isRead() {
		if err := s.input.read(ctx, s.load); err != nil {
			return nil, err
		}
		s.freeBuffers()
	}
	for b.Reset(len(s.header.Columns)); !b.Full(); {
		start := len(b.Data)
		data, err := s.sorter.AppendNext(ctx, b.Data)
		if errors.Is(err, io.EOF) && b.Len() > 0 {
			break
		}
		if err != nil {
			return nil, err
		}
		b.Data = data
		b.UnpackRow(start)
	}
	return b, ctx.Err()
}

func (s *sorting) Close() error {
	s.freeBuffers()
	s.sorter.Close()
	return s.input.close()
}
