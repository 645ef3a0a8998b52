package store

import (
	"context"
	"errors"

	"github.com/rowstream/rowstream/internal/fault"
)

// Delete ends a dataset with a version that says so, and frees what no running
// call needs. Its unfinished uploads go too. It also works on a dataset with lost
// versions, on a name that has files but no version, and on a full disk.
func (s *Store) Delete(ctx context.Context, name string) error {
	d, err := s.directoryOf(name)
	if err != nil {
		return err
	}
	h, err := d.survey(ctx, depthRecentReceipts)
	if err != nil {
		return err
	}
	if !h.newest.exists() && len(h.losses) == 0 {
		return d.deleteLeftovers(ctx, h)
	}
	return d.deleteVersions(ctx, h)
}

// tombstone returns the manifest of a delete.
func tombstone(h *history) *manifest {
	return &manifest{Deleted: true, First: h.nextNumber() + 1}
}

// deleteLeftovers deletes a dataset that has no version, but may have data files or unfinished
// uploads. It uses up a version's number only if that is needed to free files.
func (d directory) deleteLeftovers(ctx context.Context, h *history) error {
	unknown, err := d.hasUnknownFiles(ctx)
	if err != nil {
		return err
	}
	if unknown {
		return d.deleteVersions(ctx, h)
	}
	journals, err := d.journals(ctx)
	if err != nil {
		return err
	}
	abandoned := false
	for _, j := range journals {
		err := j.abandon(ctx)
		if isMissing(err) {
			continue
		}
		if err != nil {
			return err
		}
		if j.Result == nil {
			abandoned = true
		}
	}
	if !abandoned {
		return d.notFound()
	}
	return nil
}

// deleteVersions commits the tombstone. On a full disk it makes room for it, first
// with what is harmless to lose and then with the records themselves.
func (d directory) deleteVersions(ctx context.Context, found *history) error {
	commit := func() error {
		_, err := d.commit(ctx, func(h *history) (*manifest, error) {
			if h.newest.Deleted && h.newest.Number > found.newest.Number {
				return nil, d.notFound() // Another call has deleted it meanwhile.
			}
			return tombstone(h), nil
		})
		return err
	}
	err := commit()
	for _, makeRoom := range []func(context.Context) error{d.freeSpareFiles, d.freeRecords} {
		if fault.ReasonOf(err) != fault.StorageFull || errors.Is(err, errUncertain) {
			break
		}
		if err := makeRoom(ctx); err != nil {
			return err
		}
		err = commit()
	}
	if err == nil {
		_ = d.sweep(ctx, removeStrays) // What it fails to free waits for a later sweep.
	}
	return err
}

// freeSpareFiles removes the note of the last sweep, and what unfinished uploads
// have sent. If the delete goes no further, they can be sent again.
func (d directory) freeSpareFiles(ctx context.Context) error {
	journals, err := d.journals(ctx)
	if err != nil {
		return err
	}
	for _, j := range journals {
		parts, _, err := j.list(ctx)
		if err != nil {
			return err
		}
		if err := j.remove(ctx, parts); err != nil {
			return err
		}
	}
	return d.bucket.Delete(ctx, d.sweptKey())
}

// freeRecords removes the data files that no running call holds. From here until
// the tombstone is written, the dataset reads as damaged. If the process dies in
// between, deleting again finishes the job.
func (d directory) freeRecords(ctx context.Context) error {
	files, err := d.dataFiles(ctx)
	if err != nil {
		return err
	}
	leases, err := d.readLeases(ctx)
	if err != nil {
		return err
	}
	return d.removeFiles(ctx, leases.held.without(files))
}
