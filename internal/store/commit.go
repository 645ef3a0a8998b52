package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/cenkalti/backoff/v7"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/store/blob"
)

const (
	// commitTries bounds how often a commit may lose its race.
	commitTries = 1000
	// manifestLife is the least time for which a manifest is kept after the next is stored.
	// While it is kept, a slow commit that chose the same number finds the name taken. So a
	// commit gives up a number that it chose more than half of this time ago.
	manifestLife = time.Hour
)

var (
	// errUncertain marks a commit that failed but may have taken effect. The files that its
	// manifest names must not be removed.
	errUncertain = errors.New("the commit's outcome is unknown")
	// errNumberTaken says that another commit has, or by now may have had, the chosen number.
	errNumberTaken = errors.New("the version's number is taken")
)

// A manifestBuilder returns the manifest that is to follow a history, without its number and
// time, or nil if there is nothing to commit. Every file that the manifest names must be durable.
type manifestBuilder func(*history) (*manifest, error)

// commit adds a version, and returns its manifest, or nil if build gives none.
//
// It reads the history, builds a manifest, numbers that after every version that is known to
// have existed, and creates it only if its name is free. Creating it is the one step that makes
// the version visible. If another process takes the name first, commit starts again, so build
// may be called many times and must check each history afresh.
//
// After an error nothing has been committed, unless the error is marked with errUncertain.
func (d directory) commit(ctx context.Context, build manifestBuilder) (*manifest, error) {
	unlock, err := d.commitLocks.lock(ctx, d.name)
	if err != nil {
		return nil, err
	}
	defer unlock()
	attempt := func() (*manifest, error) {
		m, err := d.tryCommit(ctx, build)
		if errors.Is(err, errNumberTaken) {
			return nil, err
		}
		return m, backoff.Permanent(err)
	}
	m, err := backoff.Retry(ctx, attempt,
		backoff.WithBackOff(commitBackOff()), backoff.WithMaxTries(commitTries), backoff.WithMaxElapsedTime(0))
	switch {
	case err == nil:
		return m, nil
	case errors.Is(err, backoff.ErrPermanent):
		return nil, backoff.AsRetryError(err).LastErr
	case errors.Is(err, backoff.ErrExhausted):
		return nil, fault.New(fault.DatasetChanged, "dataset %q is being changed too fast to commit to", d.name)
	}
	return nil, ctx.Err()
}

// commitBackOff gives random waits, at first of up to 1 ms and in the end of up to 50 ms.
func commitBackOff() backoff.BackOff {
	return &backoff.ExponentialBackOff{
		InitialInterval:     500 * time.Microsecond,
		MaxInterval:         25 * time.Millisecond,
		Multiplier:          1.25,
		RandomizationFactor: 1,
	}
}

// tryCommit makes one attempt. It fails with errNumberTaken if another should be made.
func (d directory) tryCommit(ctx context.Context, build manifestBuilder) (*manifest, error) {
	began := d.now()
	h, err := d.history(ctx)
	if err != nil {
		return nil, err
	}
	m, err := build(h)
	if m == nil || err != nil {
		return nil, err
	}
	m.Number = h.nextNumber()
	m.Updated = d.now().UTC()
	if !m.Deleted && m.Created.IsZero() {
		m.Created = m.Updated
	}
	data, err := seal(m)
	if err = errors.Join(err, ctx.Err()); err != nil {
		return nil, err
	}
	if d.now().Sub(began) > manifestLife/2 {
		return nil, errNumberTaken
	}

	// A caller that leaves now must not keep us from learning the outcome.
	ctx = context.WithoutCancel(ctx)
	err = d.bucket.PutIfAbsent(ctx, d.versionKey(m.Number), data)
	switch {
	case err == nil:
		d.surveys.saw(d.name, m.Number)
		d.writeHint(ctx, m)
		return m, nil
	case errors.Is(err, blob.ErrNotWritten):
		return nil, err
	case errors.Is(err, fs.ErrExist):
		return nil, errNumberTaken
	}
	return nil, fmt.Errorf("%w%.0w", err, errUncertain) // The verb %.0w wraps without adding to the message.
}
