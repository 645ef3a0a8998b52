package delimited

import (
	"cmp"
	"io"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/codec/csv"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
)

// Settings returns a format's CSV settings, with the defaults of tsv or excel.
func Settings(settings *pb.Format) *pb.CsvFormat {
	merged := &pb.CsvFormat{}
	switch kind := settings.GetKind().(type) {
	case *pb.Format_Csv:
		proto.Merge(merged, kind.Csv)
	case *pb.Format_Tsv:
		merged.Delimiter = "\t"
		proto.Merge(merged, kind.Tsv)
	case *pb.Format_Excel:
		merged.LineEnd, merged.EscapeFormulas = "\r\n", new(true)
		if kind.Excel.GetEncoding() == "" || strings.HasPrefix(strings.ToLower(kind.Excel.GetEncoding()), "utf") {
			merged.Bom = new(true)
		}
		proto.Merge(merged, kind.Excel)
	}
	return merged
}

// isPlain reports whether settings spell the rows as the store does.
func isPlain(settings *pb.CsvFormat) bool {
	rest := proto.CloneOf(settings)
	rest.Header = nil
	rest.Bom = nil
	if !rest.GetEscapeFormulas() {
		rest.EscapeFormulas = nil
	}
	return proto.Size(rest) == 0
}

// A plainWriter is a codec.CSVWriter.
type plainWriter struct{ *csvWriter }

func (p plainWriter) WriteCSV(lines []byte) error { return p.text.WriteSpelled(lines) }

// A csvWriter makes each batch's fields safe for the reader and the encoding,
// and then spells them.
type csvWriter struct {
	text     *codec.TextWriter
	header   record.Header
	formulas bool
	// encoder is nil for UTF-8.
	encoder *encoder
}

// NewWriter checks the settings against the header. If they are those of plain CSV,
// the result is a codec.CSVWriter.
func NewWriter(w io.Writer, settings *pb.CsvFormat, header record.Header, report *record.Report) (codec.Writer, error) {
	opts := csv.WriterOptions{
		Delimiter: cmp.Or(settings.GetDelimiter(), ","), Quote: cmp.Or(settings.GetQuote(), `"`), Escape: settings.GetEscape(),
		LineEnd: settings.GetLineEnd(), QuoteAll: settings.GetQuoteAll(), NullText: settings.NullText,
	}
	if err := (csv.Dialect{Delimiter: opts.Delimiter, Quote: opts.Quote, Escape: opts.Escape}).Validate(); err != nil {
		return nil, fault.New(fault.InvalidDialect, "format: %w", err)
	}
	if null := settings.GetNullText(); strings.ContainsAny(null, "\r\n"+opts.Quote+opts.Delimiter) {
		return nil, fault.New(fault.InvalidDialect, "format: null_text %q holds a delimiter, a quote or a line end", null)
	}
	if !slices.Contains([]string{"", "\n", "\r\n", "\r"}, opts.LineEnd) {
		return nil, fault.New(fault.InvalidDialect, "format: line_end %s is not LF, CRLF or CR", record.Quote(opts.LineEnd))
	}
	c, lines := &csvWriter{header: header, formulas: settings.GetEscapeFormulas()}, csv.NewWriter(opts)
	rows := func(dst []byte, b *record.Batch, from int) ([]byte, int, error) {
		// Cells may share their bytes, so a batch's text can be far larger than its data.
		to := min(from+1+512/max(b.Width, 1), b.Len())
		return lines.AppendRows(dst, b, from, to), to, nil
	}
	var bom bool
	var err error
	if c.encoder, bom, err = newEncoder(w, settings, report); err != nil {
		return nil, err
	}
	if c.encoder != nil {
		w = c.encoder
	}
	var begin []byte
	if bom {
		begin = []byte("\ufeff")
	}
	if len(header.Columns) > 0 && (settings.GetHeader() || settings.Header == nil && !header.Generated) {
		names := record.Batch{Width: len(header.Columns)}
		for _, column := range header.Columns {
			names.Cells = append(names.Cells, names.AddString(column.Name))
		}
		names.EndRow(0, 0)
		if err := c.prepare(&names); err != nil {
			return nil, err
		}
		begin = lines.AppendRows(begin, &names, 0, 1)
	}
	c.text = codec.NewTextWriter(w, begin, rows, "")
	if isPlain(settings) {
		return plainWriter{c}, nil
	}
	return c, nil
}

func (c *csvWriter) Write(b *record.Batch) error {
	if err := c.prepare(b); err != nil {
		return err
	}
	return c.text.Write(b)
}

func (c *csvWriter) Close() error {
	if err := c.text.Close(); err != nil || c.encoder == nil {
		return err
	}
	return c.encoder.Close()
}

// prepare transliterates first, since that could make a formula.
func (c *csvWriter) prepare(b *record.Batch) (err error) {
	for i := 0; (c.formulas || c.encoder != nil) && i < len(b.Cells); i++ {
		if c.encoder != nil {
			if b.Cells[i], err = c.encoder.fit(b, b.Cells[i], b.Lines[i/b.Width], c.header.Columns[i%b.Width].Name); err != nil {
				return err
			}
		}
		if value := b.Bytes(b.Cells[i]); c.formulas && isFormula(value) {
			start := len(b.Data)
			b.Data = append(append(b.Data, '\''), value...)
			b.Cells[i] = b.Since(start)
		}
	}
	return nil
}

func isFormula(value []byte) bool {
	if len(value) == 0 || strings.IndexByte("=+-@\t\r", value[0]) < 0 {
		return false
	}
	if value[0] != '-' && value[0] != '+' || string(value) == "-INF" {
		return true
	}
	_, plain := number.Parse(value)
	if !plain {
		_, plain = number.Parse([]byte(strings.Replace(string(value), ",", ".", 1)))
	}
	return !plain
}
