// Package arrow writes records as an Arrow IPC stream.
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

var arrowTypes = map[record.Type]arrow.DataType{
	record.Integer: arrow.PrimitiveTypes.Int64, record.Number: arrow.PrimitiveTypes.Float64,
	record.Boolean: arrow.FixedWidthTypes.Boolean, record.Date: arrow.FixedWidthTypes.Date32,
	record.Year: arrow.PrimitiveTypes.Int64, record.Datetime: arrow.FixedWidthTypes.Timestamp_us,
}

// An arrowWriter writes a record batch for each batch, from buffers that it reuses.
type arrowWriter struct {
	schema  *arrow.Schema
	stream  *ipc.Writer
	columns []arrowColumn
	// text holds the values of all the text columns. With a buffer for each, every
	// column would keep room for the longest value that it has had.
	text []byte
}

type arrowColumn struct {
	record.Column
	valid, offsets, values []byte
}

// ColumnBytes estimates a writer's memory for each column. The library makes several
// objects for each column of each batch.
const ColumnBytes = 2 << 10

// NewWriter returns a writer of the stream.
func NewWriter(w io.Writer, header record.Header) codec.Writer {
	a, fields := &arrowWriter{}, make([]arrow.Field, len(header.Columns))
	for i, c := range header.Columns {
		if fields[i] = (arrow.Field{Name: c.Name, Type: arrowTypes[c.Type], Nullable: true}); fields[i].Type == nil {
			fields[i].Type = arrow.BinaryTypes.String
		}
		a.columns = append(a.columns, arrowColumn{Column: c})
	}
	a.schema = arrow.NewSchema(fields, nil)
	a.stream = ipc.NewWriter(w, ipc.WithSchema(a.schema))
	return a
}

func (a *arrowWriter) Write(b *record.Batch) error {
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
		arrays[i] = array.MakeFromData(array.NewData(a.schema.Field(i).Type, b.Len(), append(buffers, memory.NewBufferBytes(c.values)), nil, nulls, 0))
	}
	return a.stream.Write(array.NewRecordBatch(a.schema, arrays, int64(b.Len())))
}

func (a *arrowWriter) Close() error { return a.stream.Close() }

// zeroed returns size zero bytes in buf's memory.
func zeroed(buf []byte, size int) []byte {
	buf = slices.Grow(buf[:0], size)[:size]
	clear(buf)
	return buf
}

func (c *arrowColumn) markValid(b *record.Batch, column int) (nulls int) {
	c.valid = zeroed(c.valid, (b.Len()+63)/64*8)
	bitutil.SetBitsTo(c.valid, 0, int64(b.Len()), true)
	for i, cells := column, b.Cells; i < len(cells); i += b.Width {
		if cells[i].IsNull() {
			bitutil.ClearBit(c.valid, i/b.Width)
			nulls++
		}
	}
	return nulls
}

// fillText appends the column's values to text, and points values at them.
func (c *arrowColumn) fillText(text []byte, b *record.Batch, column int) []byte {
	start, offsets := len(text), zeroed(c.offsets, 4*(b.Len()+1))
	for row := range b.Len() {
		if cell := b.Cell(row, column); cell.Len > 0 {
			text = codec.AppendShort(text, b.Data[cell.Off:][:cell.Len])
		}
		binary.LittleEndian.PutUint32(offsets[4*row+4:], uint32(len(text)-start))
	}
	c.values, c.offsets = text[start:len(text):len(text)], offsets
	return text
}

func (c *arrowColumn) fillTyped(b *record.Batch, column int) error {
	c.values = zeroed(c.values, 8*b.Len())
	for row := range b.Len() {
		value, ok := b.Bytes(b.Cell(row, column)), true
		switch {
		case len(value) == 0:
		case c.Type == record.Boolean:
			bitutil.SetBitTo(c.values, row, value[0] == 't')
		case c.Type == record.Date:
			day, err := time.Parse(time.DateOnly, string(value))
			binary.LittleEndian.PutUint32(c.values[4*row:], uint32(day.Unix()/(24*60*60)))
			ok = err == nil
		case c.Type == record.Datetime:
			var m textform.Moment
			m, ok = textform.ParseISO(value, true)
			binary.LittleEndian.PutUint64(c.values[8*row:], uint64(m.Time().UnixMicro()))
		default:
			var n number.Number
			n, ok = number.Parse(value)
			bits := math.Float64bits(n.Float())
			if i, whole := n.Int(); c.Type != record.Number {
				bits, ok = uint64(i), ok && whole
			} else if whole || n.IsLong() {
				ok = number.Compare(n, number.Float(n.Float())) == 0
			}
			binary.LittleEndian.PutUint64(c.values[8*row:], bits)
		}
		if !ok {
			return codec.Unwritable(b.Lines[row], c.Name, "Arrow's %s cannot hold %s; give the column another type", arrowTypes[c.Type].Name(), record.Quote(string(value)))
		}
	}
	return nil
}
