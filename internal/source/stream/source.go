// Package stream is the source that a client sends in the messages of its call: the chunks
// of a file, or records. It cannot be read twice, and it may pause for as long as the client does.
package stream

import (
	"context"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rpc/wire"
	"github.com/rowstream/rowstream/internal/source"
	"github.com/rowstream/rowstream/internal/source/file"
)

// Label is what the log calls this source.
const Label = "stream"

// A Source is the content of a request stream.
type Source struct {
	// Next returns a piece of the file or some whole encoded records, which is valid
	// until the next call and never empty. After a proper end it returns io.EOF.
	Next func(ctx context.Context) ([]byte, error)
	// Columns names the fields of records. If there are none, the content is a file.
	Columns []string
	Parser  file.Parser
}

// Describe implements source.Source.
func (Source) Describe() source.Description { return source.Description{Label: Label} }

// Open implements source.Source.
func (s Source) Open(ctx context.Context, opts source.Options) (source.Opened, error) {
	if len(s.Columns) == 0 {
		return s.Parser.Parse(ctx, &chunkReader{ctx: ctx, next: s.Next}, opts)
	}
	if s.Parser.Dialect != nil {
		return source.Opened{}, fault.New(fault.InvalidRequest,
			"start has both columns, which are for records, and a dialect, which is for a file; "+
				"name a file's columns in dialect.columns")
	}
	header, err := record.NameColumns(s.Columns, record.RefuseRenaming)
	if err != nil {
		return source.Opened{}, err
	}
	reader := &recordReader{next: s.Next, header: header, report: opts.Report}
	return source.Opened{Reader: reader, Origin: record.Origin{MarksNulls: true}, Live: s.Parser.Live}, nil
}

// A chunkReader reads a stream of chunks as one file.
type chunkReader struct {
	ctx    context.Context
	next   func(context.Context) ([]byte, error)
	unread []byte
}

func (r *chunkReader) Read(p []byte) (n int, err error) {
	if len(r.unread) == 0 {
		r.unread, err = r.next(r.ctx)
	}
	n = copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, err
}

func (*chunkReader) Close() error { return nil }

// A recordReader reads a stream of records.
type recordReader struct {
	next    func(context.Context) ([]byte, error)
	header  record.Header
	report  *record.Report
	records wire.RecordReader
	batch   record.Batch
	// offset is that of the next record.
	offset int64
}

func (r *recordReader) Header() record.Header { return r.header }
func (*recordReader) Close() error            { return nil }

func (r *recordReader) Next(ctx context.Context) (_ *record.Batch, err error) {
	if len(r.records.Unread) == 0 {
		if r.records.Unread, err = r.next(ctx); err != nil {
			return nil, err
		}
		r.report.Bytes.Add(int64(len(r.records.Unread)))
	}
	r.batch.Reset(len(r.header.Columns))
	r.offset, err = r.records.Read(&r.batch, r.offset)
	return &r.batch, err
}
