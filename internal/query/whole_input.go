package query

import (
	"context"

	"github.com/rowstream/rowstream/internal/record"
)

// A wholeInput is the source of a step that reads all of it before it gives a record.
// It is closed and dropped once it has been read, so that a chain of such steps
// holds the buffers, the budget and the spill files of only two at a time.
type wholeInput struct {
	// src is nil once it is closed.
	src      record.Reader
	closeErr error
}

func (in *wholeInput) isRead() bool { return in.src == nil }

// read calls load with every batch.
func (in *wholeInput) read(ctx context.Context, load func(*record.Batch) error) error {
	if _, err := record.Each(ctx, in.src, load); err != nil {
		return err
	}
	_ = in.close() // The step's own Close reports it.
	return nil
}

func (in *wholeInput) close() error {
	if in.src != nil {
		in.closeErr = in.src.Close()
		in.src = nil
	}
	return in.closeErr
}
