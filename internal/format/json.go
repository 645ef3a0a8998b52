package format

import (
	"io"
	"regexp"

	"github.com/rowstream/rowstream/internal/jsontext"
	"github.com/rowstream/rowstream/internal/record"
)

// A jsonFraming is what goes around and between records.
type jsonFraming struct{ begin, first, between, after, end string }

var (
	jsonArray = jsonFraming{begin: "[", first: "\n", between: ",\n", end: "\n]\n"}
	jsonLines = jsonFraming{after: "\n"}
)

func newJSON(w io.Writer, header record.Header, framing jsonFraming) Writer {
	opening, closing := "{", "}"
	if header.Generated {
		opening, closing = "[", "]"
	}
	closing += framing.after
	// A prefix is all that precedes a column's value.
	prefixes, bare := make([][]byte, len(header.Columns)), make([]bool, len(header.Columns))
	for i, c := range header.Columns {
		if bare[i] = c.Type.IsJSON(); i > 0 {
			prefixes[i] = []byte{','}
		}
		if !header.Generated {
			prefixes[i] = append(appendJSONString(prefixes[i], []byte(c.Name)), ':')
		}
	}
	separator, between := framing.first+opening, framing.between+opening
	return &textWriter{w: w, buf: []byte(framing.begin), end: framing.end, rows: rowByRow(func(dst []byte, b *record.Batch, row int) ([]byte, error) {
		dst, separator = append(dst, separator...), between
		for i, c := range b.Row(row) {
			switch dst = append(dst, prefixes[i]...); {
			case c.IsNull():
				dst = append(dst, "null"...)
			case header.Columns[i].Type == record.JSON:
				dst = jsontext.AppendCompact(dst, b.Bytes(c))
			case bare[i] && !isNotFinite(b.Bytes(c)), header.Columns[i].Mixed && jsonNumber.Match(b.Bytes(c)):
				dst = append(dst, b.Bytes(c)...)
			default:
				dst = appendJSONString(dst, b.Bytes(c))
			}
		}
		return append(dst, closing...), nil
	})}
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

func appendJSONString(dst, value []byte) []byte {
	return append(appendEscaped(append(dst, '"'), value, &jsonEscapes), '"')
}

// appendEscaped replaces the bytes that have an escape.
func appendEscaped(dst, value []byte, escapes *[256]string) []byte {
	done := 0
	for i, c := range value {
		if len(escapes[c]) != 0 {
			dst, done = append(append(dst, value[done:i]...), escapes[c]...), i+1
		}
	}
	return append(dst, value[done:]...)
}
