package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/store/blob"
)

const (
	formatKey     = "FORMAT"
	formatText    = "rowstream store %d\n"
	formatVersion = 1
)

// Check refuses a store whose format this release cannot read, and one that has
// vanished. A store is empty until its FORMAT file is first seen. If that file
// goes afterwards, as when a volume is unmounted, the store is unavailable.
func (s *Store) Check(ctx context.Context) error {
	seenBefore := s.formatSeen.Load()
	text, err := blob.Get(ctx, s.bucket, formatKey)
	if isMissing(err) && seenBefore {
		return fault.New(fault.BackendUnavailable,
			"the server's store has vanished: its %s file is no longer there", formatKey)
	}
	if isMissing(err) {
		return nil
	}
	if err != nil {
		return err
	}
	var version int
	if _, err := fmt.Sscanf(string(text), formatText, &version); err != nil || version < 1 {
		return fault.New(fault.DataCorrupt, "the store's %s file is damaged, or is not rowstream's", formatKey)
	}
	if version > formatVersion {
		return fault.New(fault.StoreTooNew,
			"the store has format version %d, and this release reads up to %d", version, formatVersion)
	}
	s.formatSeen.Store(true)
	return nil
}

// writeFormat creates the FORMAT file, unless it is there. It must precede the first write.
func (s *Store) writeFormat(ctx context.Context) error {
	if s.formatSeen.Load() {
		return nil
	}
	err := s.bucket.PutIfAbsent(ctx, formatKey, fmt.Appendf(nil, formatText, formatVersion))
	if err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return s.Check(ctx)
}
