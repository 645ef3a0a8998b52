package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"testing"
	"testing/synctest"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/store/blob"
)

// A failingBucket fails the first calls of PutIfAbsent.
type failingBucket struct {
	blob.Bucket
	err      error
	failures int
	calls    int
}

func (b *failingBucket) PutIfAbsent(ctx context.Context, key string, data []byte) error {
	b.calls++
	if b.calls <= b.failures {
		return b.err
	}
	return b.Bucket.PutIfAbsent(ctx, key, data)
}

func TestACommitIsRetriedOnlyIfItsNumberIsTaken(t *testing.T) {
	const tooFast = `dataset "d" is being changed too fast to commit to`
	notWritten := fmt.Errorf("full: %w", blob.ErrNotWritten)
	for name, c := range map[string]struct {
		err           error
		failures      int
		wantCalls     int
		wantMessage   string
		wantReason    fault.Reason
		wantUncertain bool
	}{
		"taken three times": {err: fs.ErrExist, failures: 3, wantCalls: 4},
		"always taken": {
			err: fs.ErrExist, failures: 2 * commitTries,
			wantCalls: commitTries, wantMessage: tooFast, wantReason: fault.DatasetChanged,
		},
		"not written": {err: notWritten, failures: 1, wantCalls: 1, wantMessage: notWritten.Error()},
		"unknown outcome": {
			err: errors.New("no reply"), failures: 1,
			wantCalls: 1, wantMessage: "no reply", wantUncertain: true,
		},
	} {
		t.Run(name, func(t *testing.T) {
			// The waits between tries take no real time.
			synctest.Test(t, func(t *testing.T) {
				s := openStore(t.TempDir())
				bucket := &failingBucket{Bucket: s.bucket, err: c.err, failures: c.failures}
				s.bucket = bucket
				build := func(h *history) (*manifest, error) { return tombstone(h), nil }
				_, err := must(s.directoryOf("d")).commit(t.Context(), build)
				message := ""
				if err != nil {
					message = err.Error()
				}
				wantEqual(t, "the error", message, c.wantMessage)
				wantReason(t, err, c.wantReason)
				wantEqual(t, "whether the outcome is uncertain", errors.Is(err, errUncertain), c.wantUncertain)
				wantEqual(t, "the number of tries", bucket.calls, c.wantCalls)
			})
		})
	}
}
