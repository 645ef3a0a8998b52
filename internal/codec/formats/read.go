package formats

import (
	"context"
	"io"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/codec/delimited"
	"github.com/rowstream/rowstream/internal/codec/sniff"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// Open reads a file up to its first record, in whichever format it is. Closing the
// result does not close r.
func Open(ctx context.Context, r io.Reader, opts codec.ReadOptions) (codec.Reader, error) {
	stream, err := OpenStream(ctx, r, opts)
	if err != nil {
		return nil, err
	}
	return Read(stream, opts)
}

// OpenStream is the first half of Open: it undoes compression and encoding.
func OpenStream(ctx context.Context, r io.Reader, opts codec.ReadOptions) (*sniff.Stream, error) {
	return sniff.Open(&meteredReader{ctx: ctx, r: r, report: opts.Report}, sniff.StreamOptions{
		Encoding: opts.Dialect.GetEncoding(),
		Strict:   opts.Dialect.GetStrict(),
		Live:     opts.Live,
		NoHeader: opts.Dialect.GetNoHeader(),
		Report:   opts.Report,
	})
}

// Read is the second half of Open: it chooses the format, and reads up to the first record.
func Read(stream *sniff.Stream, opts codec.ReadOptions) (codec.Reader, error) {
	if opts.Dialect == nil {
		opts.Dialect = &pb.Dialect{}
	}
	for _, format := range inputs {
		if !format.matches(stream, opts.Dialect) {
			continue
		}
		if len(opts.Dialect.GetNullValues()) > 0 {
			return nil, fault.New(fault.InvalidDialect,
				"null_values (--null-value) is for delimited text, and the input is %s, which has its own null; "+
					"list other texts that stand for null in a schema's missingValues", format.name)
		}
		if opts.Dialect.GetDetectFooter() || opts.Dialect.GetFooterRecords() > 0 {
			return nil, fault.New(fault.InvalidDialect,
				"a footer (--footer) is for delimited text, and the input is %s, which has none", format.name)
		}
		return format.newReader(stream, opts)
	}
	if opts.Dialect.GetDetectFooter() && opts.Dialect.GetStrict() {
		return nil, fault.New(fault.InvalidDialect,
			"detect_footer (--footer auto) cannot be used with strict (--strict), which detects nothing; "+
				"give the number of records instead")
	}
	return delimited.NewReader(stream, opts)
}

// A meteredReader counts the bytes read, and stops with its context.
type meteredReader struct {
	ctx    context.Context
	r      io.Reader
	report *record.Report
}

func (m *meteredReader) Read(p []byte) (int, error) {
	if err := m.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := m.r.Read(p)
	m.report.Bytes.Add(int64(n))
	return n, err
}
