package record

import (
	"encoding/binary"
	"slices"
)

// A Short holds a text of up to 15 bytes in two words, so that texts are compared with == and
// no loop. Its 16 bytes, in little-endian order, are the text, zeros, and last the text's length.
type Short struct{ Low, High uint64 }

const (
	// shortBytes is the length of the longest text that a Short holds.
	shortBytes = 15
	// lengthShift is the position of the length in High.
	lengthShift = 56
)

// These have lengths that no text has.
var (
	// ShortNull stands for null.
	ShortNull = Short{High: (shortBytes + 1) << lengthShift}
	// NotShort stands for every text that is too long, so two of them need not be equal.
	NotShort = Short{High: (shortBytes + 2) << lengthShift}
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

// shortMasks has, for each length, the mask that keeps so many bytes and clears the rest.
var shortMasks = func() (masks [shortBytes + 1]Short) {
	for size := range masks {
		masks[size] = Short{Low: 1<<(8*size) - 1, High: 1<<(8*max(size-8, 0)) - 1}
	}
	return masks
}()

// Shorts returns the Short of cells[0], cells[stride], cells[2*stride] and so on. It reuses dst.
func (b *Batch) Shorts(dst []Short, cells []Cell, stride int) []Short {
	const loadBytes = shortBytes + 1
	n := countStrided(cells, stride)
	dst = slices.Grow(dst[:0], n)[:n]
	data := b.Data
	for i := range dst {
		c := cells[i*stride]
		switch {
		case uint32(c.Len) <= shortBytes && int(c.Off)+loadBytes <= len(data):
			// Both words are loaded whole, and what follows the text is masked off.
			text := data[c.Off : int(c.Off)+loadBytes]
			mask := &shortMasks[c.Len]
			dst[i] = Short{
				Low:  binary.LittleEndian.Uint64(text) & mask.Low,
				High: binary.LittleEndian.Uint64(text[8:])&mask.High | uint64(c.Len)<<lengthShift,
			}
		case c.IsNull():
			dst[i] = ShortNull
		default:
			dst[i] = ShortOf(b.Bytes(c))
		}
	}
	return dst
}
