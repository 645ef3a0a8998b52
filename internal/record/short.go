package record

import (
	"encoding/binary"
	"slices"
)

// A Short holds a text of up to 15 bytes, and its length, in a form that is
// compared without a loop.
type Short struct{ Low, High uint64 }

const shortBytes = 15

// ShortNull stands for null, and NotShort for any longer text.
var (
	ShortNull = Short{High: (shortBytes + 1) << 56}
	NotShort  = Short{High: (shortBytes + 2) << 56}
)

// ShortOf returns the Short of a text.
func ShortOf(text []byte) Short {
	if len(text) > shortBytes {
		return NotShort
	}
	var padded [shortBytes + 1]byte
	padded[shortBytes] = byte(copy(padded[:], text))
	return Short{binary.LittleEndian.Uint64(padded[:]), binary.LittleEndian.Uint64(padded[8:])}
}

// shortMasks keeps the bytes of a text of each length.
var shortMasks = func() (masks [shortBytes + 1]Short) {
	for size := range masks {
		masks[size] = Short{1<<(8*size) - 1, 1<<(8*max(size-8, 0)) - 1}
	}
	return masks
}()

// Shorts returns the Short of the first of each stride of cells. It reuses dst.
func (b *Batch) Shorts(dst []Short, cells []Cell, stride int) []Short {
	n := strides(cells, stride)
	dst, data := slices.Grow(dst[:0], n)[:n], b.Data
	for i := range dst {
		switch c := cells[i*stride]; {
		case uint32(c.Len) <= shortBytes && int(c.Off)+16 <= len(data):
			text, mask := data[c.Off:int(c.Off)+16], &shortMasks[c.Len]
			dst[i] = Short{binary.LittleEndian.Uint64(text) & mask.Low, binary.LittleEndian.Uint64(text[8:])&mask.High | uint64(c.Len)<<56}
		case c.IsNull():
			dst[i] = ShortNull
		default:
			dst[i] = ShortOf(b.Bytes(c))
		}
	}
	return dst
}
