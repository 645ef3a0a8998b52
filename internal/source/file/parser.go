package file

import (
	"context"
	"errors"
	"io"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/codec/charset"
	"github.com/rowstream/rowstream/internal/codec/formats"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/source"
)

// A Parser turns a file's bytes into records, as one request asks.
type Parser struct {
	// Dialect may be nil.
	Dialect *pb.Dialect
	// Filter passes content through the filters that a dialect names.
	Filter func(content io.Reader, dialect *pb.Dialect) (io.Reader, error)
	// Live says that the content may pause for long, so rows must not wait for more.
	Live bool
}

// Parse reads a file up to its first record. It takes over closing content, also if it fails.
func (p Parser) Parse(ctx context.Context, content io.ReadCloser, opts source.Options) (source.Opened, error) {
	content, err := p.filter(content)
	if err != nil {
		return source.Opened{}, err
	}
	reader, err := formats.Open(ctx, content, codec.ReadOptions{
		Dialect:  p.Dialect,
		Report:   opts.Report,
		Repair:   opts.Repair,
		Live:     p.Live,
		IsRecord: opts.IsRecord,
	})
	if err != nil {
		_ = content.Close() // It was only read.
		return source.Opened{}, err
	}
	closing := &closingReader{Reader: reader, content: content}
	return source.Opened{Reader: closing, Origin: codec.OriginOf(reader.Dialect()), Live: p.Live}, nil
}

// filter applies the dialect's filters. It takes over closing content, also if it fails.
func (p Parser) filter(content io.ReadCloser) (io.ReadCloser, error) {
	filtered, err := p.Filter(content, p.Dialect)
	if err != nil {
		_ = content.Close() // It was not even read.
		return nil, err
	}
	return filteredContent{Reader: filtered, Closer: content}, nil
}

type filteredContent struct {
	io.Reader
	io.Closer
}

// A closingReader closes the file under a reader.
type closingReader struct {
	record.Reader
	content io.Closer
}

func (r *closingReader) Close() error { return errors.Join(r.Reader.Close(), r.content.Close()) }

// CheckTextDialect is for content that came as a protobuf string, and so is UTF-8. It refuses
// a dialect that names another encoding.
func CheckTextDialect(dialect *pb.Dialect) error {
	encoding, known := charset.Lookup(dialect.GetEncoding())
	if known && !encoding.IsUTF8() {
		return fault.New(fault.InvalidRequest, "text is always UTF-8; send a file in %s as data", encoding.Name)
	}
	return nil
}
