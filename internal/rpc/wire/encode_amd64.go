//go:build !purego

package wire

import (
	"golang.org/x/sys/cpu"

	"github.com/rowstream/rowstream/internal/record"
)

const (
	// vectorSlot is the most that putRowsAVX2 reads or writes for a field: two vectors of
	// 32 bytes, of which the tag and the length take two bytes.
	vectorSlot = 64
	// nullListSlots is the room for a record's list of nulls, in vectorSlots. The list is
	// written as a tag, a length and up to four vectors, which is 130 bytes.
	nullListSlots = 3
	// maxVectorLengthBytes is the most bytes that putRowsAVX2 gives a record's length.
	maxVectorLengthBytes = 2
)

// hasAVX2 says that the processor has the instructions of putRowsAVX2, which are AVX2's
// and BMI2's.
var hasAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasBMI2

// addShortRows is the fast path of AddRecords. It appends rows from the range [from, to)
// for as long as putRowsAVX2 takes them, and returns the first row that it left. It never
// grows the buffer, and stops where the buffer might not hold one more record.
func (f *Frame) addShortRows(b *record.Batch, from, to, lengthBytes int) (next int) {
	if !hasAVX2 || b.Width == 0 || lengthBytes > maxVectorLengthBytes {
		return from
	}
	recordRoom := recordSlot + (b.Width+nullListSlots)*vectorSlot
	limit := min(f.fullAt, cap(f.buf)-recordRoom) - len(f.buf)
	spare := f.buf[len(f.buf):cap(f.buf)]
	cells := b.Cells[from*b.Width : to*b.Width]
	size, rows := putRowsAVX2(spare, b.Data, cells, b.Offsets[from:to], b.Width, lengthBytes, limit)
	f.buf = f.buf[:len(f.buf)+size]
	return from + rows
}

// putRowsAVX2 encodes rows as records at the start of dst, and returns how many bytes and
// rows that came to. Row i has the offset offsets[i] and the next width cells, which locate
// its fields in data.
//
// Its Go twin is [Frame.addRow], which writes the same bytes for any row. putRowsAVX2 stops
// before the first row that it leaves to the twin, which is one that has:
//   - an offset outside 1 to 2^28-1, the numbers that are written in one to four bytes;
//   - a field of more than 62 bytes;
//   - a field that starts in the first 2 or the last 61 bytes of data, or at its end;
//   - a null at a position above 126; or
//   - a length that does not take exactly lengthBytes bytes.
//
// It takes no row at all if data is shorter than a vectorSlot.
//
// Reads: for each field it loads 32 or 64 bytes, starting two bytes before the field. So it
// reads up to 31 bytes past a field's end, but never outside data, cells or offsets.
//
// Writes: it stores whole vectors, and so up to 31 bytes past the end of a record. It may
// also have written most of a row before it finds that it must leave it. So all of
// dst[size:] is scratch, which may hold bytes of data or of the stack and must not be sent.
//
// It does not look at len(dst) or len(cells). The caller ensures that:
//   - width is at least 1, lengthBytes is 1 or 2, and cells has width cells for each offset;
//   - dst has a recordSlot and width+nullListSlots vectorSlots after limit. No record is
//     started at or past dst[limit], and limit may be negative.
//
//go:noescape
func putRowsAVX2(dst, data []byte, cells []record.Cell, offsets []int64, width, lengthBytes, limit int) (size, rows int)
