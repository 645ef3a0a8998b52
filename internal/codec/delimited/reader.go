// Package delimited reads CSV and its relatives as people really save them, and writes
// them. Package sniff works out how a file is written; this one names the columns, fits
// each row to them, and accounts for every line that is not delivered as it stood.
package delimited

import (
	"context"
	"errors"
	"io"

	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/codec/csv"
	"github.com/rowstream/rowstream/internal/codec/sniff"
	"github.com/rowstream/rowstream/internal/record"
)

// A reader reads delimited text.
type reader struct {
	stream  *sniff.Stream
	scanner *csv.Scanner
	given   *pb.Dialect
	layout  layout
	report  *record.Report
	repair  codec.Repair

	header record.Header
	// headerCells is the header as it was written, and headerRecord its number.
	headerCells  []string
	headerRecord int
	// fields is the width at which records are scanned: that of the header, or
	// more if they end in empty fields.
	fields int
	// first is a data record that was read in search of the header.
	first *csv.Record
	// fenced says that a code fence opened above the table.
	fenced bool
	// keepBOM says that the next field is owed a byte-order mark.
	keepBOM bool

	batch  record.Batch
	offset int64
	// blankLine is the first blank line that was skipped, until it is warned of.
	blankLine int64
	// drained says that the scanner has no record until it is filled.
	drained bool
	// ready says that batch is waiting for the rows in bare to go first.
	ready  bool
	bare   bareRows
	footer footer
	err    error
}

// NewReader reads a file up to its first record.
func NewReader(stream *sniff.Stream, opts codec.ReadOptions) (codec.Reader, error) {
	l, err := findLayout(stream, opts.Dialect, opts.Report)
	if err != nil {
		return nil, err
	}
	l.scan.BatchBytes = opts.Report.Limits.BatchBytes()
	r := &reader{
		stream: stream, scanner: csv.NewScanner(stream, l.scan), given: opts.Dialect, layout: l,
		report: opts.Report, repair: opts.Repair, keepBOM: stream.BOM && opts.Dialect.GetKeepBom(),
	}
	if r.given.GetStrict() {
		r.repair = codec.RejectDamaged
	}
	if err := r.readHeader(); err != nil {
		return nil, err
	}
	if r.fields = max(r.fields, r.width()); r.given.GetStrict() || len(r.given.GetColumns()) > 0 {
		r.fields = r.width()
	}
	return r, nil
}

func (r *reader) Header() record.Header { return r.header }
func (r *reader) Close() error          { return nil }
func (r *reader) width() int            { return len(r.header.Columns) }

func (r *reader) Dialect() *pb.Dialect {
	found, d := r.scanner.Dialect(), proto.CloneOf(r.given)
	d.Delimiter, d.Quote, d.Escape, d.SkipSpaces = found.Delimiter, &found.Quote, &found.Escape, &found.SkipSpaces
	d.Syntax = pb.Syntax_SYNTAX_CSV
	d.Encoding, d.Header = r.stream.Encoding(), &pb.Dialect_NoHeader{NoHeader: true}
	if r.layout.table.HasHeader {
		d.Header = &pb.Dialect_HeaderRecord{HeaderRecord: int32(r.headerRecord)}
	}
	return d
}

func (r *reader) Next(ctx context.Context) (*record.Batch, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if !r.ready {
		if r.err == nil && r.drained {
			if r.err = r.scanner.Fill(); errors.Is(r.err, io.EOF) {
				r.report.Skipped.Add(r.bare.count())
				r.footer.warn(r.report, r.layout.table.Sparse)
			}
		}
		if r.err != nil {
			return nil, r.err
		}
		r.err = r.scan()
		r.narrow()
		if r.given.GetStrict() {
			return &r.batch, nil
		}
		r.ready = true
		if !r.given.GetKeepBlankLines() {
			r.bare.hold(&r.batch, r.scanner.Dialect().Quote)
		}
		r.noteOddRows()
	}
	if b := r.bare.release(r.width()); b != nil {
		return b, nil
	}
	r.ready = false
	return &r.batch, nil
}

// scan fills the batch from the input at hand.
func (r *reader) scan() error {
	b := &r.batch
	if r.first == nil {
		r.scanner.Attach(b, r.fields)
	} else {
		b.Width = r.fields
		r.fit(*r.first)
		r.first = nil
	}
	for r.drained = false; len(b.Cells) < record.BatchCells && len(b.Rejections) < record.BatchRejections; {
		r.scanner.Regular(b)
		added := len(b.Lines) - len(b.Offsets)
		b.Offsets, r.offset = record.AppendRun(b.Offsets, r.offset, added), r.offset+int64(added)
		rec, ok, err := r.scanner.Next(b)
		if !ok {
			r.drained = true
			return err
		}
		r.fit(rec)
	}
	return nil
}
