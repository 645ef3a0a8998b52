// Package arrow writes records as an Arrow IPC stream. It assumes that the values of a typed
// column are in their stored forms, and refuses one that Arrow's type cannot hold.
package arrow

import (
	"encoding/binary"
	"io"
	"math"
	"slices"
	"time"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/bitutil"
	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
	"github.com/rowstream/rowstream/internal/value/textform"
)

// arrowTypes gives Arrow's type for each type of column that is not written as text.
var arrowTypes = map[record.Type]arrow.DataType{
	record.Integer:  arrow.PrimitiveTypes.Int64,
	record.Number:   arrow.PrimitiveTypes.Float64,
	record.Boolean:  arrow.FixedWidthTypes.Boolean,
	record.Date:     arrow.FixedWidthTypes.Date32,
	record.Year:     arrow.PrimitiveTypes.Int64,
	record.Datetime: arrow.FixedWidthTypes.Timestamp_us,
}

const secondsPerDay = 24 * 60 * 60

// A writer writes a record batch for each batch, from buffers that it reuses.
type writer struct {
	schema  *arrow.Schema
	stream  *ipc.Writer
	columns []columnBuffers
	// text holds the values of all the text columns. With a buffer for each, every
	// column would keep room for the longest value that it has had.
	text []byte
}

// columnBuffers holds one column of a batch, laid out as Arrow's format says.
type columnBuffers struct {
	record.Column
	// valid has a bit for each row, which is clear for null.
	valid []byte
	// offsets is for a text column: a 0 and then the end of each value, in four bytes each.
	offsets []byte
	values  []byte
}

// ColumnBytes estimates a writer's memory for each column. The library makes several
// objects for each column of each batch.
const ColumnBytes = 2 << 10

// NewWriter returns a writer of the stream.
func NewWriter(w io.Writer, header record.Header) codec.Writer {
	a := &writer{}
	fields := make([]arrow.Field, len(header.Columns))
	for i, c := range header.Columns {
		dataType, typed := arrowTypes[c.Type]
		if !typed {
			dataType = arrow.BinaryTypes.String
		}
		fields[i] = arrow.Field{Name: c.Name, Type: dataType, Nullable: true}
		a.columns = append(a.columns, columnBuffers{Column: c})
	}
	a.schema = arrow.NewSchema(fields, nil)
	a.stream = ipc.NewWriter(w, ipc.WithSchema(a.schema))
	return a
}

func (a *writer) Write(b *record.Batch) error {
	if b.Len() == 0 {
		return nil
	}
	arrays := make([]arrow.Array, b.Width)
	a.text = a.text[:0]
	for i := range a.columns {
		c := &a.columns[i]
		nulls := c.markValid(b, i)
		buffers := []*memory.Buffer{memory.NewBufferBytes(c.valid)}
		if arrowTypes[c.Type] == nil {
			a.text = c.fillText(a.text, b, i)
			buffers = append(buffers, memory.NewBufferBytes(c.offsets))
		} else if err := c.fillTyped(b, i); err != nil {
			return err
		}
		buffers = append(buffers, memory.NewBufferBytes(c.values))
		data := array.NewData(a.schema.Field(i).Type, b.Len(), buffers, nil, nulls, 0)
		arrays[i] = array.MakeFromData(data)
	}
	return a.stream.Write(array.NewRecordBatch(a.schema, arrays, int64(b.Len())))
}

func (a *writer) Close() error { return a.stream.Close() }

// zeroed returns size zero bytes in buf's memory.
func zeroed(buf []byte, size int) []byte {
	buf = slices.Grow(buf[:0], size)[:size]
	clear(buf)
	return buf
}

// markValid fills valid, which is padded to whole 64-bit words, and counts the nulls.
func (c *columnBuffers) markValid(b *record.Batch, column int) (nulls int) {
	c.valid = zeroed(c.valid, (b.Len()+63)/64*8)
	bitutil.SetBitsTo(c.valid, 0, int64(b.Len()), true)
	cells := b.Cells
	for i := column; i < len(cells); i += b.Width {
		if cells[i].IsNull() {
			bitutil.ClearBit(c.valid, i/b.Width)
			nulls++
		}
	}
	return nulls
}

// fillText appends the column's values to text, and points values at them.
func (c *columnBuffers) fillText(text []byte, b *record.Batch, column int) []byte {
	start := len(text)
	offsets := zeroed(c.offsets, 4*(b.Len()+1))
	for row := range b.Len() {
		if cell := b.Cell(row, column); cell.Len > 0 {
			text = codec.AppendShort(text, b.Data[cell.Off:][:cell.Len])
		}
		binary.LittleEndian.PutUint32(offsets[4*row+4:], uint32(len(text)-start))
	}
	c.values = text[start:len(text):len(text)]
	c.offsets = offsets
	return text
}

// fillTyped parses the column's text into values. It makes room for the widest type, of
// eight bytes; a date takes four, and a boolean one bit.
func (c *columnBuffers) fillTyped(b *record.Batch, column int) error {
	c.values = zeroed(c.values, 8*b.Len())
	for row := range b.Len() {
		value := b.Bytes(b.Cell(row, column))
		fits := true
		switch {
		case len(value) == 0: // A null keeps its zeros.
		case c.Type == record.Boolean:
			bitutil.SetBitTo(c.values, row, value[0] == 't')
		case c.Type == record.Date:
			day, err := time.Parse(time.DateOnly, string(value))
			fits = err == nil
			binary.LittleEndian.PutUint32(c.values[4*row:], uint32(day.Unix()/secondsPerDay))
		case c.Type == record.Datetime:
			moment, ok := textform.ParseISO(value, true)
			fits = ok
			binary.LittleEndian.PutUint64(c.values[8*row:], uint64(moment.Time().UnixMicro()))
		case c.Type == record.Number:
			n, ok := number.Parse(value)
			fits = ok
			// A fraction may be rounded to the nearest float64, but an integer must be exact.
			if _, whole := n.Int(); whole || n.IsLong() {
				fits = number.Compare(n, number.Float(n.Float())) == 0
			}
			binary.LittleEndian.PutUint64(c.values[8*row:], math.Float64bits(n.Float()))
		default: // It is an integer or a year.
			n, ok := number.Parse(value)
			integer, whole := n.Int()
			fits = ok && whole
			binary.LittleEndian.PutUint64(c.values[8*row:], uint64(integer))
		}
		if !fits {
			return codec.Unwritable(b.Lines[row], c.Name, "Arrow's %s cannot hold %s; give the column another type",
				arrowTypes[c.Type].Name(), record.Quote(string(value)))
		}
	}
	return nil
}
