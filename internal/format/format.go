// Package format writes records out as files.
package format

import (
	"io"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
)

// A Writer writes one file. It holds little back: what it was given is in the
// underlying writer when Write returns.
type Writer interface {
	// Write writes the rows of a batch, and may change the batch.
	Write(b *record.Batch) error
	// Close completes the file. It does not close the underlying writer.
	Close() error
}

// NewWriter checks a format, which may be nil, against the header. It writes
// nothing to w until Write or Close.
func NewWriter(w io.Writer, settings *pb.Format, header record.Header) (Writer, error) {
	enc, err := newCSV(settings.GetCsv(), header)
	if err != nil {
		return nil, err
	}
	return &textWriter{w: w, enc: enc, buf: enc.begin(nil)}, nil
}

// IsText reports whether a format's output is UTF-8 that the caller wants as text.
func IsText(settings *pb.Format) bool { return !settings.GetAlwaysBytes() }
