package dataset

import (
	"context"
	"errors"
	"io"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// Verify reads every file of a version, and returns a fault.DataCorrupt for each
// that is damaged. Number 0 is the newest.
func (s *Store) Verify(ctx context.Context, name string, number int64) (_ Version, damage []*fault.Error, _ error) {
	r, err := s.Read(ctx, name, number, &record.Report{})
	if err != nil {
		return Version{}, nil, err
	}
	defer r.Close()
	note := func(failure error) {
		if known, ok := errors.AsType[*fault.Error](failure); ok && known.Reason == fault.DataCorrupt {
			damage = append(damage, known)
		} else if err == nil {
			err = failure
		}
	}
	note(r.dir.verifyHead(ctx))
	var end int64
	for _, seg := range r.manifest.Segments {
		end += seg.Records
		note(r.verifySegment(ctx, end))
		r.Skip(end - r.position)
	}
	for _, run := range r.manifest.Keys {
		for _, failure := range r.dir.readKeys(ctx, run) {
			if failure != nil {
				note(failure)
				break
			}
		}
	}
	note(s.verifyRejections(ctx, name, r.version.Number))
	return r.version, damage, err
}

// verifyHead finds a lost manifest by the hint, which is written after it.
func (d directory) verifyHead(ctx context.Context) error {
	hint, _ := d.hint(ctx) // It may be missing.
	head, err := d.head(ctx)
	if err == nil && head.Number < hint {
		return d.corrupt(d.versionKey(hint), "is missing, so an older version passes for the newest")
	}
	return err
}

// verifySegment reads up to the record at which the segment ends.
func (r *Reader) verifySegment(ctx context.Context, end int64) error {
	for r.position < end {
		if _, err := r.Next(ctx); err != nil {
			return err
		}
	}
	// We would never read such bytes, but other programs do.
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
