// Package record defines what flows through the pipeline: batches of records
// under one header, the reader that joins the stages, and the account of what
// was rejected, skipped or guessed on the way.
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

// A Cell locates one field in a batch's Data. A field without a value is Null or Failed.
type Cell struct {
	Off uint32
	Len int32
}

// Null is the cell of a null field.
var Null = Cell{Len: -1}

// Failed is the cell of a field that a formatter or a schema could not give a value.
// It exists only while the rules work on a batch. It tells the later rules that the
// field has a fault already, and its row is rejected before the batch is passed on.
// Code that does not ask for it sees a null.
var Failed = Cell{Len: -2}

// IsNull reports whether the field has no value, as opposed to an empty one.
func (c Cell) IsNull() bool { return c.Len < 0 }

// A Batch is a run of records of one width. Every field is valid UTF-8.
//
// Whoever holds a batch may rewrite its cells, drop or reorder its rows and
// append to Data, but must leave the bytes already in Data alone: cells may
// share them, and the producer may keep unparsed input there.
type Batch struct {
	// Data holds the bytes of the fields, in any order and with gaps.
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
	// DetachData, which may be nil, lets the holder keep Data beyond the producer's
	// next call to Next, without a copy. Normally the producer writes over Data then.
	//
	// The holder calls it at most once, before that Next and on the same goroutine, and
	// gives a spare buffer in exchange, which may be nil. From then on the producer
	// does not touch the old Data: it moves any unparsed input into the spare buffer,
	// which it now owns. Where DetachData is nil, a holder that needs Data must copy it.
	DetachData func(spare []byte)
}

// Len returns the number of rows.
func (b *Batch) Len() int { return len(b.Offsets) }

// Reset empties the batch for rows of the given width and keeps its memory.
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

// Column returns the cells from a column's in row from to the end of the row before to.
// Every Width'th is the column's.
func (b *Batch) Column(column, from, to int) []Cell {
	end := to * b.Width
	return b.Cells[min(from*b.Width+column, end):end]
}

// strides counts the strides that begin in cells.
func strides(cells []Cell, stride int) int {
	if len(cells) == 0 {
		return 0
	}
	return (len(cells) + stride - 1) / stride
}

// Cell returns one cell.
func (b *Batch) Cell(row, column int) Cell { return b.Cells[row*b.Width+column] }

// Bytes returns the text of a cell, or nil for null. The bytes belong to the
// batch.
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
	spare, b.Cells, b.Width = b.Cells, cells, len(columns)
	return spare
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
