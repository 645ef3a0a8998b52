package csv

import (
	"slices"

	"github.com/rowstream/rowstream/internal/record"
)

// NullValues is a set of texts that stand for null. The zero value is empty.
type NullValues struct {
	texts []string
	// lengths has the lengthBit of each text, which rules out most fields at once.
	lengths uint64
}

// NewNullValues returns the set of the given texts.
func NewNullValues(texts []string) NullValues {
	n := NullValues{texts: texts}
	for _, text := range texts {
		n.lengths |= lengthBit(int32(len(text)))
	}
	return n
}

func lengthBit(length int32) uint64 { return 1 << (length & 63) }

// Has reports whether a text stands for null.
func (n NullValues) Has(text []byte) bool {
	return slices.ContainsFunc(n.texts, func(null string) bool { return null == string(text) })
}

// MarkNulls turns into nulls the cells of the attached batch that were not quoted and are
// among nulls. A cell that the caller has added must not be among them.
func (s *Scanner) MarkNulls(b *record.Batch, nulls NullValues) {
	if nulls.lengths == 0 {
		return
	}
	for i, c := range b.Cells {
		if nulls.lengths&lengthBit(c.Len) == 0 || c.IsNull() {
			continue
		}
		if nulls.Has(b.Bytes(c)) && s.in.isUnquoted(s.syntaxes[0], c) {
			b.Cells[i] = record.Null
		}
	}
}

// isUnquoted reports whether a scanned cell is a field that had no quotes around it. Any
// other is followed by its closing quote, or was unescaped and lies beyond the input.
func (in *input) isUnquoted(s *syntax, c record.Cell) bool {
	end := int(c.Off) + int(c.Len)
	if end > len(in.buf) {
		return false
	}
	return atLineEnd(in.buf, end) || prefixLen(in.buf[end:], s.delimiter) > 0
}
