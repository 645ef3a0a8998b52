package csv

import (
	"bytes"
	"math/bits"

	"github.com/rowstream/rowstream/internal/record"
)

// A kernel holds the loops of the fast path that depend on the processor. The portable
// kernel is plain Go, and defines the results that the assembly must give.
//
// The assembly checks no bounds, so the sizes that are stated here are the caller's
// duty. No function reads outside its input. Two of them write garbage past their
// results, into slack that the caller must provide. Nothing needs to be aligned.
type kernel struct {
	// name is what the tests call the kernel.
	name string

	// classify fills dst from the first len(dst) chunks of data, which must all be whole.
	classify func(dst []class, data []byte, delimiter, quote byte)

	// cut writes a cell to dst for each field that ends in shapes, leaving out the quotes
	// around a quoted field. dst must have room for those cells and for cutSlack more.
	//
	// base is the offset in the batch's Data of the first shape's chunk. start is the
	// offset of the first field, which may lie in an earlier chunk. The result is the
	// offset of the field that has not ended yet, which is the start of the next call.
	cut func(dst []record.Cell, shapes []shape, base, start uint32) uint32

	// undouble copies text to dst with each pair of quotes made one, and returns the new
	// length. Every quote in text must be one of a pair. dst must not overlap text, and
	// must have room for the result and for undoubleSlack more bytes.
	undouble func(dst, text []byte, quote byte) int

	// scanPlain is a shortcut for chunks that hold no quote or CR, and in which every record
	// has width fields. It sets ends and quoted in one shape for each class, and counts the
	// cells and the records that end in those chunks. For any other chunks it returns -1
	// cells, and leaves garbage in shapes.
	//
	// missing is the number of cells, from 1 to width, that the first record still lacks.
	// pattern is rowPattern(width).
	//
	// It is nil in the portable kernel, where shaper.resolve and fastPath.acceptRows do
	// the same work, as they do for all other chunks.
	scanPlain func(shapes []shape, classes []class, width, missing int, pattern uint64) (cells, rows int)
}

const (
	// cutSlack is how many cells a kernel's cut may write past the last real one.
	cutSlack = 8
	// undoubleSlack is how many bytes a kernel's undouble may write past its result.
	undoubleSlack = chunkBytes
)

var portable = kernel{name: "portable", classify: classifyPortable, cut: cutPortable, undouble: undoublePortable}

func fastestKernel() kernel {
	list := kernels()
	return list[len(list)-1]
}

// rowPattern returns the mask in which bit i is set if width divides i. If the separators
// of regular records are numbered from a line feed, those are the ones that are line feeds.
func rowPattern(width int) uint64 {
	var pattern uint64
	for bit := 0; bit < chunkBytes; bit += max(width, 1) {
		pattern |= 1 << bit
	}
	return pattern
}

func cutPortable(dst []record.Cell, shapes []shape, base, start uint32) uint32 {
	n := 0
	for i := range shapes {
		for ends := shapes[i].ends; ends != 0; ends &= ends - 1 {
			bit := uint32(bits.TrailingZeros64(ends))
			quoted := uint32(shapes[i].quoted >> (bit % chunkBytes) & 1)
			dst[n] = record.Cell{Off: start + quoted, Len: int32(base + bit - start - 2*quoted)}
			start = base + bit + 1
			n++
		}
		base += chunkBytes
	}
	return start
}

func undoublePortable(dst, text []byte, quote byte) (n int) {
	for {
		i := bytes.IndexByte(text, quote)
		if i < 0 {
			return n + copy(dst[n:], text)
		}
		n += copy(dst[n:], text[:i+1])
		text = text[i+2:]
	}
}
