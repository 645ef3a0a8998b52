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
	// longBatch is more Data than a batch has unless its records are long. Those are not
	// read ahead, since every batch that goes round would grow to hold one.
	longBatch = 5 * BatchBytes / 2
)

// Ahead runs src on another core than what follows it. Nothing else may use src's
// stages until the result has ended or is closed, and src must not wait for a client.
// The result is a Seeker, until its first Next, if src is.
func Ahead(src Reader) Reader {
	return KeepSeeking(&ahead{Reader: src}, src)
}

type ahead struct {
	Reader
	// taken counts the batches since the start, or since the last long one.
	taken int
	// Batches go round, from free through full to lent.
	free, full chan *Batch
	lent       *Batch
	// When full is closed, err is why, or else long is the source's own batch.
	long *Batch
	err  error
	ctx  context.Context
	stop context.CancelFunc
}

func (a *ahead) Next(ctx context.Context) (*Batch, error) {
	if a.taken++; a.taken <= plainBatches {
		b, err := a.Reader.Next(ctx)
		if err == nil && len(b.Data) > longBatch {
			a.taken = 0
		}
		return b, err
	}
	if a.full == nil {
		a.start(ctx)
	}
	if a.lent != nil {
		a.free <- a.lent
	}
	a.lent = <-a.full
	if a.lent != nil {
		return a.lent, nil
	}
	if a.err != nil {
		return nil, a.err
	}
	long := a.long
	a.taken, a.free, a.full, a.long = 0, nil, nil, nil
	return long, nil
}

func (a *ahead) start(ctx context.Context) {
	// The source may keep this context, so only Close cancels it.
	if a.stop == nil {
		a.ctx, a.stop = context.WithCancel(ctx)
	}
	a.free, a.full = make(chan *Batch, batchesAhead), make(chan *Batch, batchesAhead)
	for range batchesAhead {
		a.free <- &Batch{}
	}
	go func() {
		defer close(a.full)
		a.err = fault.Catch(func() error { return a.fill(a.ctx) })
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
			if len(b.Data) > longBatch {
				a.long = b
				return nil
			}
			// The source may keep unparsed input in Data. The rest is ours to swap.
			if *own, *b = *b, *own; own.DetachData != nil {
				own.DetachData(b.Data)
			} else {
				own.Data, b.Data = append(b.Data[:0], own.Data...), own.Data
			}
			b.Width, own.DetachData = own.Width, nil
			a.full <- own
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (a *ahead) Close() error {
	if a.stop != nil {
		a.stop()
	}
	if a.full != nil {
		for range a.full {
			continue
		}
	}
	return a.Reader.Close()
}
