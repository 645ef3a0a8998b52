package record

import "context"

// A Reader is one stage of the pipeline. Stages pull from each other on the
// caller's goroutine, or a few batches Ahead, so a sink that stops pulling stops the source.
type Reader interface {
	// Header describes every batch that Next returns.
	Header() Header
	// Next returns the next batch, or io.EOF after the last. The batch may be
	// empty, and is the caller's until the next call to Next or Close. A stage
	// returns the rows it has rather than wait for more input.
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
