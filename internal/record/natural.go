package record

import (
	"encoding/binary"
	"slices"
)

// wordBytes is how many bytes are loaded at once, and so the most digits that Natural reads.
const wordBytes = 8

// Natural is a fast way to read a natural number: a cell of one to eight digits, and nothing else.
// It reports false for any other cell, and also for one that starts within eight bytes of the end
// of Data. So false decides nothing, and the caller needs a general parser too.
func (b *Batch) Natural(c Cell) (int64, bool) {
	// As an unsigned number, the length less one is also too large for a null or an empty cell.
	if uint32(c.Len-1) >= wordBytes || int(c.Off)+wordBytes > len(b.Data) {
		return 0, false
	}
	n := parseDigits(binary.LittleEndian.Uint64(b.Data[c.Off:]), c.Len)
	return n, n >= 0
}

// SkipPlainIntegers returns the first i, from the given one on, for which cells[i*stride] is neither
// empty, null nor certainly digits. If there is none, it returns the number of such positions.
func (b *Batch) SkipPlainIntegers(cells []Cell, stride, from int) int {
	data := b.Data
	lastStart := len(data) - wordBytes
	i := from
	for at := from * stride; at < len(cells); at += stride {
		c := cells[at]
		if c.Len > 0 {
			if c.Len > wordBytes || int(c.Off) > lastStart {
				break
			}
			if !areDigits(binary.LittleEndian.Uint64(data[c.Off:int(c.Off)+wordBytes]), c.Len) {
				break
			}
		}
		i++
	}
	return i
}

// SkipStoredNaturals is SkipPlainIntegers for a caller that needs the stored form. It also stops at
// a cell that is empty, is null or starts with a needless zero.
func (b *Batch) SkipStoredNaturals(cells []Cell, stride, from int) int {
	data := b.Data
	lastStart := len(data) - wordBytes
	i := from
	for at := from * stride; at < len(cells); at += stride {
		c := cells[at]
		if uint32(c.Len-1) >= wordBytes || int(c.Off) > lastStart {
			break
		}
		word := binary.LittleEndian.Uint64(data[c.Off : int(c.Off)+wordBytes])
		if !areDigits(word, c.Len) || byte(word) == '0' && c.Len > 1 {
			break
		}
		i++
	}
	return i
}

// areDigits reports whether the first size bytes of a word are digits. Its steps are explained in parseDigits.
func areDigits(word uint64, size int32) bool {
	digits := (word ^ 0x3030303030303030) << (uint(64-8*size) & 63)
	return (digits+0x7676767676767676|digits)&0x8080808080808080 == 0
}

// Naturals is Natural for cells[0], cells[stride], cells[2*stride] and so on. It gives a
// negative number where Natural reports false. It reuses dst.
func (b *Batch) Naturals(dst []int64, cells []Cell, stride int) []int64 {
	n := countStrided(cells, stride)
	dst = slices.Grow(dst[:0], n)[:n]
	data := b.Data
	for i := range dst {
		c := cells[i*stride]
		if uint32(c.Len-1) < wordBytes && int(c.Off)+wordBytes <= len(data) {
			dst[i] = parseDigits(binary.LittleEndian.Uint64(data[c.Off:int(c.Off)+wordBytes]), c.Len)
		} else {
			dst[i] = -1
		}
	}
	return dst
}

// parseDigits reads the first size bytes of a little-endian word as a decimal number, without
// a loop. It returns -1 unless they are all digits.
func parseDigits(word uint64, size int32) int64 {
	// Each digit becomes its value. The shift drops what follows the cell, and puts zeros before it.
	digits := (word ^ 0x3030303030303030) << (uint(64-8*size) & 63)
	// Adding 0x76 sets the top bit of a byte that is above 9.
	if (digits+0x7676767676767676|digits)&0x8080808080808080 != 0 {
		return -1
	}
	// Each multiplication joins neighbours: digits to pairs, pairs to fours, and those to the number.
	pairs := digits * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	quads := pairs * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff
	return int64(quads * (10000<<32 + 1) >> 32)
}
