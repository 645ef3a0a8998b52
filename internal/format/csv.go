package format

import (
	"cmp"
	"strings"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/csv"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

type csvEncoder struct {
	writer *csv.Writer
	// names is nil when there is no header line.
	names []string
}

func newCSV(settings *pb.CsvFormat, header record.Header) (*csvEncoder, error) {
	if settings == nil {
		settings = &pb.CsvFormat{}
	}
	delimiter := cmp.Or(settings.GetDelimiter(), ",")
	if strings.ContainsAny(delimiter, "\"\r\n") {
		return nil, fault.New(fault.InvalidDialect, "format: the delimiter %q holds a quote or a line end", delimiter)
	}
	if null := settings.GetNullText(); strings.ContainsAny(null, "\"\r\n"+delimiter) {
		return nil, fault.New(fault.InvalidDialect, "format: null_text %q holds a delimiter, a quote or a line end", null)
	}
	enc := &csvEncoder{writer: csv.NewWriter(csv.WriterOptions{Delimiter: delimiter, NullText: settings.NullText})}
	if settings.GetHeader() || settings.Header == nil && !header.Generated {
		enc.names = header.Names()
	}
	return enc, nil
}

func (e *csvEncoder) begin(dst []byte) []byte { return e.writer.AppendNames(dst, e.names) }

func (e *csvEncoder) rows(dst []byte, b *record.Batch, from, to int) []byte {
	return e.writer.AppendRows(dst, b, from, to)
}
