// Package delimited reads CSV and its relatives as people really save them, and writes
// them. Package sniff works out how a file is written; this one names the columns, fits
// each row to them, and accounts for every line that is not delivered as it stood.
//
// A reader may assume that its stream has been decoded to UTF-8, but not that it is valid.
package delimited

import (
	"context"
	"errors"
	"io"

	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/codec/csv"
	"github.com/rowstream/rowstream/internal/codec/footer"
	"github.com/rowstream/rowstream/internal/codec/sniff"
	"github.com/rowstream/rowstream/internal/record"
)

// A reader reads delimited text.
type reader struct {
	stream  *sniff.Stream
	scanner *csv.Scanner
	// given is the request's dialect, and layout adds what was detected.
	given  *pb.Dialect
	layout layout
	report *record.Report
	repair codec.Repair
	nulls  csv.NullValues
	// padsWithText says that a short record is filled with the dialect's pad value, and not with null.
	padsWithText bool

	header record.Header
	// headerCells is the header as it was written, and headerRecord its number.
	headerCells  []string
	headerRecord int
	// fields is the width at which records are scanned: that of the header, or
	// more if they end in empty fields.
	fields int
	// first is a data record that was read in search of the header, until it is delivered.
	first *csv.Record
	// fenced says that a Markdown code fence opened above the table.
	fenced bool
	// keepBOM says that the file's byte-order mark has yet to be put back before the first field.
	keepBOM bool

	batch record.Batch
	// offset is that of the next data record.
	offset int64
	// blankLine is the first blank line that was skipped. It is 0 before there is one, and
	// warnedOfBlankLine after the warning.
	blankLine int64
	// drained says that the scanner has no record until it is filled.
	drained bool
	// batchWaiting says that batch has been scanned, and waits for held rows to go before it.
	batchWaiting bool
	held         heldRows
	// footer is nil in a strict read. It has seen the first rowsShown rows of the batch.
	footer    *footer.Finder
	rowsShown int
	// err ends the reading, once the rows before it have been delivered.
	err error
}

const warnedOfBlankLine = -1

// NewReader reads a file up to its first record.
func NewReader(stream *sniff.Stream, opts codec.ReadOptions) (codec.Reader, error) {
	l, err := findLayout(stream, opts.Dialect, opts.Report)
	if err != nil {
		return nil, err
	}
	l.scan.BatchBytes = opts.Report.Limits.BatchBytes()
	l.scan.KeepBOM = opts.Dialect.GetKeepBom()
	r := &reader{
		stream:  stream,
		scanner: csv.NewScanner(stream, l.scan),
		given:   opts.Dialect,
		layout:  l,
		report:  opts.Report,
		repair:  opts.Repair,
		nulls:   csv.NewNullValues(opts.Dialect.GetNullValues()),
		keepBOM: stream.BOM && opts.Dialect.GetKeepBom(),
	}
	r.padsWithText = r.given.PadValue != nil && !r.nulls.Has([]byte(r.given.GetPadValue()))
	if r.given.GetStrict() {
		r.repair = codec.RejectDamaged
	}
	if err := r.readHeader(opts.IsRecord); err != nil {
		return nil, err
	}
	r.fields = max(r.fields, r.width())
	if r.given.GetStrict() || len(r.given.GetColumns()) > 0 {
		r.fields = r.width()
	}
	if err := r.watchFooter(); err != nil {
		return nil, err
	}
	r.warnOfFormulas()
	return r, nil
}

func (r *reader) Header() record.Header { return r.header }
func (r *reader) Close() error          { return nil }
func (r *reader) width() int            { return len(r.header.Columns) }

func (r *reader) Dialect() *pb.Dialect {
	found := r.scanner.Dialect()
	d := proto.CloneOf(r.given)
	d.Syntax = pb.Syntax_SYNTAX_CSV
	d.Encoding = r.stream.Encoding()
	d.Delimiter = found.Delimiter
	d.Quote = &found.Quote
	d.Escape = &found.Escape
	d.SkipSpaces = &found.SkipSpaces
	if r.layout.table.HasHeader {
		d.Header = &pb.Dialect_HeaderRecord{HeaderRecord: int32(r.headerRecord)}
	} else {
		d.Header = &pb.Dialect_NoHeader{NoHeader: true}
	}
	return d
}

func (r *reader) Next(ctx context.Context) (*record.Batch, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if !r.batchWaiting {
		if err := r.readBatch(); err != nil {
			return nil, err
		}
	}
	if earlier := r.held.release(r.width()); earlier != nil {
		r.batchWaiting = true
		return earlier, nil
	}
	r.batchWaiting = false
	return &r.batch, nil
}

// readBatch makes the next batch. An error among its records is kept for the next call,
// so that the rows before it are delivered.
func (r *reader) readBatch() error {
	if r.err == nil && r.drained {
		r.err = r.scanner.Fill()
		if errors.Is(r.err, io.EOF) {
			// No record followed the rows that are still held, so they were padding.
			r.report.Skipped.Add(r.held.count())
			r.warnOfFooter()
		}
	}
	if r.err != nil {
		return r.err
	}
	r.rowsShown = 0
	r.err = r.scan()
	r.showRows()
	r.dropExtraFields()
	r.warnOfFormulas()
	if !r.given.GetStrict() {
		// Where an empty field is null, bare delimiters are how a record of nulls is written.
		if !r.given.GetKeepBlankLines() && !r.nulls.Has(nil) {
			r.held.hold(&r.batch, r.scanner.Dialect().Quote)
		}
		r.warnOfSuspectRows()
	}
	r.scanner.MarkNulls(&r.batch, r.nulls)
	return nil
}

// warnOfFormulas reports the formulas that the scanner has unwrapped since the last call.
func (r *reader) warnOfFormulas() {
	if found := r.scanner.TakeFormulas(); found.Count > 0 {
		r.report.WarnN(found.Count, "unwrapped_formula", found.Line,
			`a field written as ="..." was taken for the text in its quotes; a strict read keeps it as it is`)
	}
}

// scan fills the batch from the input at hand.
func (r *reader) scan() error {
	b := &r.batch
	if r.first == nil {
		r.scanner.Attach(b, r.fields)
	} else {
		// The batch is still attached from the search for the header, and holds this record's bytes.
		b.Width = r.fields
		r.fit(*r.first)
		r.first = nil
	}
	r.drained = false
	for len(b.Cells) < record.BatchCells && len(b.Rejections) < record.BatchRejections {
		r.scanner.Regular(b)
		added := len(b.Lines) - len(b.Offsets)
		b.Offsets = record.AppendRun(b.Offsets, r.offset, added)
		r.offset += int64(added)
		rec, ok, err := r.scanner.Next(b)
		if !ok {
			r.drained = true
			return err
		}
		r.fit(rec)
	}
	return nil
}
