package delimited

import (
	"cmp"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec/csv"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// CSVSettings returns a copy of the given settings, or the defaults if they are nil.
func CSVSettings(given *pb.CsvFormat) *pb.CsvFormat {
	settings := &pb.CsvFormat{}
	proto.Merge(settings, given)
	return settings
}

// TSVSettings is like CSVSettings, but the default delimiter is a tab.
func TSVSettings(given *pb.CsvFormat) *pb.CsvFormat {
	settings := &pb.CsvFormat{Delimiter: "\t"}
	proto.Merge(settings, given)
	return settings
}

// ExcelSettings is like CSVSettings, but the defaults suit a spreadsheet: CRLF, escaped
// formulas and, in a Unicode encoding, a byte-order mark.
func ExcelSettings(given *pb.CsvFormat) *pb.CsvFormat {
	settings := &pb.CsvFormat{LineEnd: "\r\n", EscapeFormulas: new(true)}
	encoding := strings.ToLower(given.GetEncoding())
	if encoding == "" || strings.HasPrefix(encoding, "utf") {
		settings.Bom = new(true)
	}
	proto.Merge(settings, given)
	return settings
}

// isPlain reports whether settings spell the rows as the store does.
func isPlain(settings *pb.CsvFormat) bool {
	rest := proto.CloneOf(settings)
	// These two affect only what precedes the rows.
	rest.Header = nil
	rest.Bom = nil
	if !rest.GetEscapeFormulas() {
		rest.EscapeFormulas = nil
	}
	return proto.Size(rest) == 0
}

// writerOptions returns the settings as package csv takes them. It refuses those under
// which the file could not be read back.
func writerOptions(settings *pb.CsvFormat) (csv.WriterOptions, error) {
	opts := csv.WriterOptions{
		Delimiter: cmp.Or(settings.GetDelimiter(), ","),
		Quote:     cmp.Or(settings.GetQuote(), `"`),
		Escape:    settings.GetEscape(),
		LineEnd:   settings.GetLineEnd(),
		QuoteAll:  settings.GetQuoteAll(),
		NullText:  settings.NullText,
	}
	dialect := csv.Dialect{Delimiter: opts.Delimiter, Quote: opts.Quote, Escape: opts.Escape}
	if err := dialect.Validate(); err != nil {
		return opts, fault.New(fault.InvalidDialect, "format: %w", err)
	}
	if null := settings.GetNullText(); strings.ContainsAny(null, "\r\n"+opts.Quote+opts.Delimiter) {
		return opts, fault.New(fault.InvalidDialect,
			"format: null_text %q holds a delimiter, a quote or a line end", null)
	}
	if !slices.Contains([]string{"", "\n", "\r\n", "\r"}, opts.LineEnd) {
		return opts, fault.New(fault.InvalidDialect,
			"format: line_end %s is not LF, CRLF or CR", record.Quote(opts.LineEnd))
	}
	return opts, nil
}
