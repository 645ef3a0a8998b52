package record

import (
	"context"
	"errors"
	"io"
)

// A Reader is one stage of the pipeline. Each stage pulls from the one before it, on the
// caller's goroutine or, with [Ahead], a few batches early. So a sink that stops pulling stops the
// source. A Reader is used by one goroutine at a time.
type Reader interface {
	// Header describes every batch that Next returns.
	Header() Header
	// Next returns the next batch, or io.EOF after the last. The batch may be
	// empty. It is lent to the caller until the next call to Next or Close, on the terms
	// at [Batch]. A stage returns the rows it has rather than wait for more input.
	Next(ctx context.Context) (*Batch, error)
	// Close releases the stage and those before it.
	Close() error
}

// A Seeker is a Reader that knows its length and skips without reading.
type Seeker interface {
	Reader
	// Remaining returns the number of records that Next has yet to return.
	Remaining() int64
	// Skip passes over n records, or all that remain if there are fewer.
	Skip(n int64)
}

// KeepSeeking returns a stage as a Seeker if its source, src, is one. Remaining and Skip go
// straight to src. So the stage must give one record for each of src's, and they are right only
// while it holds none back, as before its first Next.
func KeepSeeking(stage, src Reader) Reader {
	if seeker, ok := src.(Seeker); ok {
		return seekingStage{Reader: stage, src: seeker}
	}
	return stage
}

type seekingStage struct {
	Reader
	src Seeker
}

func (s seekingStage) Remaining() int64 { return s.src.Remaining() }
func (s seekingStage) Skip(n int64)     { s.src.Skip(n) }

// Each calls f with every batch of r, and returns the number of records.
func Each(ctx context.Context, r Reader, f func(*Batch) error) (int64, error) {
	var n int64
	for {
		b, err := r.Next(ctx)
		if errors.Is(err, io.EOF) {
			return n, nil
		}
		if err != nil {
			return n, err
		}
		n += int64(b.Len())
		if err := f(b); err != nil {
			return n, err
		}
	}
}

// Count consumes r and returns its number of records. It does not read those of a Seeker.
func Count(ctx context.Context, r Reader) (int64, error) {
	if seeker, ok := r.(Seeker); ok {
		n := seeker.Remaining()
		seeker.Skip(n)
		return n, nil
	}
	return Each(ctx, r, func(*Batch) error { return nil })
}
