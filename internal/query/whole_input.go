package query

import (
	"context"

	"github.com/rowstream/rowstream/internal/record"
)

// A wholeInput is the source of a step that reads all of it before it gives a record.
// It is closed and dropped as soon as it has been read. So however many sorts a query has,
// only two at a time hold buffers, a part of the budget and spill files.
type wholeInput struct {
	// src is nil once it is closed.
	src      record.Reader
	closeErr error
}

func (in *wholeInput) isRead() bool { return in.src == nil }

// read calls load with every batch, and then closes the source.
func (in *wholeInput) read(ctx context.Context, load func(*record.Batch) error) error {
	if _, err := record.Each(ctx, in.src, load); err != nil {
		return err
	}
	_ = in.close() // The error is kept for the stage's own Close.
	return nil
}

// close closes the source if it is still open, and returns the error of closing it.
func (in *wholeInput) close() error {
	if in.src != nil {
		in.closeErr = in.src.Close()
		in.src = nil
	}
	return in.closeErr
}
