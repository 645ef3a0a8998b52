package json

import (
	"encoding/binary"
	"io"
	"regexp"

	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/jsontext"
)

// A framing is what goes around and between records.
type framing struct {
	fileStart, fileEnd              string
	beforeFirst, between, afterEach string
}

var (
	arrayFraming = framing{fileStart: "[", beforeFirst: "\n", between: ",\n", fileEnd: "\n]\n"}
	linesFraming = framing{afterEach: "\n"}
)

// NewArrayWriter returns a writer of one array that holds the records.
func NewArrayWriter(w io.Writer, header record.Header) codec.Writer {
	return newWriter(w, header, arrayFraming)
}

// NewLinesWriter returns a writer of JSON Lines.
func NewLinesWriter(w io.Writer, header record.Header) codec.Writer {
	return newWriter(w, header, linesFraming)
}

// newWriter writes each record as an object or, if the names were generated, as an array.
func newWriter(w io.Writer, header record.Header, frame framing) codec.Writer {
	opening, closing := "{", "}"
	if header.Generated {
		opening, closing = "[", "]"
	}
	rows := &rowWriter{
		columns:    columnsOf(header),
		nextStart:  frame.beforeFirst + opening,
		laterStart: frame.between + opening,
		end:        closing + frame.afterEach,
	}
	return codec.NewTextWriter(w, []byte(frame.fileStart), rows.appendRow, frame.fileEnd)
}

// A valueKind says how the values of a column become JSON.
type valueKind int

const (
	asString         valueKind = iota
	asJSON                     // The value is JSON text already, and is made compact.
	asLiteral                  // The value needs no quotes, unless it is NaN or infinite.
	asNumberOrString           // The column is mixed, and its numbers need no quotes.
)

type column struct {
	// prefix is all that precedes the value, such as `,"name":`.
	prefix []byte
	kind   valueKind
}

func columnsOf(header record.Header) []column {
	columns := make([]column, len(header.Columns))
	for i, c := range header.Columns {
		// With this capacity, codec.AppendShort can take its fast path.
		prefix := make([]byte, 0, codec.ShortBytes)
		if i > 0 {
			prefix = append(prefix, ',')
		}
		if !header.Generated {
			prefix = append(appendString(prefix, []byte(c.Name)), ':')
		}
		columns[i] = column{prefix: prefix, kind: kindOf(c)}
	}
	return columns
}

func kindOf(c record.Column) valueKind {
	switch {
	case c.Type == record.JSON:
		return asJSON
	case c.Type.IsJSON():
		return asLiteral
	case c.Mixed:
		return asNumberOrString
	}
	return asString
}

// A rowWriter spells records.
type rowWriter struct {
	columns []column
	// nextStart begins the next record, and laterStart each one after the first.
	nextStart, laterStart string
	end                   string
}

// appendRow is a codec.AppendRows that spells one row.
func (w *rowWriter) appendRow(dst []byte, b *record.Batch, row int) ([]byte, int, error) {
	dst = append(dst, w.nextStart...)
	w.nextStart = w.laterStart
	for i, c := range b.Row(row) {
		column := &w.columns[i]
		dst = codec.AppendShort(dst, column.prefix)
		switch {
		case c.IsNull():
			dst = append(dst, "null"...)
		case column.kind == asString:
			dst = appendCell(dst, b, c)
		case column.kind == asJSON:
			dst = jsontext.AppendCompact(dst, b.Bytes(c))
		case column.kind == asLiteral && !isNotFinite(b.Bytes(c)),
			column.kind == asNumberOrString && jsonNumber.Match(b.Bytes(c)):
			dst = append(dst, b.Bytes(c)...)
		default:
			dst = appendCell(dst, b, c)
		}
	}
	return append(dst, w.end...), row + 1, nil
}

var jsonNumber = regexp.MustCompile(`^-?(0|[1-9]\d*)(\.\d+)?(e[-+]\d+)?$`)

// isNotFinite recognises NaN, INF and -INF among stored values, by their last letter.
// An empty value counts too, since it also needs quotes.
func isNotFinite(value []byte) bool {
	return len(value) == 0 || value[len(value)-1] == 'N' || value[len(value)-1] == 'F'
}

// escapes holds the escape of each byte that a JSON string cannot hold as it is.
var escapes = func() (escapes [256]string) {
	const digits = "0123456789abcdef"
	for c := range ' ' {
		escapes[c] = `\u00` + string([]byte{digits[c>>4], digits[c&15]})
	}
	escapes['"'] = `\"`
	escapes['\\'] = `\\`
	escapes['\n'] = `\n`
	escapes['\r'] = `\r`
	escapes['\t'] = `\t`
	return escapes
}()

// appendCell is appendString that copies and tests eight bytes at a time. It falls back on
// appendString if the value needs an escape, or if either buffer lacks room for a whole last word.
func appendCell(dst []byte, b *record.Batch, c record.Cell) []byte {
	const (
		everyByte = 0x0101010101010101
		highBits  = 0x80 * everyByte
		wordBytes = 8
		outSlack  = wordBytes + len(`""`)
	)
	n := int(c.Len)
	start := len(dst)
	if int(c.Off)+n+wordBytes > len(b.Data) || cap(dst)-start < n+outSlack || n == 0 {
		return appendString(dst, b.Bytes(c))
	}
	in := b.Data[c.Off:][:n+wordBytes]
	out := dst[start : start+n+outSlack]
	for i := 0; ; i += wordBytes {
		word := binary.LittleEndian.Uint64(in[i:])
		binary.LittleEndian.PutUint64(out[i+1:], word)
		// (x - everyByte*k) &^ x sets the top bit of the first byte of x that is below k, and
		// of no byte before it. After the XOR, a byte that matched is below 1.
		quotes := word ^ (everyByte * '"')
		backslashes := word ^ (everyByte * '\\')
		controls := (word - everyByte*' ') &^ word
		found := ((quotes-everyByte)&^quotes | (backslashes-everyByte)&^backslashes | controls) & highBits
		// In the last word, the shift drops the bytes that lie beyond the value.
		if rest := n - i; rest <= wordBytes && found<<((64-8*rest)&63) == 0 {
			out[0] = '"'
			out[n+1] = '"'
			return dst[:start+n+2]
		}
		if found != 0 {
			return appendString(dst, b.Bytes(c))
		}
	}
}

func appendString(dst, value []byte) []byte {
	return append(codec.AppendEscaped(append(dst, '"'), value, &escapes), '"')
}
