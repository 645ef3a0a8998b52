// Package record defines what flows through the pipeline: a [Batch] of records under one
// [Header], the [Reader] that joins the stages, and the [Report] of what was skipped or guessed
// on the way. [Ahead] and [Split] are the stages that only move batches.
//
// Every other part of the engine imports it, and so does the client. It knows no format, no
// transport and no protobuf. It checks nothing about a batch, and assumes that whoever
// filled one kept to the contract at [Batch].
package record

import "slices"

const (
	// MaxRecordBytes bounds one record, so that any record fits in a gRPC
	// message of the default size (4 MiB).
	MaxRecordBytes = 3 << 20
	// MaxColumns bounds the fields of one record.
	MaxColumns = 16384
	// BatchBytes is the amount of data a stage aims to put in one batch. One
	// large record may exceed it.
	BatchBytes = 256 << 10
	// BatchCells bounds the cells a stage aims to put in one batch, which
	// matters when rows are mostly empty or padded.
	BatchCells = 64 << 10
	// BatchRejections bounds the rejections that a source puts in one batch, as their memory is not reused.
	BatchRejections = 1024
)

// A Cell locates one field: it is the Len bytes at Off in a batch's Data. A Len of 0 is the
// empty text, which is a value. A cell with a negative Len has no value, and is [Null] or [Failed].
type Cell struct {
	Off uint32
	Len int32
}

// Null is the cell of a field that has no value, such as SQL's NULL. It is data like any other:
// it is stored and delivered. Test for it with [Cell.IsNull].
var Null = Cell{Len: -1}

// Failed is the cell of a field that should have a value and has none, because a formatter
// failed on it or it is not of its schema's type. Unlike [Null] it is not data: it marks a row that
// is going to be rejected, and tells the later rules not to report the same field again.
//
// It exists only while the rules work on a batch. They take its row out before they pass the batch
// on, so no other stage meets it. Test for it with ==. Every method here treats it as null.
var Failed = Cell{Len: -2}

// IsNull reports whether the field has no value, as opposed to an empty one. It is true of [Failed] too.
func (c Cell) IsNull() bool { return c.Len < 0 }

// A Batch is some rows of a stream, and the rejections of the rows that were taken out from among them.
//
// # Meaning
//
// Every batch that a [Reader] returns has the same meaning, whatever made it. It has Len rows,
// which may be none. Offsets and Lines have an entry for each row, and Cells has Width, the number
// of the header's columns. Each cell is [Null], or lies within Data and is valid UTF-8 without
// any quoting or escapes. In a typed column it is in the canonical form of its [Type]. There is no
// mode in which the cells are yet to be parsed or must not be read.
//
// # Ownership
//
// The producer, whose Next returned the batch, owns the struct and all its slices, and reuses them.
// It lends them to the holder, who called Next, until the holder next calls Next or Close. A stage
// that returns its source's batch passes the loan on. What must last longer has to be copied,
// including the result of Bytes and any string that shares its memory. There are two exceptions:
// a [Rejection] owns its strings, so copying the struct is enough, and Data may be kept through
// DetachData.
//
// During the loan the holder may rewrite the cells, change Width, drop or reorder rows, add
// rejections, append to Data, and swap any slice but Data for one that it gives up. It must not
// change the bytes that Data has already: several cells may share them, and the producer may keep
// unparsed input there. A batch is used by one goroutine at a time.
type Batch struct {
	// Data holds the bytes of the fields, in any order and with gaps. Appending may move it,
	// which leaves the cells valid, as they are offsets.
	Data []byte
	// Cells holds Width cells for each row, row after row.
	Cells []Cell
	// Width is the number of fields in each row.
	Width int
	// Offsets holds each row's zero-based place among its source's data
	// records. Rejected records keep their place; skipped lines have none.
	Offsets []int64
	// Lines holds the line, from 1, on which each row starts in its source.
	// A source without lines gives the offset plus one.
	Lines []int64
	// Rejections holds the faults of the rows that were taken out of this
	// batch, ordered by offset.
	Rejections []Rejection
	// DetachData, which may be nil, lets the holder keep Data after the loan has ended, without
	// a copy. Normally the producer writes over Data in its next call to Next.
	//
	// The holder gives a spare buffer in exchange, which may be nil and whose content is lost. It
	// must both put the spare in Data and pass it to DetachData, as a producer may take its next
	// buffer from either:
	//
	//	kept := b.Data
	//	b.Data = spare
	//	b.DetachData(spare)
	//
	// It does so at most once for a batch, during the loan, on the goroutine that called Next.
	// From then on the holder owns kept, which the batch's cells refer to, and the producer owns
	// the spare, into which it has moved any unparsed input. Only Data changes hands, not the cells.
	//
	// Where DetachData is nil, a holder that needs Data must copy it. A producer sets it anew for
	// each batch, as Reset clears it. A stage that passes a batch on but still needs its Data
	// sets it to nil.
	DetachData func(spare []byte)
}

// Len returns the number of rows.
func (b *Batch) Len() int { return len(b.Offsets) }

// Reset empties the batch for rows of the given width. It keeps the memory of all but Rejections.
func (b *Batch) Reset(width int) {
	*b = Batch{
		Data:    b.Data[:0],
		Cells:   b.Cells[:0],
		Width:   width,
		Offsets: b.Offsets[:0],
		Lines:   b.Lines[:0],
	}
}

// Full reports whether the batch has reached the size that stages aim for.
func (b *Batch) Full() bool { return len(b.Data) >= BatchBytes || len(b.Cells) >= BatchCells }

// Row returns the cells of a row. Writing to them changes the batch.
func (b *Batch) Row(row int) []Cell { return b.Cells[row*b.Width : (row+1)*b.Width] }

// Column returns a slice of Cells that holds one column of the rows from from up to, but not
// including, to. The column's cells are at 0, Width, 2*Width and so on, with the other columns'
// between them. It is the input of Naturals and Shorts, with a stride of Width.
func (b *Batch) Column(column, from, to int) []Cell {
	end := to * b.Width
	return b.Cells[min(from*b.Width+column, end):end]
}

// countStrided returns how many of the positions 0, stride, 2*stride and so on are within cells.
func countStrided(cells []Cell, stride int) int {
	if len(cells) == 0 {
		return 0
	}
	return (len(cells) + stride - 1) / stride
}

// Cell returns one cell.
func (b *Batch) Cell(row, column int) Cell { return b.Cells[row*b.Width+column] }

// Bytes returns the text of a cell, or nil for null. The bytes are part of Data: they must
// not be changed, and are valid as long as the batch is.
func (b *Batch) Bytes(c Cell) []byte {
	if c.Len < 0 {
		return nil
	}
	end := c.Off + uint32(c.Len)
	return b.Data[c.Off:end:end]
}

// Add copies a value to the end of Data and returns its cell.
func (b *Batch) Add(value []byte) Cell {
	start := len(b.Data)
	b.Data = append(b.Data, value...)
	return b.Since(start)
}

// AddString is Add for a string.
func (b *Batch) AddString(value string) Cell {
	start := len(b.Data)
	b.Data = append(b.Data, value...)
	return b.Since(start)
}

// Since returns the cell for all that was appended to Data from start on.
func (b *Batch) Since(start int) Cell {
	return Cell{Off: uint32(start), Len: int32(len(b.Data) - start)}
}

// EndRow completes a row whose Width cells have been appended to Cells.
func (b *Batch) EndRow(offset, line int64) {
	b.Offsets = append(b.Offsets, offset)
	b.Lines = append(b.Lines, line)
}

// AppendRun appends n numbers that count up from first, as offsets and lines mostly do.
func AppendRun(dst []int64, first int64, n int) []int64 {
	dst = slices.Grow(dst, n)[:len(dst)+n]
	run := dst[len(dst)-n:]
	for i := range run {
		run[i] = first + int64(i)
	}
	return dst
}

// MoveRow overwrites row to with row from. With Truncate it filters in place.
func (b *Batch) MoveRow(to, from int) {
	if to == from {
		return
	}
	copy(b.Row(to), b.Row(from))
	b.Offsets[to] = b.Offsets[from]
	b.Lines[to] = b.Lines[from]
}

// Truncate keeps the first n rows.
func (b *Batch) Truncate(n int) {
	b.Cells = b.Cells[:n*b.Width]
	b.Offsets = b.Offsets[:n]
	b.Lines = b.Lines[:n]
}

// Drop removes the first n rows.
func (b *Batch) Drop(n int) {
	b.Cells = slices.Delete(b.Cells, 0, n*b.Width)
	b.Offsets = slices.Delete(b.Offsets, 0, n)
	b.Lines = slices.Delete(b.Lines, 0, n)
}

// Project rearranges every row so that its column i is the former column
// columns[i], or null where that is negative. It builds the new cells in
// spare and returns the old ones, to be passed as spare next time.
func (b *Batch) Project(columns []int, spare []Cell) []Cell {
	cells := slices.Grow(spare[:0], b.Len()*len(columns))
	for row := range b.Len() {
		old := b.Row(row)
		for _, from := range columns {
			if from < 0 {
				cells = append(cells, Null)
			} else {
				cells = append(cells, old[from])
			}
		}
	}
	oldCells := b.Cells
	b.Cells = cells
	b.Width = len(columns)
	return oldCells
}

// RowBytes returns the total length of a row's fields.
func (b *Batch) RowBytes(row int) int {
	total := 0
	for _, c := range b.Row(row) {
		total += int(max(c.Len, 0))
	}
	return total
}

// Strings copies cells out of the batch. A null is an empty string whose
// position is listed in nulls.
func (b *Batch) Strings(cells []Cell) (fields []string, nulls []int32) {
	fields = make([]string, len(cells))
	for i, c := range cells {
		if c.IsNull() {
			nulls = append(nulls, int32(i))
		}
		fields[i] = string(b.Bytes(c))
	}
	return fields, nulls
}
