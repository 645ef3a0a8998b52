package record

import "encoding/binary"

// Natural reads a cell of one to eight digits, all at once. It may decline such a
// cell, and declines any other, so the caller needs a slower way too.
func (b *Batch) Natural(c Cell) (int64, bool) {
	if uint32(c.Len-1) > 7 || int(c.Off)+8 > len(b.Data) {
		return 0, false
	}
	// The shift drops what follows the cell, and puts zeros before it.
	digits := (binary.LittleEndian.Uint64(b.Data[c.Off:]) ^ 0x3030303030303030) << (uint(64-8*c.Len) & 63)
	pairs := digits * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	quads := pairs * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff
	return int64(quads * (10000<<32 + 1) >> 32), (digits+0x7676767676767676|digits)&0x8080808080808080 == 0
}
