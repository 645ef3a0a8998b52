package csv

import (
	"bytes"
	"math"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// A BlockParser reads back what a Writer with the default options wrote. The
// zero value is ready, and it may be used for one block after another.
type BlockParser struct {
	fast  *fastPath
	lines []int64
}

// Parse appends to b.Cells the cells of b.Data, which must be whole RFC 4180
// records of b.Width fields that end in LF. It does not check UTF-8 or limit a
// record's size, and leaves Offsets and Lines to the caller. An empty field is
// null unless it is quoted. Values with doubled quotes are appended to b.Data.
// Any irregularity is a fault.DataCorrupt.
func (p *BlockParser) Parse(b *record.Batch) (rows int, err error) {
	if p.fast == nil {
		p.fast = &fastPath{
			kernel:      fastestKernel(),
			syntax:      newSyntax(RFC4180()),
			forbiddenCR: math.MaxUint64,
			maxCells:    math.MaxInt,
			emptyIsNull: true,
		}
	}
	block := record.Batch{Data: b.Data, Cells: b.Cells, Width: b.Width, Lines: p.lines[:0]}
	if cap(b.Cells) == 0 {
		// Growing by steps would leave several times as much garbage. The extra eighth is
		// for later blocks.
		lines := bytes.Count(b.Data, []byte{'\n'}) * 9 / 8
		block.Cells = make([]record.Cell, 0, min(lines*b.Width, len(b.Data))+cutSlack)
		block.Lines = make([]int64, 0, lines)
	}
	pos, _ := p.fast.scan(&block, 0, len(b.Data), 1)
	p.lines = block.Lines
	if pos != len(b.Data) {
		return 0, fault.New(fault.DataCorrupt,
			"record %d of the block is not %d well-formed fields and a line feed", len(block.Lines)+1, b.Width)
	}
	b.Data = block.Data
	b.Cells = block.Cells
	return len(block.Lines), nil
}

// markNulls turns into nulls the cells, just cut from shapes, that are empty and
// unquoted. afterSeparator says whether the shapes begin a field.
func markNulls(cells []record.Cell, data []byte, shapes []shape, afterSeparator bool) {
	// Such a field lies between two adjacent separators. Most windows have none.
	var adjacent, carry uint64
	if afterSeparator {
		carry = 1
	}
	for i := range shapes {
		ends := shapes[i].ends
		adjacent |= ends & (ends<<1 | carry)
		carry = ends >> 63
	}
	if adjacent == 0 {
		return
	}
	for i, c := range cells {
		// An empty cell lies at its closing quote, or else at its separator.
		if c.Len == 0 && data[c.Off] != '"' {
			cells[i] = record.Null
		}
	}
}

// AppendUnmarked appends a block in which a null is an empty field and an empty string is "",
// with both as empty fields. For example, `a,"",` becomes `a,,`. If any other field is
// quoted, it stops and reports false, and part of the block may have been appended.
func AppendUnmarked(dst, block []byte) ([]byte, bool) {
	for {
		i := bytes.IndexByte(block, '"')
		if i < 0 {
			return append(dst, block...), true
		}
		// The first quote opens a field, which a third would show not to be empty.
		if i+2 >= len(block) || block[i+1] != '"' || block[i+2] == '"' {
			return dst, false
		}
		dst = append(dst, block[:i]...)
		block = block[i+2:]
	}
}
