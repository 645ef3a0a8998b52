package record

import (
	"context"
	"errors"
	"fmt"
	"testing"
)

// counter reuses its batch, as sources do.
type counter struct {
	Reader
	batch     Batch
	next, end int64
	closed    bool
}

var errEnd = errors.New("the end")

func (c *counter) Next(context.Context) (*Batch, error) {
	if c.next == c.end {
		return nil, errEnd
	}
	b := &c.batch
	b.Reset(1)
	b.Cells = append(b.Cells, b.AddString(fmt.Sprint(c.next)))
	b.EndRow(c.next, 0)
	c.next++
	return b, nil
}

func (c *counter) Close() error { c.closed = true; return nil }

func TestAheadKeepsOrderAndStaysClose(t *testing.T) {
	const end = 300
	for _, taken := range []int64{1, plainBatches + 1, 100, end} {
		src := &counter{end: end}
		r := Ahead(src)
		for i := range taken {
			if b, err := r.Next(t.Context()); err != nil || b.Offsets[0] != i || string(b.Bytes(b.Cell(0, 0))) != fmt.Sprint(i) {
				t.Fatalf("batch %d is %v, %v", i, b, err)
			}
		}
		if taken == end {
			if _, err := r.Next(t.Context()); !errors.Is(err, errEnd) {
				t.Errorf("the end is %v", err)
			}
		}
		if r.Close() != nil || !src.closed || src.next > taken+batchesAhead {
			t.Errorf("after %d the source is %+v", taken, src)
		}
	}
}
