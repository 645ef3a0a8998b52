package formats

import (
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/codec/charset"
	"github.com/rowstream/rowstream/internal/record"
)

// NewWriter checks a format, which may be nil, against the header, and returns its writer.
// For plain CSV, compressed or not, that is a codec.CSVWriter.
func NewWriter(w io.Writer, settings *pb.Format, header record.Header, report *record.Report) (codec.Writer, error) {
	compressor, err := newCompressor(w, settings.GetCompression())
	if err != nil {
		return nil, err
	}
	if compressor != nil {
		w = compressor
	}
	writer, err := outputOf(settings).newWriter(target{
		w:        w,
		settings: settings,
		csv:      csvSettingsOf(settings),
		header:   header,
		report:   report,
	})
	if err != nil || compressor == nil {
		return writer, err
	}
	if plain, ok := writer.(codec.CSVWriter); ok {
		return compressedCSV{compressed{writer, compressor}, plain}, nil
	}
	return compressed{writer, compressor}, nil
}

// newCompressor returns nil if there is no compression.
func newCompressor(w io.Writer, compression pb.Compression) (io.WriteCloser, error) {
	switch compression {
	case pb.Compression_COMPRESSION_GZIP:
		return gzip.NewWriter(w), nil
	case pb.Compression_COMPRESSION_ZSTD:
		return zstd.NewWriter(w,
			zstd.WithEncoderConcurrency(1),
			zstd.WithWindowSize(1<<20), // This bounds the memory of the writer, and of any reader.
			zstd.WithZeroFrames(true),  // An empty file is then still valid zstd.
		)
	default:
		return nil, nil
	}
}

// A compressed writer closes its compressor too.
type compressed struct {
	codec.Writer
	compressor io.Closer
}

func (c compressed) Close() error { return errors.Join(c.Writer.Close(), c.compressor.Close()) }

// A compressedCSV is a compressed writer that is still a codec.CSVWriter.
type compressedCSV struct {
	compressed
	plain codec.CSVWriter
}

func (c compressedCSV) WriteCSV(lines []byte) error { return c.plain.WriteCSV(lines) }

// Footprint estimates the memory that a format's writer takes for a header's columns,
// where that is far more than the header itself.
func Footprint(settings *pb.Format, header record.Header) int64 {
	return int64(len(header.Columns)) * outputOf(settings).columnBytes
}

// IsText reports whether a format's output is UTF-8 that the caller wants as text.
func IsText(settings *pb.Format) bool {
	if settings.GetAlwaysBytes() || outputOf(settings).binary || len(settings.GetFilters()) > 0 {
		return false
	}
	if settings.GetCompression() != pb.Compression_COMPRESSION_UNSPECIFIED {
		return false
	}
	encoding, known := charset.LookupExact(csvSettingsOf(settings).GetEncoding())
	return !known || encoding.IsUTF8()
}
