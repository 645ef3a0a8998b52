package csv

import (
	"bytes"

	"github.com/rowstream/rowstream/internal/record"
)

// ByteOrderMark begins many files, and so begins a line in the middle of files that were joined.
const ByteOrderMark = "\ufeff"

// skipBOMs passes over the byte-order marks before the next record.
func (in *input) skipBOMs() {
	for bytes.HasPrefix(in.buf[in.pos:in.end], []byte(ByteOrderMark)) {
		in.pos += len(ByteOrderMark)
	}
}

// trimBOMs does the same for the records that the fast path has added to b, from the cell
// at first on. A mark inside quotes is part of the value.
func (in *input) trimBOMs(b *record.Batch, s *syntax, first int) {
	for i := first; i < len(b.Cells); i += b.Width {
		c := &b.Cells[i]
		for bytes.HasPrefix(b.Bytes(*c), []byte(ByteOrderMark)) && in.isUnquoted(s, *c) {
			c.Off += uint32(len(ByteOrderMark))
			c.Len -= int32(len(ByteOrderMark))
		}
	}
}
