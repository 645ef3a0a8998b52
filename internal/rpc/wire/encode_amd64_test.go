//go:build unix && !purego

package wire

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"slices"
	"testing"
	"unsafe"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/guardpage"
)

// A guardedBuffer gives slices that touch an inaccessible page. Mapping memory for each of
// many thousand cases would be slow, so all its slices share one mapping.
type guardedBuffer struct {
	memory []byte
	// atEnd says that the page lies after memory, and not before it.
	atEnd bool
}

func newGuardedBuffer(t *testing.T, allocator guardpage.Allocator) guardedBuffer {
	// The size is no multiple of a page, so only one end can be aligned to a page.
	const size = 64<<10 + 8
	memory := allocator.Alloc(t, size)
	start := uintptr(unsafe.Pointer(unsafe.SliceData(memory)))
	return guardedBuffer{memory: memory, atEnd: start%uintptr(os.Getpagesize()) != 0}
}

func (g guardedBuffer) slice(size int) []byte {
	if g.atEnd {
		return g.memory[len(g.memory)-size:]
	}
	return g.memory[:size:size]
}

// guardedCopy returns a copy of values, which must hold no pointers, that touches the page.
func guardedCopy[T any](g guardedBuffer, values []T) []T {
	var zero T
	memory := g.slice(len(values) * int(unsafe.Sizeof(zero)))
	guarded := unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(memory))), len(values))
	copy(guarded, values)
	return guarded
}

// A guardedEncoder runs the assembly with a guard page against each of its four arrays.
type guardedEncoder struct {
	dst, data, cells, offsets guardedBuffer
}

func forEachPlacement(t *testing.T, test func(*testing.T, guardedEncoder)) {
	for _, allocator := range guardpage.Allocators {
		t.Run(allocator.Name, func(t *testing.T) {
			test(t, guardedEncoder{
				dst:     newGuardedBuffer(t, allocator),
				data:    newGuardedBuffer(t, allocator),
				cells:   newGuardedBuffer(t, allocator),
				offsets: newGuardedBuffer(t, allocator),
			})
		})
	}
}

// encode has the assembly encode b into a buffer of the given capacity, checks the bytes
// against those of its Go twin, and returns the number of rows that it took.
func (e guardedEncoder) encode(t *testing.T, label string, b *record.Batch, capacity, lengthBytes int) int {
	t.Helper()
	guarded := &record.Batch{
		Width:   b.Width,
		Data:    guardedCopy(e.data, b.Data),
		Cells:   guardedCopy(e.cells, b.Cells),
		Offsets: guardedCopy(e.offsets, b.Offsets),
	}
	frame := &Frame{buf: e.dst.slice(capacity)[:0], fullAt: math.MaxInt}
	rows := frame.addShortRows(guarded, 0, b.Len(), lengthBytes)

	twin := NewFrame()
	defer twin.Free()
	for row := range rows {
		twin.reserve(recordSlot + b.Width*shortSlot)
		twin.addRow(guarded, row, lengthBytes)
	}
	if !bytes.Equal(frame.Bytes(), twin.Bytes()) {
		t.Fatalf("%s:\nassembly %x\nGo       %x", label, frame.Bytes(), twin.Bytes())
	}
	return rows
}

// checkTaken checks whether the assembly took the one row that it was given. On a processor
// that lacks its instructions it takes none.
func checkTaken(t *testing.T, label string, rows int, want bool) {
	t.Helper()
	if taken := rows == 1; taken != (want && hasAVX2) {
		t.Fatalf("%s: the assembly took %d rows", label, rows)
	}
}

// letters returns text in which a byte differs from its neighbours.
func letters(size int) []byte {
	text := make([]byte, size)
	for i := range text {
		text[i] = 'a' + byte(i%26)
	}
	return text
}

const ampleCapacity = 32 << 10

func TestAssemblyReadsOnlyItsInput(t *testing.T) {
	forEachPlacement(t, func(t *testing.T, encoder guardedEncoder) {
		// Every field of up to a little over the longest, at every place in data of every size.
		for size := range 2*vectorSlot + 4 {
			b := &record.Batch{Width: 1, Data: letters(size), Offsets: []int64{1}}
			for start := range size + 1 {
				for length := range min(size-start, vectorSlot+1) + 1 {
					b.Cells = []record.Cell{{Off: uint32(start), Len: int32(length)}}
					label := fmt.Sprintf("%d bytes at %d of %d", length, start, size)
					rows := encoder.encode(t, label, b, ampleCapacity, 1)
					loadFits := start >= 2 && start-2+vectorSlot <= size
					checkTaken(t, label, rows, loadFits && length <= vectorSlot-2)
				}
			}
		}
	})
}

func TestAssemblyWritesOnlyItsOutput(t *testing.T) {
	longest := record.Cell{Off: 2, Len: vectorSlot - 2}
	repeat := func(cell record.Cell, n int) []record.Cell { return slices.Repeat([]record.Cell{cell}, n) }
	cases := []struct {
		name        string
		row         []record.Cell
		lengthBytes int
	}{
		{"an empty field", []record.Cell{{Off: 2}}, 1},
		{"a field that fills one vector", []record.Cell{{Off: 2, Len: 30}}, 1},
		{"a field that just needs two vectors", []record.Cell{{Off: 2, Len: 31}}, 1},
		{"the longest field", repeat(longest, 1), 1},
		{"many of the longest fields", repeat(longest, 9), 2},
		{"a null", repeat(record.Null, 1), 1},
		{"a null that points into the data", []record.Cell{{Off: 2, Len: -1}}, 1},
		{"a null after the longest fields", append(repeat(longest, 9), record.Null), 2},
		{"nulls that just need two vectors", repeat(record.Null, 33), 1},
		{"the most nulls", repeat(record.Null, 127), 2},
	}
	forEachPlacement(t, func(t *testing.T, encoder guardedEncoder) {
		for _, c := range cases {
			const rowCount = 3
			b := &record.Batch{
				Width:   len(c.row),
				Data:    letters(vectorSlot),
				Cells:   slices.Repeat(c.row, rowCount),
				Offsets: slices.Repeat([]int64{1<<28 - 1}, rowCount),
			}
			// Every capacity, from none to one that holds all the rows.
			enough := len(stockBytes(t, b)) + recordSlot + (b.Width+nullListSlots)*vectorSlot
			rows := 0
			for capacity := range enough + 1 {
				rows = encoder.encode(t, fmt.Sprintf("%s, in %d bytes", c.name, capacity), b, capacity, c.lengthBytes)
			}
			if hasAVX2 && rows != rowCount {
				t.Errorf("%s: the assembly took %d rows of %d", c.name, rows, rowCount)
			}
		}
	})
}

func TestAssemblyLeavesOtherRowsToGo(t *testing.T) {
	fields := func(n int, length int32) []record.Cell { return slices.Repeat([]record.Cell{{Off: 2, Len: length}}, n) }
	// Offset 1 takes two bytes of a record, and each field takes two more than its text.
	cases := []struct {
		name        string
		offset      int64
		row         []record.Cell
		lengthBytes int
		taken       bool
	}{
		{"offset 0", 0, fields(1, 1), 1, false},
		{"a negative offset", -1, fields(1, 1), 1, false},
		{"the largest offset", 1<<28 - 1, fields(1, 1), 1, true},
		{"an offset of five bytes", 1 << 28, fields(1, 1), 1, false},
		{"127 bytes, with one for the length", 1, fields(5, 23), 1, true},
		{"127 bytes, with two for the length", 1, fields(5, 23), 2, false},
		{"128 bytes, with one for the length", 1, fields(2, 61), 1, false},
		{"128 bytes, with two for the length", 1, fields(2, 61), 2, true},
		{"16383 bytes", 1, append(fields(255, 62), fields(1, 59)...), 2, true},
		{"16384 bytes", 1, append(fields(255, 62), fields(1, 60)...), 2, false},
		{"a null at position 126", 1, append(fields(126, 0), record.Null), 2, true},
		{"a null at position 127", 1, append(fields(127, 0), record.Null), 2, false},
	}
	forEachPlacement(t, func(t *testing.T, encoder guardedEncoder) {
		for _, c := range cases {
			b := &record.Batch{Width: len(c.row), Data: letters(vectorSlot), Cells: c.row, Offsets: []int64{c.offset}}
			checkTaken(t, c.name, encoder.encode(t, c.name, b, ampleCapacity, c.lengthBytes), c.taken)
		}
	})
}
