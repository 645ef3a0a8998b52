package record

import (
	"encoding/binary"
	"slices"
)

// Natural reads a cell of one to eight digits, all at once. It may decline such a
// cell, and declines any other, so the caller needs a slower way too.
func (b *Batch) Natural(c Cell) (int64, bool) {
	if uint32(c.Len-1) > 7 || int(c.Off)+8 > len(b.Data) {
		return 0, false
	}
	n := natural(binary.LittleEndian.Uint64(b.Data[c.Off:]), c.Len)
	return n, n >= 0
}

// Naturals is Natural for the first of each stride of cells, with a negative number
// for those it declines. It reuses dst.
func (b *Batch) Naturals(dst []int64, cells []Cell, stride int) []int64 {
	n := strides(cells, stride)
	dst, data := slices.Grow(dst[:0], n)[:n], b.Data
	for i := range dst {
		if c := cells[i*stride]; uint32(c.Len-1) <= 7 && int(c.Off)+8 <= len(data) {
			dst[i] = natural(binary.LittleEndian.Uint64(data[c.Off:int(c.Off)+8]), c.Len)
		} else {
			dst[i] = -1
		}
	}
	return dst
}

// natural reads the first size bytes of word, and is negative unless they are digits.
func natural(word uint64, size int32) int64 {
	// The shift drops what follows the cell, and puts zeros before it.
	digits := (word ^ 0x3030303030303030) << (uint(64-8*size) & 63)
	if (digits+0x7676767676767676|digits)&0x8080808080808080 != 0 {
		return -1
	}
	pairs := digits * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	quads := pairs * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff
	return int64(quads * (10000<<32 + 1) >> 32)
}
