package store

import (
	"context"
	"errors"
	"io/fs"
	"slices"
	"sync/atomic"
	"time"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/spill"
	"github.com/rowstream/rowstream/internal/store/blob"
)

// DefaultRetention is how long a version stays readable once it is not the newest.
const DefaultRetention = 24 * time.Hour

const (
	defaultSegmentBytes = 256 << 20
	defaultPartBytes    = 4 << 20
)

// A Store holds datasets. It is safe for concurrent use.
type Store struct {
	bucket    blob.Bucket
	retention time.Duration
	budget    *spill.Budget
	now       func() time.Time
	// segmentBytes is the size at which a segment is ended.
	segmentBytes int64
	// partBytes is the size at which a journal makes what it has durable.
	partBytes int

	// formatSeen says that this process has seen the FORMAT file.
	formatSeen  atomic.Bool
	commitLocks commitLocks
	surveys     surveyCache
}

// New returns the store in a bucket, which may be empty.
func New(bucket blob.Bucket, retention time.Duration, budget *spill.Budget) *Store {
	return &Store{
		bucket:       bucket,
		retention:    retention,
		budget:       budget,
		segmentBytes: defaultSegmentBytes,
		partBytes:    defaultPartBytes,
		now:          time.Now,
		commitLocks:  commitLocks{held: map[string]chan struct{}{}},
	}
}

// SetClock replaces the store's clock, so that a test can let days pass. Call it
// before any other method.
func (s *Store) SetClock(now func() time.Time) { s.now = now }

// A Version describes one version of a dataset.
type Version struct {
	Name             string
	Number           int64
	Header           record.Header
	Records, Bytes   int64
	Created, Updated time.Time
	// Schema is the Table Schema that appends must pass, or empty.
	Schema string
	// Locale helps to read the untyped columns as their file is read.
	Locale record.Locale
	// Damage is set by List for a dataset that cannot be read, and says why. Only Name is set with it.
	Damage string
}

// Get describes a version; number 0 is the newest.
func (s *Store) Get(ctx context.Context, name string, number int64) (Version, error) {
	d, m, err := s.find(ctx, name, number)
	if err != nil {
		return Version{}, err
	}
	return m.describe(d.name), nil
}

// A Segment is one of a version's CSV files.
type Segment struct {
	Key            string
	Records, Bytes int64
}

// Segments lists the segments of a version; number 0 is the newest.
func (s *Store) Segments(ctx context.Context, name string, number int64) (Version, []Segment, error) {
	d, m, err := s.find(ctx, name, number)
	if err != nil {
		return Version{}, nil, err
	}
	segments := make([]Segment, len(m.Segments))
	for i, seg := range m.Segments {
		segments[i] = Segment{Key: d.dataKey(seg.Name + segmentExt), Records: seg.Records, Bytes: seg.Bytes}
	}
	return m.describe(name), segments, nil
}

// List returns the newest versions of up to limit visible datasets whose names
// follow after. If there may be more, next is the name to go on from.
func (s *Store) List(
	ctx context.Context, after string, limit int, visible func(name string) bool,
) (page []Version, next string, err error) {
	names, err := s.names(ctx)
	if err != nil {
		return nil, "", err
	}
	for _, name := range names {
		if name <= after || !visible(name) {
			continue
		}
		if len(page) == limit {
			return page, page[limit-1].Name, nil
		}
		version, err := s.Get(ctx, name, 0)
		switch reason := fault.ReasonOf(err); {
		case err == nil:
			page = append(page, version)
		case reason == fault.DataCorrupt, errors.Is(err, fs.ErrPermission):
			page = append(page, Version{Name: name, Damage: err.Error()})
		case reason != fault.DatasetNotFound:
			return nil, "", err
		}
	}
	return page, "", nil
}

// names lists, in order, every name that has been written to.
func (s *Store) names(ctx context.Context) ([]string, error) {
	var names []string
	for entry, err := range s.bucket.List(ctx, "datasets") {
		if err != nil {
			return nil, err
		}
		name := unescapeName(entry.Name)
		if entry.Dir && validName.MatchString(name) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names, s.Check(ctx)
}
