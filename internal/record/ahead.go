package record

import (
	"context"

	"github.com/rowstream/rowstream/internal/fault"
)

const (
	// plainBatches are read before any is read ahead, so that a short call starts no goroutine.
	plainBatches = 8
	// batchesAhead is enough that neither side sleeps for each one.
	batchesAhead = 4
)

// Ahead runs src on another core than what follows it. Nothing else may use src's
// stages until the result has ended or is closed, and src must not wait for a client.
func Ahead(src Reader) Reader {
	a := &ahead{Reader: src}
	if seeker, ok := src.(Seeker); ok {
		return seekingAhead{a, seeker}
	}
	return a
}

type ahead struct {
	Reader
	taken int
	// Batches go round, from free through full to lent.
	free, full chan *Batch
	lent       *Batch
	// err is why full was closed.
	err  error
	stop context.CancelFunc
}

func (a *ahead) Next(ctx context.Context) (*Batch, error) {
	if a.taken++; a.taken <= plainBatches {
		return a.Reader.Next(ctx)
	}
	if a.full == nil {
		a.start(ctx)
	}
	if a.lent != nil {
		a.free <- a.lent
	}
	if a.lent = <-a.full; a.lent == nil {
		return nil, a.err
	}
	return a.lent, nil
}

func (a *ahead) start(ctx context.Context) {
	ctx, a.stop = context.WithCancel(ctx)
	a.free, a.full = make(chan *Batch, batchesAhead), make(chan *Batch, batchesAhead)
	for range batchesAhead {
		a.free <- &Batch{}
	}
	go func() {
		defer close(a.full)
		a.err = fault.Catch(func() error { return a.fill(ctx) })
	}()
}

func (a *ahead) fill(ctx context.Context) error {
	for {
		select {
		case own := <-a.free:
			b, err := a.Reader.Next(ctx)
			if err != nil {
				return err
			}
			// The source may keep unparsed input in Data. The rest is ours to swap.
			if *own, *b = *b, *own; own.Cede != nil {
				own.Cede(b.Data)
			} else {
				own.Data, b.Data = append(b.Data[:0], own.Data...), own.Data
			}
			b.Width, own.Cede = own.Width, nil
			a.full <- own
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (a *ahead) Close() error {
	if a.full != nil {
		a.stop()
		for range a.full {
			continue
		}
	}
	return a.Reader.Close()
}

// seekingAhead can seek before its first Next, which is when a query does.
type seekingAhead struct {
	*ahead
	src Seeker
}

func (a seekingAhead) Remaining() int64 { return a.src.Remaining() }
func (a seekingAhead) Skip(n int64)     { a.src.Skip(n) }
