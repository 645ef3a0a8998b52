package store

import (
	"cmp"
	"context"
	"slices"

	"github.com/rowstream/rowstream/internal/fault"
)

// find returns a version that may be read; number 0 is the newest. A version that
// is asked for by its number can be read even when others are lost.
func (s *Store) find(ctx context.Context, name string, number int64) (directory, *manifest, error) {
	d, err := s.directoryOf(name)
	if err != nil {
		return d, nil, err
	}
	h, err := d.checkedHistory(ctx)
	if err != nil {
		return d, nil, err
	}
	_, lossErr := h.head()
	switch {
	case !h.newest.exists():
		return d, nil, cmp.Or(lossErr, d.notFound())
	case lossErr != nil && (number == 0 || h.hasLost(number)):
		return d, nil, lossErr
	case number == 0 || number == h.newest.Number:
		return d, h.newest, nil
	case number > h.newest.Number:
		return d, nil, d.versionNotFound(h, "has no", number)
	}
	m, err := d.findEarlier(ctx, h, number)
	return d, m, err
}

// findEarlier returns a version before the newest, if it is still retained.
func (d directory) findEarlier(ctx context.Context, h *history, number int64) (*manifest, error) {
	gone := d.versionNotFound(h, "no longer has", number)
	if number < h.newest.First {
		return nil, gone
	}
	m, loadErr := d.load(ctx, number)
	givenUp := isDamaged(loadErr) && h.newest.acceptsLossOf(number)
	if isMissing(loadErr) || givenUp {
		return nil, gone
	}
	successor, err := d.successor(ctx, h, number)
	if err != nil {
		return nil, err
	}
	if d.now().Sub(successor.Updated) >= d.retention {
		return nil, gone
	}
	return m, loadErr
}

// successor returns the first intact manifest after a version that is not the newest.
func (d directory) successor(ctx context.Context, h *history, number int64) (*manifest, error) {
	m, err := d.load(ctx, number+1)
	if !isMissingOrDamaged(err) {
		return m, err
	}
	numbers, _, err := d.listManifests(ctx)
	if err != nil {
		return nil, err
	}
	later, _ := slices.BinarySearch(numbers, number+1)
	m, err = d.firstIntact(ctx, numbers[later:])
	return cmp.Or(m, h.newest), err
}

func (d directory) versionNotFound(h *history, verb string, number int64) error {
	return fault.New(fault.VersionNotFound, "dataset %q %s version %d; its newest is %d",
		d.name, verb, number, h.highest).With("dataset", d.name)
}
