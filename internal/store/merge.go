package store

import (
	"context"
	"errors"
	"io"
	"math/bits"
)

const (
	// mergeWays is how many segments of one size class are merged into one.
	mergeWays = 8
	// mergeBelow is the size from which a segment is left as it is.
	mergeBelow = 4 << 20
	// mergeKeysBelow is the size from which a run of keys is left as it is.
	mergeKeysBelow = 32 << 20
)

// sizeClass is 0 below 4 KiB, 1 below 32 KiB, and so on for each factor of mergeWays.
func sizeClass(size int64) int { return bits.Len64(uint64(size)>>10) / 3 }

// mergeable returns how many of the last files should become one, or 0. A
// record is rewritten once for each size class, so the cost of an append, and
// the number of small files, grow only with the logarithm of their count.
func mergeable[T any](files []T, sizeOf func(T) int64, below int64) int {
	class := 0 // This is the largest class so far,
	peers := 0 // and this counts the files from the first that had it.
	for n := 1; n <= len(files); n++ {
		size := sizeOf(files[len(files)-n])
		if size >= below {
			break
		}
		if sizeClass(size) > class {
			class = sizeClass(size)
			peers = 0
		}
		peers++
		if peers == mergeWays {
			return n
		}
	}
	return 0
}

// mergeSmallSegments replaces the last segments with one, if that is due. Merging is only an
// optimization, so if it fails the segments stay as they are and the append goes on.
func (u *Upload) mergeSmallSegments(ctx context.Context, segments []segment) []segment {
	n := mergeable(segments, func(s segment) int64 { return s.Bytes }, mergeBelow)
	if n == 0 {
		return segments
	}
	first := len(segments) - n
	merged, err := u.mergeSegments(ctx, segments[first:])
	if err != nil {
		return segments
	}
	return append(segments[:first], merged)
}

// mergeSmallKeyRuns does for runs of keys what mergeSmallSegments does for segments.
func (u *Upload) mergeSmallKeyRuns(ctx context.Context, runs []keyRun) []keyRun {
	n := mergeable(runs, keyRun.Bytes, mergeKeysBelow)
	if n == 0 {
		return runs
	}
	first := len(runs) - n
	merged, err := u.mergeKeys(ctx, runs[first:])
	if err != nil {
		return runs
	}
	return append(runs[:first], merged)
}

// mergeSegments copies segments into a new one.
func (u *Upload) mergeSegments(ctx context.Context, segments []segment) (segment, error) {
	w, err := u.createSegment(ctx)
	if err != nil {
		return segment{}, err
	}
	defer w.file.Abort()
	for _, s := range segments {
		if err := u.copySegment(ctx, w, s); err != nil {
			return segment{}, err
		}
	}
	return w.finish(ctx)
}

func (u *Upload) copySegment(ctx context.Context, w *segmentWriter, s segment) error {
	r, err := u.dir.openSegment(ctx, s, 0)
	if err != nil {
		return err
	}
	defer r.close()
	for {
		var b block
		b, u.lines, err = r.next(u.lines, blockBytes)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if err := w.write(u.lines, b.Records, b.Flags); err != nil {
			return err
		}
	}
}
