package store

import (
	"context"
	"io"
	"slices"

	"github.com/rowstream/rowstream/internal/codec/csv"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// leanIndexBlocks is how many entries of an index a reader holds when it is asked to use little memory.
const leanIndexBlocks = 512

// A Reader is a record.Seeker over one version. It touches no segment before Next, and holds a
// lease on the version's files until Close.
type Reader struct {
	dir      directory
	manifest *manifest
	version  Version
	report   *record.Report
	lease    *lease

	// position is the offset of the next record, and end that after the last.
	position, end int64
	// segment, if open, is the one whose first record is at base.
	segment *segmentReader
	base    int64

	// lines is the buffer of NextCSV.
	lines  []byte
	parser csv.BlockParser
	batch  record.Batch
}

// Read opens a version; number 0 is the newest. The caller closes the reader.
func (s *Store) Read(ctx context.Context, name string, number int64, report *record.Report) (*Reader, error) {
	d, m, err := s.find(ctx, name, number)
	if err != nil {
		return nil, err
	}
	held, err := d.leaseVersion(ctx, m)
	if err != nil {
		return nil, err
	}
	version := m.describe(name)
	return &Reader{dir: d, manifest: m, version: version, end: version.Records, report: report, lease: held}, nil
}

// Version describes what is being read.
func (r *Reader) Version() Version { return r.version }

// Restrict confines a reader that is at its start to the records from start up to end.
func (r *Reader) Restrict(start, end int64) error {
	if start > end || end > r.end {
		return fault.New(fault.InvalidRequest,
			"the partition from %d to %d does not lie within the version's %d records", start, end, r.end)
	}
	r.position = start
	r.end = end
	return nil
}

// Header implements record.Reader.
func (r *Reader) Header() record.Header { return r.version.Header }

// Remaining implements record.Seeker.
func (r *Reader) Remaining() int64 { return r.end - r.position }

// Skip implements record.Seeker.
func (r *Reader) Skip(n int64) {
	r.position += min(n, r.Remaining())
	r.closeSegment()
}

// Next implements record.Reader.
func (r *Reader) Next(ctx context.Context) (*record.Batch, error) {
	next, err := r.load(ctx)
	if err != nil {
		return nil, err
	}
	return &r.batch, r.parse(next)
}

// plainForm spells rows as an export does by default. Unlike storedForm, it writes
// empty text and null alike.
var plainForm = csv.NewWriter(csv.WriterOptions{})

// NextCSV is Next for a caller that only writes the records out. It returns them as
// lines of plain CSV, which are valid until the next call. Most stored blocks are
// spelled so already, and are not parsed.
func (r *Reader) NextCSV(ctx context.Context) (lines []byte, records int64, err error) {
	next, err := r.load(ctx)
	if err != nil {
		return nil, 0, err
	}
	if lines, ok := r.asStored(next); ok {
		r.position += int64(next.Records)
		return lines, int64(next.Records), nil
	}
	if err := r.parse(next); err != nil {
		return nil, 0, err
	}
	r.lines = plainForm.AppendRows(r.lines[:0], &r.batch, 0, r.batch.Len())
	return r.lines, int64(r.batch.Len()), nil
}

// asStored returns the loaded blocks as plain CSV, if that takes no parsing.
func (r *Reader) asStored(next block) (lines []byte, ok bool) {
	wholeBlocks := r.base+next.First == r.position && int64(next.Records) <= r.Remaining()
	// A null that is alone in its row is stored as a blank line, which plain CSV would skip.
	if !wholeBlocks || len(r.version.Header.Columns) == 1 {
		return nil, false
	}
	if next.Flags&hasEmptyText == 0 {
		return r.batch.Data, true
	}
	r.lines, ok = csv.AppendUnmarked(r.lines[:0], r.batch.Data)
	return r.lines, ok
}

// load empties the batch, and reads the next blocks into its Data.
func (r *Reader) load(ctx context.Context) (block, error) {
	r.batch.Reset(len(r.version.Header.Columns))
	r.batch.DetachData = func([]byte) {} // Nothing in Data is needed again.
	next, err := r.nextBlock(ctx)
	if fault.ReasonOf(err) == fault.DataCorrupt {
		// If the lease could not be written, the files may rightly have been freed.
		if _, _, gone := r.dir.find(ctx, r.dir.name, r.version.Number); gone != nil {
			return block{}, gone
		}
	}
	return next, err
}

// nextBlock reads the blocks from the one that holds the next record into the batch's Data.
func (r *Reader) nextBlock(ctx context.Context) (next block, err error) {
	if r.Remaining() == 0 {
		return next, io.EOF
	}
	if err := ctx.Err(); err != nil {
		return next, err
	}
	if r.segment == nil || len(r.segment.blocks) == 0 {
		if err := r.seek(ctx); err != nil {
			return next, err
		}
	}
	next, r.batch.Data, err = r.segment.next(r.batch.Data, r.report.Limits.BatchBytes())
	r.report.Bytes.Add(int64(next.Length))
	return next, err
}

// parse turns the loaded blocks into the batch's rows, drops those before the position or after
// the end, and moves the position past the rest.
func (r *Reader) parse(next block) error {
	b := &r.batch
	rows, err := r.parser.Parse(b)
	if err != nil || rows != int(next.Records) {
		return r.dir.corrupt(r.segment.key, "does not have the records that its index lists from byte %d", next.Offset)
	}
	first := r.base + next.First
	b.Offsets = record.AppendRun(b.Offsets, first, rows)
	b.Lines = record.AppendRun(b.Lines, first+1, rows)
	beforeEnd := min(int64(rows), r.end-first)
	b.Truncate(int(beforeEnd))
	b.Drop(int(r.position - first))
	r.position = first + beforeEnd
	return nil
}

// seek opens the segment that holds the next record, at the block that holds it.
func (r *Reader) seek(ctx context.Context) error {
	r.closeSegment()
	segments := r.manifest.Segments
	r.base = 0
	for r.base+segments[0].Records <= r.position {
		r.base += segments[0].Records
		segments = segments[1:]
	}
	opened, err := r.dir.openSegment(ctx, segments[0], r.position-r.base)
	if err != nil {
		return err
	}
	r.segment = opened
	if r.report.Limits.Lean {
		// A whole index is larger than a lean batch. When these blocks have been read, we seek again.
		opened.blocks = slices.Clone(opened.blocks[:min(len(opened.blocks), leanIndexBlocks*entryBytes)])
	}
	return nil
}

func (r *Reader) closeSegment() {
	if r.segment != nil {
		r.segment.close()
		r.segment = nil
	}
}

// Close implements record.Reader.
func (r *Reader) Close() error {
	r.closeSegment()
	r.lease.release()
	return nil
}
