package record

import "encoding/binary"

// In a column with Literals, the byte before each cell's text says whether that is a literal.
const (
	literalTag = 0
	textTag    = '"'
)

// TagLiteral and TagText are for the producer of columns with Literals. It calls one of them just
// before it appends a cell's text to Data.
func (b *Batch) TagLiteral() { b.Data = append(b.Data, literalTag) }

// TagText is described at TagLiteral.
func (b *Batch) TagText() { b.Data = append(b.Data, textTag) }

// IsLiteral reports whether a cell of a column with Literals is one.
func (b *Batch) IsLiteral(c Cell) bool {
	return c.Len > 0 && c.Off > 0 && b.Data[c.Off-1] == literalTag
}

// PackTagged is Pack for columns with Literals. Their cells are still literals once they are
// unpacked, because their length is given a needless last byte, which is the tag.
func (b *Batch) PackTagged(dst []byte, cells ...Cell) []byte {
	const continues = 0x80
	for _, c := range cells {
		dst = binary.AppendUvarint(dst, uint64(max(c.Len+1, 0)))
		if b.IsLiteral(c) {
			dst[len(dst)-1] |= continues
			dst = append(dst, literalTag)
		}
		dst = append(dst, b.Bytes(c)...)
	}
	return dst
}

// PackTaggedRow is PackRow with PackTagged.
func (b *Batch) PackTaggedRow(dst []byte, row int) []byte {
	dst = binary.AppendUvarint(dst, uint64(b.Offsets[row]))
	dst = binary.AppendUvarint(dst, uint64(b.Lines[row]))
	return b.PackTagged(dst, b.Row(row)...)
}

// HasLiterals reports whether any column has.
func (h Header) HasLiterals() bool {
	for _, c := range h.Columns {
		if c.Literals {
			return true
		}
	}
	return false
}
