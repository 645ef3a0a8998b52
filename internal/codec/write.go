// Package codec holds what the file formats share: how one is read into batches, and
// how batches are written as one. Each format is a package below it, and package
// formats is the table of them.
//
// A codec is given plain readers and writers. It knows nothing of where a file comes
// from or goes to, and its input may be anything that a customer has saved.
package codec

import (
	"fmt"
	"strconv"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// A Writer writes one file. It writes nothing before Write or Close. Unless it
// compresses, or holds the first records to choose its types, what it was given is
// in the underlying writer when Write returns.
type Writer interface {
	// Write writes the rows of a batch, and may change the batch.
	Write(b *record.Batch) error
	// Close completes the file. It does not close the underlying writer.
	Close() error
}

// A CSVWriter is a Writer whose file is plain CSV, so that rows which are spelled
// so already need not be parsed.
type CSVWriter interface {
	Writer
	// WriteCSV writes whole lines of RFC 4180 that end in LF.
	WriteCSV(lines []byte) error
}

// NameLine is the line to pass to Unwritable for a column's name, as opposed to one of its values.
const NameLine = 0

// Unwritable returns the error for a field that a format cannot hold.
func Unwritable(line int64, column, format string, args ...any) error {
	err := fault.New(fault.UnwritableValue, format, args...).With("column", column)
	if line == NameLine {
		return fmt.Errorf("the name of column %s: %w", record.Quote(column), err)
	}
	err = err.With("line", strconv.FormatInt(line, 10))
	return fmt.Errorf("line %d, column %s: %w", line, record.Quote(column), err)
}
