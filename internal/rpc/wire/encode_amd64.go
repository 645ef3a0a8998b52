//go:build !purego

package wire

import (
	"golang.org/x/sys/cpu"

	"github.com/rowstream/rowstream/internal/record"
)

// vectorSlot is the most that putRowsAVX2 reads or writes for a field.
const vectorSlot = 64

var hasAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasBMI2

// addUsualRows is AddRecords for rows of short fields whose length takes prefix bytes.
// It stops at any other, and where the buffer might not hold one more.
func (f *Frame) addUsualRows(b *record.Batch, from, to, prefix int) (next int) {
	if !hasAVX2 || b.Width == 0 || prefix > 2 {
		return from
	}
	// A record's nulls take at most the room of three fields.
	limit := min(f.full, cap(f.buf)-recordSlot-(b.Width+3)*vectorSlot) - len(f.buf)
	size, rows := putRowsAVX2(f.buf[len(f.buf):cap(f.buf)], b.Data, b.Cells[from*b.Width:to*b.Width], b.Offsets[from:to], b.Width, prefix, limit)
	f.buf = f.buf[:len(f.buf)+size]
	return from + rows
}

// putRowsAVX2 starts no record at or past limit.
//
//go:noescape
func putRowsAVX2(dst, data []byte, cells []record.Cell, offsets []int64, width, prefix, limit int) (size, rows int)
