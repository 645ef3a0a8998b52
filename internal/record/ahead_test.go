package record

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// A counter gives the numbers from 0 up to end, one in each batch, and then errEnd. It reuses
// its batch, as sources do.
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

func (c *counter) Close() error {
	c.closed = true
	return nil
}

func TestAheadKeepsOrderAndReadsOnlyAFewBatchesEarly(t *testing.T) {
	const end = 300
	for name, taken := range map[string]int64{
		"closed before the goroutine starts": 1,
		"closed as it starts":                directBatches + 1,
		"closed while it runs":               100,
		"read to the end":                    end,
	} {
		t.Run(name, func(t *testing.T) {
			src := &counter{end: end}
			r := Ahead(src)
			for i := range taken {
				b, err := r.Next(t.Context())
				if err != nil {
					t.Fatalf("batch %d: %v", i, err)
				}
				if b.Offsets[0] != i || firstField(b, 0) != fmt.Sprint(i) {
					t.Fatalf("batch %d is %v", i, b)
				}
			}
			if taken == end {
				if _, err := r.Next(t.Context()); !errors.Is(err, errEnd) {
					t.Errorf("the end is %v", err)
				}
			}
			if err := r.Close(); err != nil {
				t.Error(err)
			}
			if !src.closed {
				t.Error("the source is still open")
			}
			if src.next > taken+batchesAhead {
				t.Errorf("the source gave %d batches for the %d that were taken", src.next, taken)
			}
		})
	}
}

// A producer may take its next buffer from the batch's Data or from the argument of DetachData.
func TestAMovedBatchOutlastsTheProducersNext(t *testing.T) {
	for name, c := range map[string]struct {
		detaches, usesArgument bool
	}{
		"no DetachData":                     {},
		"the spare is taken from Data":      {detaches: true},
		"the spare is taken as it is given": {detaches: true, usesArgument: true},
	} {
		t.Run(name, func(t *testing.T) {
			src := &Batch{Width: 1}
			src.Cells = append(src.Cells, src.AddString("first"))
			src.EndRow(0, 1)
			buffer := src.Data
			if c.detaches {
				src.DetachData = func(spare []byte) { buffer = spare }
			}
			dst := &Batch{Data: make([]byte, 0, 16)}
			moveBatch(dst, src)

			if c.usesArgument {
				src.Data = buffer
			}
			src.Reset(1)
			src.Cells = append(src.Cells, src.AddString("2nd"))
			src.EndRow(1, 2)
			if got := firstField(dst, 0); got != "first" || dst.Offsets[0] != 0 {
				t.Errorf("the moved batch holds %q at offset %d", got, dst.Offsets[0])
			}
			if dst.DetachData != nil {
				t.Error("the moved batch can still detach the producer's Data")
			}
		})
	}
}

func TestAheadStopsAtALongBatchAndGoesOn(t *testing.T) {
	const (
		count     = 60
		firstLong = 20
		lastLong  = 29
	)
	src := &batches{}
	for i := range int64(count) {
		b := &Batch{Width: 1}
		text := strconv.FormatInt(i, 10)
		if firstLong <= i && i <= lastLong {
			text += strings.Repeat(" ", longBatch)
		}
		b.Cells = append(b.Cells, b.AddString(text))
		b.EndRow(i, 0)
		src.left = append(src.left, b)
	}
	own := slices.Clone(src.left)
	r := Ahead(src)
	defer r.Close()
	for i := range count {
		b, err := r.Next(t.Context())
		if err != nil {
			t.Fatalf("batch %d: %v", i, err)
		}
		if got := strings.TrimSpace(firstField(b, 0)); got != strconv.Itoa(i) {
			t.Fatalf("batch %d holds %q", i, got)
		}
		nearLongBatch := firstLong <= i && i <= lastLong+directBatches
		wantOwn := i < directBatches || nearLongBatch
		if (b == own[i]) != wantOwn {
			t.Errorf("batch %d: being the source's own is %v", i, !wantOwn)
		}
	}
}
