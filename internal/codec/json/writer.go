package json

import (
	"encoding/binary"
	"io"
	"regexp"

	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/jsontext"
)

// A jsonFraming is what goes around and between records.
type jsonFraming struct{ begin, first, between, after, end string }

var (
	jsonArray = jsonFraming{begin: "[", first: "\n", between: ",\n", end: "\n]\n"}
	jsonLines = jsonFraming{after: "\n"}
)

// NewArrayWriter returns a writer of one array that holds the records.
func NewArrayWriter(w io.Writer, header record.Header) codec.Writer {
	return newJSON(w, header, jsonArray)
}

// NewLinesWriter returns a writer of JSON Lines.
func NewLinesWriter(w io.Writer, header record.Header) codec.Writer {
	return newJSON(w, header, jsonLines)
}

func newJSON(w io.Writer, header record.Header, framing jsonFraming) codec.Writer {
	opening, closing := "{", "}"
	if header.Generated {
		opening, closing = "[", "]"
	}
	closing += framing.after
	// A prefix is all that precedes a column's value.
	prefixes, bare := make([][]byte, len(header.Columns)), make([]bool, len(header.Columns))
	plain := make([]bool, len(header.Columns))
	for i, c := range header.Columns {
		plain[i], prefixes[i] = !c.Type.IsJSON() && c.Type != record.JSON && !c.Mixed, make([]byte, 0, codec.ShortBytes)
		if bare[i] = c.Type.IsJSON(); i > 0 {
			prefixes[i] = append(prefixes[i], ',')
		}
		if !header.Generated {
			prefixes[i] = append(appendJSONString(prefixes[i], []byte(c.Name)), ':')
		}
	}
	separator, between := framing.first+opening, framing.between+opening
	rows := codec.RowByRow(func(dst []byte, b *record.Batch, row int) ([]byte, error) {
		dst, separator = append(dst, separator...), between
		for i, c := range b.Row(row) {
			switch dst = codec.AppendShort(dst, prefixes[i]); {
			case c.IsNull():
				dst = append(dst, "null"...)
			case plain[i]:
				dst = appendJSONCell(dst, b, c)
			case header.Columns[i].Type == record.JSON:
				dst = jsontext.AppendCompact(dst, b.Bytes(c))
			case bare[i] && !isNotFinite(b.Bytes(c)), header.Columns[i].Mixed && jsonNumber.Match(b.Bytes(c)):
				dst = append(dst, b.Bytes(c)...)
			default:
				dst = appendJSONCell(dst, b, c)
			}
		}
		return append(dst, closing...), nil
	})
	return codec.NewTextWriter(w, []byte(framing.begin), rows, framing.end)
}

var jsonNumber = regexp.MustCompile(`^-?(0|[1-9]\d*)(\.\d+)?(e[-+]\d+)?$`)

// isNotFinite recognises NaN, INF and -INF among canonical values.
func isNotFinite(value []byte) bool {
	return len(value) == 0 || value[len(value)-1] == 'N' || value[len(value)-1] == 'F'
}

var jsonEscapes = func() (escapes [256]string) {
	const digits = "0123456789abcdef"
	for c := range ' ' {
		escapes[c] = `\u00` + string([]byte{digits[c>>4], digits[c&15]})
	}
	escapes['"'], escapes['\\'], escapes['\n'], escapes['\r'], escapes['\t'] = `\"`, `\\`, `\n`, `\r`, `\t`
	return escapes
}()

// appendJSONCell is appendJSONString that copies and tests eight bytes at a time.
func appendJSONCell(dst []byte, b *record.Batch, c record.Cell) []byte {
	const low, high = 0x0101010101010101, 0x8080808080808080
	n, start := int(c.Len), len(dst)
	if int(c.Off)+n+8 > len(b.Data) || cap(dst)-start < n+10 || n == 0 {
		return appendJSONString(dst, b.Bytes(c))
	}
	in, out := b.Data[c.Off:][:n+8], dst[start:start+n+10]
	for i := 0; ; i += 8 {
		word := binary.LittleEndian.Uint64(in[i:])
		binary.LittleEndian.PutUint64(out[i+1:], word)
		quote, backslash := word^(low*'"'), word^(low*'\\')
		found := ((quote-low)&^quote | (backslash-low)&^backslash | (word-low*' ')&^word) & high
		if rest := n - i; rest <= 8 && found<<((64-8*rest)&63) == 0 {
			out[0], out[n+1] = '"', '"'
			return dst[:start+n+2]
		}
		if found != 0 {
			return appendJSONString(dst, b.Bytes(c))
		}
	}
}

func appendJSONString(dst, value []byte) []byte {
	return append(codec.AppendEscaped(append(dst, '"'), value, &jsonEscapes), '"')
}

// appendEscaped replaces the bytes that have an escape.
