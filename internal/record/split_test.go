package record

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"testing"
)

// batches gives some batches, and then errEnd.
type batches struct {
	Reader
	left []*Batch
}

func (s *batches) Next(context.Context) (*Batch, error) {
	if len(s.left) == 0 {
		return nil, errEnd
	}
	b := s.left[0]
	s.left = s.left[1:]
	return b, nil
}

func (s *batches) Close() error { return nil }

func firstField(b *Batch, row int) string { return string(b.Bytes(b.Cell(row, 0))) }

// everyThirdRejected returns a batch of so many input rows, each of which holds its own offset.
func everyThirdRejected(rows int64) *Batch {
	b := &Batch{Width: 1}
	for offset := range rows {
		if offset%3 == 0 {
			b.Rejections = append(b.Rejections, Rejection{Offset: offset})
			continue
		}
		b.Cells = append(b.Cells, b.AddString(strconv.FormatInt(offset, 10)))
		b.EndRow(offset, offset+1)
	}
	return b
}

// inputOffsets returns the offsets of a batch's rows and rejections, in order.
func inputOffsets(b *Batch) []int64 {
	offsets := slices.Clone(b.Offsets)
	for _, rejection := range b.Rejections {
		offsets = append(offsets, rejection.Offset)
	}
	slices.Sort(offsets)
	return offsets
}

func TestSplitKeepsRowsAndRejectionsInOrder(t *testing.T) {
	const rows = 100
	for name, c := range map[string]struct {
		growth   Growth
		mostRows int
	}{
		"no growth":      {Growth{}, rows},
		"many cells":     {Growth{Cells: maxGrownCells / 7}, 7},
		"too many cells": {Growth{Cells: 2 * maxGrownCells}, 1},
		"many copies":    {Growth{Copies: maxGrownBytes / 10}, 10},
	} {
		t.Run(name, func(t *testing.T) {
			whole := everyThirdRejected(rows)
			r := Split(&batches{left: []*Batch{whole}}, &c.growth)
			var seen []int64
			for {
				b, err := r.Next(t.Context())
				if errors.Is(err, errEnd) {
					break
				}
				if b.Len() > c.mostRows {
					t.Fatalf("a piece has %d rows", b.Len())
				}
				for row, offset := range b.Offsets {
					if got := firstField(b, row); got != strconv.FormatInt(offset, 10) {
						t.Fatalf("row %d holds %q", offset, got)
					}
				}
				seen = append(seen, inputOffsets(b)...)
				b.AddString("what a later stage adds")
			}
			if !slices.Equal(seen, AppendRun(nil, 0, rows)) {
				t.Errorf("got %v", seen)
			}
		})
	}
}
