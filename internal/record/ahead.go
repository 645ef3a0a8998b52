package record

import (
	"context"

	"github.com/rowstream/rowstream/internal/fault"
)

const (
	// directBatches is how many batches are read on the caller's goroutine before any is read
	// ahead, so that a short call starts no goroutine.
	directBatches = 8
	// batchesAhead is the number of batches that go round. It is enough that neither side
	// sleeps for each one.
	batchesAhead = 4
	// longBatch is more Data than a batch has unless its records are long. Such batches are
	// not read ahead, since every batch that goes round would grow to hold one.
	longBatch = 5 * BatchBytes / 2
)

// Ahead reads src on a goroutine of its own, so that src and the stages after it can use two
// cores. The result gives src's batches, and then its error, in their order. It is at most
// batchesAhead batches behind src, so a slow caller still slows src down.
//
// The first few batches are read directly, and so are those from a batch of long records until a
// few after it. Any other is moved out of src's batch into one of Ahead's own, without copying
// Data if src offers DetachData. Either way it is lent to the caller on the usual terms.
//
// The caller must keep to these rules:
//   - Nothing else may use src, or the stages before it, until the result has ended or is closed.
//     What they share with other stages, such as the Report, must be safe for concurrent use, and
//     may count batches that the caller has not had yet.
//   - src must not wait for a client. Close cancels the context that src is given and then waits
//     for its Next to return, before it closes src.
//   - Every call to Next must have the same context, as the goroutine keeps the one it started with.
//   - src must keep nothing in its batch's slices, other than Data, from one Next to the next.
//     It gets other slices back, with stale content.
//
// A panic on the goroutine is returned by Next as a *fault.Panic. The result is a Seeker if
// src is, but may be used as one only before its first Next.
func Ahead(src Reader) Reader {
	return KeepSeeking(&ahead{Reader: src}, src)
}

type ahead struct {
	Reader
	// calls counts the calls to Next since the start, or since the last long batch.
	calls int

	// Batches go round: the goroutine takes one from empty and sends it to filled, and Next
	// lends it to the caller and then returns it to empty. Each channel has room for all of
	// them, so sending never blocks. The channels are nil while batches are read directly.
	empty, filled chan *Batch
	lent          *Batch

	// The goroutine sets one of these before it closes filled, and they are read only after that.
	// err is the source's error, and long is the source's own batch if that was too long to move.
	err  error
	long *Batch

	// ctx is what the goroutine gives to the source. stop cancels it.
	ctx  context.Context
	stop context.CancelFunc
}

func (a *ahead) Next(ctx context.Context) (*Batch, error) {
	a.calls++
	if a.calls <= directBatches {
		b, err := a.Reader.Next(ctx)
		if err == nil && len(b.Data) > longBatch {
			a.calls = 0
		}
		return b, err
	}
	if a.filled == nil {
		a.start(ctx)
	}
	if a.lent != nil {
		a.empty <- a.lent
	}
	a.lent = <-a.filled
	if a.lent != nil {
		return a.lent, nil
	}
	// The goroutine has ended.
	if a.err != nil {
		return nil, a.err
	}
	long := a.long
	a.returnToDirect()
	return long, nil
}

// returnToDirect drops the batches that went round. The goroutine must have ended.
func (a *ahead) returnToDirect() {
	a.calls = 0
	a.empty = nil
	a.filled = nil
	a.long = nil
}

// start starts the goroutine.
func (a *ahead) start(ctx context.Context) {
	// The source may keep this context after the goroutine has ended, so only Close cancels it.
	if a.stop == nil {
		a.ctx, a.stop = context.WithCancel(ctx)
	}
	a.empty = make(chan *Batch, batchesAhead)
	a.filled = make(chan *Batch, batchesAhead)
	for range batchesAhead {
		a.empty <- &Batch{}
	}
	go func() {
		defer close(a.filled)
		a.err = fault.Catch(func() error { return a.fill(a.ctx) })
	}()
}

// fill reads the source until it ends, fails or gives a long batch, or until ctx is cancelled.
func (a *ahead) fill(ctx context.Context) error {
	for {
		select {
		case own := <-a.empty:
			b, err := a.Reader.Next(ctx)
			if err != nil {
				return err
			}
			if len(b.Data) > longBatch {
				a.long = b
				return nil
			}
			moveBatch(own, b)
			a.filled <- own
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// moveBatch moves the content of a producer's batch, src, to dst, where it outlasts the
// producer's next call to Next. It leaves dst's former slices in src for the producer to reuse.
func moveBatch(dst, src *Batch) {
	*dst, *src = *src, *dst
	src.Width = dst.Width
	spare := src.Data
	if dst.DetachData != nil {
		dst.DetachData(spare)
		dst.DetachData = nil
		return
	}
	// The producer may keep unparsed input in its Data, so it gets that back, and dst gets a copy.
	src.Data = dst.Data
	dst.Data = append(spare[:0], src.Data...)
}

func (a *ahead) Close() error {
	if a.stop != nil {
		a.stop()
	}
	if a.filled != nil {
		// The goroutine closes the channel when it has stopped using the source.
		for range a.filled {
			continue
		}
	}
	return a.Reader.Close()
}
