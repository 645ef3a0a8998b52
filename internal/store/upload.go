package store

import (
	"context"
	"fmt"
	"slices"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec/csv"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// storedForm spells rows as a segment has them: null is an empty field, and empty text is "".
var storedForm = csv.NewWriter(csv.WriterOptions{NullText: new("")})

// An Upload becomes one version. After Begin, defer Abort, and call Match, Start, Write and Reject
// any number of times, and Commit. Nothing is written before Start, and nothing is visible before Commit.
type Upload struct {
	dir    directory
	target Target
	// history is the dataset's when the upload began, and base its newest version.
	history *history
	base    *manifest
	// lease is nil before Start.
	lease *lease

	header record.Header
	schema string
	locale record.Locale
	// found is set by SetFound.
	found record.Locale
	// columns holds the upload's column for each of the dataset's; nil if they are the same.
	columns []int
	// spare is the buffer in which a batch is rearranged.
	spare []record.Cell

	// files lists what has been created, and must be removed unless it is committed.
	files []string
	// uncertain says that the commit failed, but may have taken effect.
	uncertain bool

	// segments holds the finished segments, and current writes the next, if it has been begun.
	segments []segment
	current  *segmentWriter
	// lines is a buffer for CSV text.
	lines      []byte
	rejections rejectionWriter

	// stored reads the keys of base, and keys is the run of the upload's own.
	stored *StoredKeys
	keys   []keyRun
}

// A Target says where an upload goes.
type Target struct {
	Name string
	Mode pb.WriteMode
	// Expected, if set, is the version that must be the newest; 0 for none.
	Expected *int64
	// Journal is set if the upload has an id.
	Journal *Journal
}

// Begin checks that a dataset can be written to, and writes nothing.
func (s *Store) Begin(ctx context.Context, target Target) (*Upload, error) {
	d, err := s.directoryOf(target.Name)
	if err != nil {
		return nil, err
	}
	u := &Upload{dir: d, target: target}
	u.history, err = d.checkedHistory(ctx)
	if err != nil {
		return nil, err
	}
	u.base, err = u.history.head()
	if err != nil {
		return nil, err
	}
	if err := u.checkEarlierTries(ctx); err != nil {
		return nil, err
	}
	if err := u.checkHead(u.base); err != nil {
		return nil, err
	}
	if u.appendsTo(u.base) && len(u.base.Keys) > 0 {
		u.stored, err = d.openKeys(ctx, u.base)
		if err != nil {
			return nil, err
		}
	}
	return u, nil
}

// checkEarlierTries refuses a named upload that another try has stored, and an append whose
// dataset is no longer the one that its first try found.
func (u *Upload) checkEarlierTries(ctx context.Context) error {
	journal := u.target.Journal
	if journal == nil {
		return nil
	}
	if err := journal.checkNotCommitted(ctx, u.base); err != nil {
		return err
	}
	replaced := journal.start.Origin != 0 && journal.start.Origin != u.base.Origin
	if replaced && u.target.Mode == pb.WriteMode_WRITE_MODE_APPEND {
		return u.dir.notStored(fault.VersionMismatch, "was deleted or replaced since this append was first tried")
	}
	return nil
}

// Name returns the dataset's name.
func (u *Upload) Name() string { return u.dir.name }

// Appends reports whether the upload adds to records that are there.
func (u *Upload) Appends() bool { return u.appendsTo(u.base) }

// StoredKeys returns the keys of the records that the upload adds to, or nil if they have none.
func (u *Upload) StoredKeys() *StoredKeys { return u.stored }

func (u *Upload) appendsTo(m *manifest) bool {
	return u.target.Mode == pb.WriteMode_WRITE_MODE_APPEND && m.exists()
}

// checkHead refuses a newest version that the upload cannot follow. It is called when the upload
// begins, and again for each attempt to commit.
func (u *Upload) checkHead(head *manifest) error {
	d := u.dir
	newest := head.Number
	if !head.exists() {
		newest = 0
	}
	if expected := u.target.Expected; expected != nil && *expected != newest {
		event := fmt.Sprintf("is at version %d, not %d", newest, *expected)
		return d.notStored(fault.VersionMismatch, event).With("version", formatNumber(newest))
	}
	switch {
	case u.target.Mode == pb.WriteMode_WRITE_MODE_REPLACE:
		return nil
	case u.target.Mode != pb.WriteMode_WRITE_MODE_APPEND && head.exists():
		return fault.New(fault.DatasetExists, "dataset %q already exists", d.name).With("dataset", d.name)
	case u.appendsTo(u.base) && head.First != u.base.First:
		return d.notStored(fault.DatasetChanged, "was deleted during the upload")
	case u.appendsTo(head) && head.Number != u.base.Number && !u.hasLayoutOf(head):
		return d.notStored(fault.DatasetChanged, "was given other columns or another schema during the upload")
	}
	return nil
}

// hasLayoutOf reports whether the upload's records have a version's columns and schema.
func (u *Upload) hasLayoutOf(m *manifest) bool {
	return m.Schema == u.schema && slices.Equal(m.Header.load().Columns, u.header.Columns)
}

// StoredSchema returns the schema that the upload's records must pass, or "".
func (u *Upload) StoredSchema() string {
	if u.appendsTo(u.base) {
		return u.base.Schema
	}
	return ""
}

// A Layout describes the batches of an upload.
type Layout struct {
	// Header is that of the records, and Input that of the rejections' fields.
	Header, Input record.Header
	// Schema stays with a new or replaced dataset. Without one, nothing would
	// keep later records to their columns' types, so those are dropped.
	Schema string
	// Locale stays with a new or replaced dataset too.
	Locale record.Locale
}

// Match matches the upload's columns to the dataset's, and writes nothing.
func (u *Upload) Match(layout Layout, report *record.Report) (err error) {
	u.rejections.input = layout.Input
	u.locale = layout.Locale
	switch {
	case u.appendsTo(u.base):
		u.header = u.base.Header.load()
		u.schema = u.base.Schema
		u.columns, err = matchColumns(u.dir.name, u.header, layout.Header, report)
		return err
	case len(layout.Input.Columns) == 0:
		return fault.New(fault.MalformedInput, "the input has no columns: it is empty, or is JSON without objects")
	case layout.Schema == "":
		u.header = record.NewHeader(layout.Header.Names()...)
		u.header.Generated = layout.Header.Generated
	default:
		u.header = storedHeader(layout.Header).load() // This keeps only what a manifest does.
		u.schema = layout.Schema
	}
	return nil
}

// Start readies the store for writing, and takes the lease that protects the upload's files.
func (u *Upload) Start(ctx context.Context) (err error) {
	if err := u.dir.writeFormat(ctx); err != nil {
		return err
	}
	if err := u.dir.advanceHint(ctx, u.history); err != nil {
		return err
	}
	u.lease, err = u.dir.newLease(ctx, nil)
	return err
}

// newName returns a name for the upload's next file, without extension. It adds that name with
// each extension to the files that Abort removes.
func (u *Upload) newName(extensions ...string) string {
	name := fmt.Sprintf("%s-%d", u.lease.name, len(u.files))
	for _, extension := range extensions {
		u.files = append(u.files, name+extension)
	}
	return name
}

func (u *Upload) createSegment(ctx context.Context) (*segmentWriter, error) {
	return u.dir.createSegment(ctx, u.newName(segmentExt, indexExt), storedForm.AppendNames(nil, u.header.Names()))
}

// Write stores a batch's rows. It may change the batch.
func (u *Upload) Write(ctx context.Context, b *record.Batch) (err error) {
	if b.Len() == 0 {
		return nil
	}
	if u.columns != nil {
		u.spare = b.Project(u.columns, u.spare)
	}
	if u.current == nil {
		u.current, err = u.createSegment(ctx)
		if err != nil {
			return err
		}
	}
	var flags uint32
	if slices.ContainsFunc(b.Cells, func(c record.Cell) bool { return c.Len == 0 }) {
		flags = hasEmptyText
	}
	for from := 0; from < b.Len(); {
		to := blockEnd(b, from)
		u.lines = storedForm.AppendRows(u.lines[:0], b, from, to)
		if err := u.current.write(u.lines, uint32(to-from), flags); err != nil {
			return err
		}
		from = to
	}
	if u.current.segment.Bytes >= u.dir.segmentBytes {
		return u.finishSegment(ctx)
	}
	return nil
}

// blockEnd returns the end of the rows that, starting at from, make about a block. It takes at least one.
func blockEnd(b *record.Batch, from int) (to int) {
	const room = blockBytes - blockBytes/16 // The rest is for quotes.
	size := 0
	for to = from; to < b.Len(); to++ {
		size += b.RowBytes(to) + b.Width // Each field is followed by a comma or a line end.
		if size > room {
			break
		}
	}
	return max(to, from+1)
}

func (u *Upload) finishSegment(ctx context.Context) error {
	if u.current == nil {
		return nil
	}
	s, err := u.current.finish(ctx)
	if err != nil {
		return err
	}
	u.segments = append(u.segments, s)
	u.current = nil
	return nil
}

// Abort removes whatever of the upload is not committed, and gives up its leases. It must be
// called after a successful Commit too.
func (u *Upload) Abort() {
	if u.stored != nil {
		u.stored.close()
	}
	if u.lease == nil {
		return
	}
	if u.current != nil {
		u.current.file.Abort()
	}
	u.rejections.abort()
	if u.uncertain || !u.removeFiles() {
		// Once the lease has lapsed, a sweep knows these files for an ended
		// writer's, and removes those that no version has.
		u.lease.letLapse()
		return
	}
	u.lease.release()
}

// removeFiles reports whether all the uncommitted files are gone.
func (u *Upload) removeFiles() bool {
	ctx, cancel := u.lease.backgroundContext()
	defer cancel()
	u.files = slices.DeleteFunc(u.files, func(file string) bool {
		return u.dir.bucket.Delete(ctx, u.dir.dataKey(file)) == nil
	})
	return len(u.files) == 0
}
