package store

import (
	"context"
	"slices"
	"strings"

	"github.com/rowstream/rowstream/internal/store/blob"
)

// The hint is the file "latest", which holds a version's number. It is written
// after that version's manifest and is not synced, so it may be behind or gone,
// but is never ahead. It has three uses:
//
//   - The newest version is found by counting up from it.
//   - If it is ahead, a manifest has been lost.
//   - Each named upload up to it has a receipt or a journal, also in a backup that
//     copied the hint first. Later ones may have only their manifests.

// hintTries bounds how often a writer of the hint follows other writers' commits.
const hintTries = 8

func (d directory) hintKey() string { return d.prefix + "latest" }

// readHint returns 0 if there is no hint, or if it is not a number.
func (d directory) readHint(ctx context.Context) (int64, error) {
	text, err := blob.Get(ctx, d.bucket, d.hintKey())
	if err != nil && !isMissing(err) {
		return 0, err
	}
	if number, ok := parseNumber(strings.TrimSpace(string(text))); ok {
		return number, nil
	}
	return 0, nil
}

// writeHint sets the hint to a version's number. That may overwrite a later commit's hint, so
// it then looks for such a commit and writes again. Whoever writes last thus leaves the newest
// number. A failure is left for the next write or sweep to make good.
func (d directory) writeHint(ctx context.Context, m *manifest) {
	for range hintTries {
		if err := d.bucket.Put(ctx, d.hintKey(), []byte(formatNumber(m.Number))); err != nil {
			return
		}
		newest, _ := d.lastConsecutive(ctx, m) // It gives the last that it could read.
		if newest == m {
			return
		}
		m = newest
	}
}

// advanceHint brings a hint that is behind up to the newest version. It first writes the receipts
// that are missing for the versions in between, since the hint promises that those exist. It must
// precede whatever moves the hint, removes manifests, or takes an upload id for new.
func (d directory) advanceHint(ctx context.Context, h *history) error {
	if h.hint >= h.newest.Number {
		return nil
	}
	numbers, err := d.manifestsAfterHint(ctx, h)
	if err != nil {
		return err
	}
	if err := d.restoreReceipts(ctx, h.newest, numbers); err != nil {
		return err
	}
	d.writeHint(ctx, h.newest)
	return nil
}

// restoreReceipts writes the missing receipts of the numbered versions. It leaves out those that
// head does not build on, because they were deleted or discarded.
func (d directory) restoreReceipts(ctx context.Context, head *manifest, numbers []int64) error {
	for _, number := range numbers {
		if number < head.First || head.discards(number) {
			continue
		}
		m, err := d.load(ctx, number)
		if isMissingOrDamaged(err) {
			continue
		}
		if err == nil && m.Upload.ID != "" {
			err = d.journal(m.Upload.ID).restoreReceipt(ctx, m)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (d directory) manifestsAfterHint(ctx context.Context, h *history) ([]int64, error) {
	if h.newest.Number == h.hint+1 {
		// This is usual while another call commits, and needs no listing.
		return []int64{h.newest.Number}, nil
	}
	numbers, _, err := d.listManifests(ctx)
	outside := func(number int64) bool { return number <= h.hint || number > h.newest.Number }
	return slices.DeleteFunc(numbers, outside), err
}
