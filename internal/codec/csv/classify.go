package csv

import "encoding/binary"

// chunkBytes is the size of a chunk: the input that one uint64 mask covers, with bit i for byte i.
const chunkBytes = 64

// A class holds the masks of the bytes in one chunk that can give a record its structure.
type class struct {
	delimiter, quote, cr, lf uint64
}

// These are for treating a uint64 as eight bytes. A byte times everyByte is that byte in all eight.
const (
	everyByte = 0x0101010101010101
	lowSeven  = 0x7f * everyByte
	highBits  = 0x80 * everyByte
)

// classifyPortable is a kernel's classify that works on eight bytes at a time.
func classifyPortable(dst []class, data []byte, delimiter, quote byte) {
	delimiters := uint64(delimiter) * everyByte
	quotes := uint64(quote) * everyByte
	for i := range dst {
		chunk := (*[chunkBytes]byte)(data[i*chunkBytes:])
		var c class
		for at := 0; at <= chunkBytes-8; at += 8 {
			word := binary.LittleEndian.Uint64(chunk[at:])
			c.delimiter |= zeroBytes(word^delimiters) << at
			c.quote |= zeroBytes(word^quotes) << at
			c.cr |= zeroBytes(word^'\r'*everyByte) << at
			c.lf |= zeroBytes(word^'\n'*everyByte) << at
		}
		dst[i] = c
	}
}

// zeroBytes sets bit i of its result where byte i of word is zero.
func zeroBytes(word uint64) uint64 {
	// Adding 0x7f to a byte's low seven bits carries into its top bit unless they are all
	// zero. So the part in parentheses is 0x7f in a zero byte, and 0xff in any other. Its
	// inverse has only top bits, which the multiplication gathers in the highest byte.
	const gatherTopBits = 0x0002040810204081
	return ^(word&lowSeven + lowSeven | word | lowSeven) * gatherTopBits >> 56
}
