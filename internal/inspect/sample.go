package inspect

import (
	"bytes"
	"encoding/binary"

	"github.com/rowstream/rowstream/internal/record"
)

// A sample holds, for each column, the fields that have text, without their outer
// spaces. Each is its length as a varint and then its bytes, since a string would take
// many times the size of a short field.
type sample [][]byte

func (s sample) add(b *record.Batch, row int) {
	for column, c := range b.Row(row) {
		text := bytes.TrimSpace(b.Bytes(c))
		text = text[:min(len(text), maxTypedBytes+1)] // That is enough to show that it is long.
		if len(text) > 0 {
			s[column] = binary.AppendUvarint(s[column], uint64(len(text)))
			s[column] = append(s[column], text...)
		}
	}
}

// column returns a column's fields, in the order of their rows.
func (s sample) column(column int) (values []string) {
	for rest := s[column]; len(rest) > 0; {
		size, n := binary.Uvarint(rest)
		values = append(values, string(rest[n:][:size]))
		rest = rest[n+int(size):]
	}
	return values
}
