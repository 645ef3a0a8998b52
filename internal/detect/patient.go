package detect

import (
	"context"
	"errors"
	"time"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

var errTimeout = errors.New("the source has given no batch in time")

// A patientReader can stop waiting for its source's next batch, and take it later.
type patientReader struct {
	record.Reader
	// pending, unless it is nil, gives the result of a read that outlasted its timeout. That read's
	// goroutine owns the source until then. It ends when the source has more, or its call is over.
	pending chan nextResult
}

type nextResult struct {
	batch *record.Batch
	err   error
}

func (r *patientReader) Next(ctx context.Context) (*record.Batch, error) {
	return r.nextBefore(ctx, nil)
}

// nextBefore is Next, but returns errTimeout if the timeout, which may be nil, comes first.
func (r *patientReader) nextBefore(ctx context.Context, timeout <-chan time.Time) (*record.Batch, error) {
	if r.pending == nil && timeout == nil {
		return r.Reader.Next(ctx)
	}
	if r.pending == nil {
		r.pending = make(chan nextResult, 1)
		go r.readInBackground(ctx, r.pending)
	}
	select {
	case result := <-r.pending:
		r.pending = nil
		return result.batch, result.err
	case <-timeout:
		return nil, errTimeout
	}
}

// readInBackground turns a panic into an error, since nothing above it would recover.
func (r *patientReader) readInBackground(ctx context.Context, done chan<- nextResult) {
	var result nextResult
	result.err = fault.Catch(func() (err error) {
		result.batch, err = r.Reader.Next(ctx)
		return err
	})
	done <- result
}

// Close does not wait for a pending read, which may be waiting for the call to end.
func (r *patientReader) Close() error {
	if r.pending == nil {
		return r.Reader.Close()
	}
	go func() {
		<-r.pending
		_ = r.Reader.Close() // There is nobody left to tell.
	}()
	return nil
}
