package store

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// A Verification is what Verify found.
type Verification struct {
	Version Version
	// Damage has a fault.DataCorrupt for each file, or run of manifests, that is
	// missing or not as it was written.
	Damage []*fault.Error
	// VersionsLost says that some of those are manifests, which AcceptLoss gives up.
	VersionsLost bool
}

// Verify reads every file of a version. Number 0 is the newest that is intact,
// and then the other versions' manifests and the receipts are checked too.
func (s *Store) Verify(ctx context.Context, name string, number int64) (Verification, error) {
	var found Verification
	if number == 0 {
		d, err := s.directoryOf(name)
		if err != nil {
			return found, err
		}
		found, err = d.verifyHistory(ctx)
		if err != nil {
			return found, err
		}
		number = found.Version.Number
	}
	version, damage, err := s.verifyFiles(ctx, name, number)
	found.Version = version
	found.Damage = append(found.Damage, damage...)
	return found, err
}

// verifyHistory finds the newest intact version, and checks the manifests and receipts.
func (d directory) verifyHistory(ctx context.Context) (Verification, error) {
	h, err := d.survey(ctx, depthAllReceipts)
	if err != nil {
		return Verification{}, err
	}
	if h.newestIsDamaged() || !h.newest.exists() {
		_, err := h.head()
		return Verification{}, cmp.Or(err, d.notFound())
	}
	lost, err := d.allLosses(ctx, h)
	found := Verification{Version: h.newest.describe(d.name), Damage: lost, VersionsLost: len(lost) > 0}
	for _, key := range h.damagedReceipts {
		found.Damage = append(found.Damage, d.damagedReceipt(key))
	}
	return found, err
}

// verifyFiles reads a version's data files, and goes on past those that are damaged.
func (s *Store) verifyFiles(ctx context.Context, name string, number int64) (Version, []*fault.Error, error) {
	r, err := s.Read(ctx, name, number, &record.Report{})
	if err != nil {
		return Version{}, nil, err
	}
	defer r.Close()
	var found findings
	var end int64
	for _, seg := range r.manifest.Segments {
		end += seg.Records
		found.add(r.verifySegment(ctx, end))
		r.Skip(end - r.position)
	}
	for _, run := range r.manifest.Keys {
		found.add(r.dir.verifyKeys(ctx, run))
	}
	found.add(s.verifyRejections(ctx, name, r.version.Number))
	return r.version, found.damage, found.err
}

// findings holds all the damage that has been found, and the first error of any other kind.
type findings struct {
	damage []*fault.Error
	err    error
}

func (f *findings) add(err error) {
	known, ok := errors.AsType[*fault.Error](err)
	if ok && known.Reason == fault.DataCorrupt {
		f.damage = append(f.damage, known)
	} else if f.err == nil {
		f.err = err
	}
}

func (d directory) verifyKeys(ctx context.Context, run keyRun) error {
	for _, err := range d.readKeys(ctx, run) {
		if err != nil {
			return err
		}
	}
	return nil
}

// verifySegment reads up to the record at which the segment ends.
func (r *Reader) verifySegment(ctx context.Context, end int64) error {
	for r.position < end {
		if _, err := r.Next(ctx); err != nil {
			return err
		}
	}
	// We would never read bytes after the last block, but other programs that read the segment do.
	if n, _ := r.segment.file.Read(make([]byte, 1)); n > 0 {
		return r.dir.corrupt(r.segment.key, "is longer than its index says")
	}
	return nil
}

func (s *Store) verifyRejections(ctx context.Context, name string, number int64) error {
	r, err := s.Rejections(ctx, name, number)
	if err != nil {
		return err
	}
	defer r.Close()
	for err == nil {
		_, err = r.Next()
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
