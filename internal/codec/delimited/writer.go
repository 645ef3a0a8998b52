package delimited

import (
	"io"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/codec/csv"
	"github.com/rowstream/rowstream/internal/record"
)

// cellsPerStep is about how many cells are spelled before the buffer's size is checked.
// Cells may share their bytes, so a batch's text can be far larger than its Data.
const cellsPerStep = 512

// A writer makes each batch's fields safe for spreadsheets and for the encoding,
// and then spells them.
type writer struct {
	text           *codec.TextWriter
	lines          *csv.Writer
	header         record.Header
	escapeFormulas bool
	// encoder is nil for UTF-8.
	encoder *encoder
}

// A plainWriter is a codec.CSVWriter.
type plainWriter struct{ *writer }

func (p plainWriter) WriteCSV(lines []byte) error { return p.text.WriteSpelled(lines) }

// NewWriter checks the settings, which must not be nil, against the header. If they are
// those of plain CSV, the result is a codec.CSVWriter.
func NewWriter(
	out io.Writer,
	settings *pb.CsvFormat,
	header record.Header,
	report *record.Report,
) (codec.Writer, error) {
	opts, err := writerOptions(settings)
	if err != nil {
		return nil, err
	}
	encoding, bom, err := outputCharset(settings)
	if err != nil {
		return nil, err
	}
	w := &writer{lines: csv.NewWriter(opts), header: header, escapeFormulas: settings.GetEscapeFormulas()}
	if !encoding.IsUTF8() {
		w.encoder, err = newEncoder(out, encoding, settings, report)
		if err != nil {
			return nil, err
		}
		out = w.encoder
	}
	var begin []byte
	if bom {
		begin = []byte(csv.ByteOrderMark)
	}
	if writesHeader(settings, header) {
		begin, err = w.appendHeader(begin)
		if err != nil {
			return nil, err
		}
	}
	w.text = codec.NewTextWriter(out, begin, w.appendRows, "")
	if isPlain(settings) {
		return plainWriter{w}, nil
	}
	return w, nil
}

// writesHeader reports whether the file has a header line. By default it has, unless the
// names were generated.
func writesHeader(settings *pb.CsvFormat, header record.Header) bool {
	if len(header.Columns) == 0 {
		return false
	}
	if settings.Header != nil {
		return settings.GetHeader()
	}
	return !header.Generated
}

// appendHeader spells the names, which are made safe just as values are.
func (w *writer) appendHeader(dst []byte) ([]byte, error) {
	names := record.Batch{Width: len(w.header.Columns)}
	for _, column := range w.header.Columns {
		names.Cells = append(names.Cells, names.AddString(column.Name))
	}
	names.EndRow(0, codec.NameLine)
	if err := w.makeSafe(&names); err != nil {
		return nil, err
	}
	return w.lines.AppendRows(dst, &names, 0, 1), nil
}

// appendRows is a codec.AppendRows.
func (w *writer) appendRows(dst []byte, b *record.Batch, from int) ([]byte, int, error) {
	to := min(from+1+cellsPerStep/max(b.Width, 1), b.Len())
	return w.lines.AppendRows(dst, b, from, to), to, nil
}

func (w *writer) Write(b *record.Batch) error {
	if err := w.makeSafe(b); err != nil {
		return err
	}
	return w.text.Write(b)
}

func (w *writer) Close() error {
	if err := w.text.Close(); err != nil {
		return err
	}
	if w.encoder == nil {
		return nil
	}
	return w.encoder.Close()
}

// makeSafe rewrites the cells that the encoding cannot hold, and puts an apostrophe before
// those that a spreadsheet would run. It goes in that order, since transliteration could
// make a formula.
func (w *writer) makeSafe(b *record.Batch) error {
	if w.encoder == nil && !w.escapeFormulas {
		return nil
	}
	for i, c := range b.Cells {
		if w.encoder != nil {
			var err error
			c, err = w.encoder.encodable(b, c, b.Lines[i/b.Width], w.header.Columns[i%b.Width].Name)
			if err != nil {
				return err
			}
			b.Cells[i] = c
		}
		if value := b.Bytes(c); w.escapeFormulas && isFormula(value) {
			start := len(b.Data)
			b.Data = append(b.Data, '\'')
			b.Data = append(b.Data, value...)
			b.Cells[i] = b.Since(start)
		}
	}
	return nil
}
