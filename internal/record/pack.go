package record

import "encoding/binary"

// Pack appends cells to dst in a form that does not refer to the batch, for spilling. Each is a
// varint and then its bytes. The varint is 0 for null, and otherwise the length plus one.
func (b *Batch) Pack(dst []byte, cells ...Cell) []byte {
	for _, c := range cells {
		dst = append(binary.AppendUvarint(dst, uint64(max(c.Len+1, 0))), b.Bytes(c)...)
	}
	return dst
}

// Unpack copies packed cells into Data, and appends them to Cells.
func (b *Batch) Unpack(packed []byte) {
	b.unpackAt(int(b.Add(packed).Off))
}

// unpackAt reads Data[start:] as packed cells, and appends to Cells the cells that point into it.
func (b *Batch) unpackAt(start int) {
	base := uint32(start)
	packed := b.Data[start:]
	for at := 0; at < len(packed); {
		// Most lengths take one byte, and need no call.
		size := uint64(packed[at])
		n := 1
		if size >= 0x80 {
			size, n = binary.Uvarint(packed[at:])
		}
		at += n
		if size == 0 {
			b.Cells = append(b.Cells, Null)
			continue
		}
		b.Cells = append(b.Cells, Cell{Off: base + uint32(at), Len: int32(size - 1)})
		at += int(size - 1)
	}
}

// PackRow is Pack for a whole row, with its offset and line.
func (b *Batch) PackRow(dst []byte, row int) []byte {
	dst = binary.AppendUvarint(dst, uint64(b.Offsets[row]))
	dst = binary.AppendUvarint(dst, uint64(b.Lines[row]))
	return b.Pack(dst, b.Row(row)...)
}

// UnpackRow adds the row that is in Data[start:], in the form that PackRow wrote. It copies nothing.
func (b *Batch) UnpackRow(start int) {
	packed := b.Data[start:]
	offset, offsetBytes := binary.Uvarint(packed)
	line, lineBytes := binary.Uvarint(packed[offsetBytes:])
	b.unpackAt(start + offsetBytes + lineBytes)
	b.EndRow(int64(offset), int64(line))
}
