package store

import (
	"context"
	"slices"
)

// A history is what a dataset's files say of its versions at one moment.
type history struct {
	dir directory
	// newest is the newest intact manifest. Without one, it is a manifest with
	// number 0, which stands before the first.
	newest *manifest
	// highest is the highest version that is known to have existed.
	highest int64
	// hint is the number in the file "latest", or 0.
	hint int64
	// losses holds, in order, the versions that should be there and are not.
	losses []loss
	// numbers lists the manifests in order. Only a survey fills it in.
	numbers []int64
	// damagedReceipts has the keys of the receipts that a survey found to be damaged.
	damagedReceipts []string
}

// head returns the newest version, for a read of it or a write after it. It fails
// if versions are lost, since an older one must not pass for the newest.
func (h *history) head() (*manifest, error) {
	if len(h.losses) > 0 {
		return nil, h.lossError()
	}
	return h.newest, nil
}

// nextNumber returns a number that no version has had.
func (h *history) nextNumber() int64 { return h.highest + 1 }

func (h *history) hasLost(number int64) bool {
	return slices.ContainsFunc(h.losses, func(l loss) bool { return l.from <= number && number <= l.to })
}

func (h *history) newestIsDamaged() bool {
	return slices.ContainsFunc(h.losses, func(l loss) bool { return l.damaged })
}

// checkedHistory is the history for the start of a call. It makes a survey, which also finds holes
// between manifests. A dataset with too many manifests to list each time is surveyed for some calls only.
func (d directory) checkedHistory(ctx context.Context) (*history, error) {
	if d.surveys.countCall(d.name) {
		return d.survey(ctx, depthManifests)
	}
	return d.history(ctx)
}

// history finds the newest version in a few reads, by counting up from the hint.
// That is safe only after a survey that found no loss, so without one, or if
// anything is amiss, it makes a survey.
func (d directory) history(ctx context.Context) (*history, error) {
	known := d.surveys.get(d.name)
	if known.state != noLosses {
		return d.survey(ctx, depthManifests)
	}
	hint, err := d.readHint(ctx)
	if err != nil {
		return nil, err
	}
	m, err := d.load(ctx, max(hint, known.seen))
	if err == nil {
		m, err = d.lastConsecutive(ctx, m)
	}
	if err == nil && d.now().Sub(m.Updated) > manifestLife/2 {
		// A sweep may have taken both this manifest and the next since we read it.
		_, err = d.load(ctx, m.Number)
	}
	if isMissingOrDamaged(err) {
		return d.survey(ctx, depthManifests)
	}
	if err != nil {
		return nil, err
	}
	d.surveys.saw(d.name, m.Number)
	return &history{dir: d, newest: m, highest: m.Number, hint: hint}, nil
}
