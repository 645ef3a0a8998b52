package csv

import (
	"bytes"
	"math/bits"
	"slices"
	"strings"

	"github.com/rowstream/rowstream/internal/record"
)

// The fast path looks at a window of chunks at a time. The window doubles from
// its first size, so a run that ends early wastes no more than it has used.
const (
	firstWindow = 2
	maxWindow   = 64
)

// A fastPath scans runs of regular records: those that are as wide as the batch, quoted
// as RFC 4180 says, and followed by a line end. Each window goes through four steps:
//
//  1. kernel.classify finds the delimiters, quotes and line ends, as a class for each chunk.
//  2. shaper.resolve works out which of them end fields, as a shape for each chunk.
//  3. kernel.cut writes a cell for each field.
//  4. acceptRows checks the width of each record, and notes its line.
//
// For a window without a quote or a CR, acceptPlain does steps 2 and 4 at once.
type fastPath struct {
	kernel
	syntax *syntax
	// forbiddenCR is all ones if an unquoted CR makes a record irregular, and zero if it ends a line.
	forbiddenCR uint64
	// blankStarts holds the bytes that may begin a line that readers skip. A record of one
	// field that begins with one of them is left to the slow path.
	blankStarts string
	// maxCells is the number of cells at which a batch takes no more records.
	maxCells int
	// emptyIsNull makes null of an empty field that is not quoted. It needs forbiddenCR set.
	emptyIsNull bool

	shaper  shaper
	classes [maxWindow]class
	shapes  [maxWindow]shape
	// tail holds a padded copy of a partial chunk, since a kernel reads only whole ones.
	tail [chunkBytes]byte
}

// A run is the progress of one call to scan. The next record is the first that has not been accepted.
type run struct {
	data      []byte
	pos       int    // the start of the next record
	line      int64  // the line of the next record
	cells     int    // the index of the next record's first cell
	afterCRLF bool   // whether that cell was cut with the LF of a CRLF in front
	chunkLine int64  // the line on which the next chunk begins
	pattern   uint64 // the rowPattern of the batch's width
}

// scan appends to b the cells and lines of the regular records that begin
// b.Data[pos:end]. It returns the position and line that follow them.
func (f *fastPath) scan(b *record.Batch, pos, end int, line int64) (int, int64) {
	r := run{
		data:      b.Data[:end],
		pos:       pos,
		line:      line,
		cells:     len(b.Cells),
		chunkLine: line,
		pattern:   rowPattern(b.Width),
	}
	f.shaper = shaper{afterSeparator: 1, cells: len(b.Cells), doubled: f.shaper.doubled[:0]}
	fieldStart := uint32(pos)
	for chunks := firstWindow; pos < end; chunks = min(2*chunks, maxWindow) {
		window := r.data[pos:min(pos+chunks*chunkBytes, end)]
		// The masks know nothing of escapes, so the run ends at the first one.
		if escape := f.syntax.escape; escape != nil {
			if i := bytes.Index(window, escape); i >= 0 {
				window = window[:i]
				end = pos + i
			}
		}
		classes := f.classesOf(window)
		shapes := f.shapes[:len(classes)]
		wellFormed := true
		accepted := f.acceptPlain(b, &r, classes, pos)
		if !accepted {
			shapes, wellFormed = f.shaper.resolve(shapes, classes, f.forbiddenCR)
		}

		firstNew := len(b.Cells)
		b.Cells = slices.Grow(b.Cells, f.shaper.cells-firstNew+cutSlack)[:f.shaper.cells]
		afterSeparator := fieldStart == uint32(pos)
		fieldStart = f.cut(b.Cells[firstNew:cap(b.Cells)], shapes, uint32(pos), fieldStart)
		if f.emptyIsNull {
			markNulls(b.Cells[firstNew:], r.data, shapes, afterSeparator)
		}

		if !accepted {
			accepted = f.acceptRows(b, &r, shapes, pos)
		}
		nextIsTooWide := len(b.Cells)-r.cells >= b.Width
		if !accepted || !wellFormed || nextIsTooWide {
			break
		}
		pos += len(window)
	}
	b.Cells = b.Cells[:r.cells]
	f.undoubleCells(b)
	return r.pos, r.line
}

// undoubleCells points each accepted cell that holds doubled quotes at its value, which it
// appends to b.Data.
func (f *fastPath) undoubleCells(b *record.Batch) {
	for _, i := range f.shaper.doubled {
		if i >= len(b.Cells) {
			break
		}
		if f.syntax.escape != nil {
			b.Cells[i] = f.syntax.unescape(b, b.Cells[i])
			continue
		}
		text := b.Bytes(b.Cells[i])
		start := len(b.Data)
		b.Data = slices.Grow(b.Data, len(text)+undoubleSlack)
		size := f.undouble(b.Data[start:cap(b.Data)], text, f.syntax.quote[0])
		b.Data = b.Data[:start+size]
		b.Cells[i] = b.Since(start)
	}
}

// classesOf classifies a window, whose last chunk may be partial.
func (f *fastPath) classesOf(window []byte) []class {
	delimiter := f.syntax.delimiter[0]
	var quote byte
	if f.syntax.quote != nil {
		quote = f.syntax.quote[0]
	}
	classes := f.classes[:len(window)/chunkBytes]
	f.classify(classes, window, delimiter, quote)
	if rest := window[len(classes)*chunkBytes:]; len(rest) > 0 {
		// The padding is not UTF-8, so it cannot be the delimiter or the quote.
		for i := copy(f.tail[:], rest); i < chunkBytes; i++ {
			f.tail[i] = 0xff
		}
		classes = f.classes[:len(classes)+1]
		f.classify(classes[len(classes)-1:], f.tail[:], delimiter, quote)
	}
	if f.syntax.quote == nil {
		for i := range classes {
			classes[i].quote = 0
		}
	}
	return classes
}

// acceptPlain does the work of resolve and acceptRows at once, for a window of regular
// records with no quote or CR, which begins at base. For any other window it reports
// false, and changes neither b, r nor the shaper.
func (f *fastPath) acceptPlain(b *record.Batch, r *run, classes []class, base int) bool {
	s := &f.shaper
	if f.scanPlain == nil || len(classes) == 0 || b.Width < 2 {
		return false
	}
	if r.afterCRLF || s.inQuotes|s.afterClose|s.afterCR != 0 {
		return false // A quote or a CR of the last window reaches into this one.
	}
	missing := r.cells + b.Width - s.cells
	cells, rows := f.scanPlain(f.shapes[:], classes, b.Width, missing, r.pattern)
	if cells < 0 || s.cells+cells >= f.maxCells {
		return false
	}
	last := len(classes) - 1
	s.cells += cells
	s.afterSeparator = f.shapes[last].ends >> 63
	if rows == 0 {
		return true
	}
	// The first record may have begun on an earlier line. Each of the others is one line.
	b.Lines = append(b.Lines, r.line)
	b.Lines = record.AppendRun(b.Lines, r.chunkLine+1, rows-1)
	for classes[last].lf == 0 {
		last--
	}
	r.chunkLine += int64(rows)
	r.pos = base + last*chunkBytes + bits.Len64(classes[last].lf)
	r.line = r.chunkLine
	r.cells += rows * b.Width
	return true
}

// acceptRows moves r past the records that end in shapes, which begin at base.
// It reports false at a record that is not regular, or for which the batch has no room.
func (f *fastPath) acceptRows(b *record.Batch, r *run, shapes []shape, base int) bool {
	for i := range shapes {
		s := &shapes[i]
		for rows := s.rows; rows != 0; rows &= rows - 1 {
			through := throughLowest(rows)
			cells := s.first + bits.OnesCount64(s.ends&through)
			if cells-r.cells != b.Width || r.cells >= f.maxCells {
				return false
			}
			if b.Width == 1 && strings.IndexByte(f.blankStarts, r.data[r.pos]) >= 0 {
				return false
			}
			if r.afterCRLF {
				b.Cells[r.cells].Off++
				b.Cells[r.cells].Len--
			}
			b.Lines = append(b.Lines, r.line)
			r.cells = cells
			r.line = r.chunkLine + int64(bits.OnesCount64(s.breaks&through))
			end := base + i*chunkBytes + bits.TrailingZeros64(rows)
			r.pos = afterLineEnd(r.data, end)
			r.afterCRLF = r.pos-end == 2
		}
		r.chunkLine += int64(bits.OnesCount64(s.breaks))
	}
	return true
}
