package store

import (
	"context"
	"iter"
	"os"
	"strings"
	"testing"

	"github.com/rowstream/rowstream/internal/store/blob"
)

// A listingHook calls a function after each listing.
type listingHook struct {
	blob.Bucket
	after func(dir string)
}

func (h listingHook) List(ctx context.Context, dir string) iter.Seq2[blob.Entry, error] {
	return func(yield func(blob.Entry, error) bool) {
		h.Bucket.List(ctx, dir)(yield)
		h.after(dir)
	}
}

func TestCleanUpSparesAnUploadThatIsJustStarting(t *testing.T) {
	s := newFixture(t, "a")
	ctx := t.Context()
	check(t, os.MkdirAll(s.path("uploads/"+hashID("x")), 0o777))
	var started *Journal
	// The upload starts just after the sweep has found its directory empty.
	startUpload := func(dir string) {
		if strings.HasSuffix(dir, hashID("x")) && started == nil {
			started = must(s.OpenJournal(ctx, "d", "x", "options"))
		}
	}
	sweeper := New(listingHook{Bucket: s.bucket, after: startUpload}, DefaultRetention, nil)
	check(t, sweeper.Sweep(ctx))
	if err := started.checkOpen(ctx); err != nil {
		t.Error(err)
	}
}
