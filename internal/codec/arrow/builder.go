package arrow

import (
	"encoding/binary"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/bitutil"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/record"
)

// wordBytes is the alignment of a buffer, and the least room that a value of fixed width is given.
const wordBytes = 8

// A builder lays out the columns of a batch as Arrow's format says.
type builder struct {
	// memory holds the buffers of all the columns. With its own buffers, every column would keep
	// room for the longest value that it has had.
	memory []byte
	losses tally
}

// reset ends the life of the arrays that were built.
func (m *builder) reset() {
	m.memory = m.memory[:0]
	m.losses = nil
}

// zeroed returns a buffer of zeros. If memory has to move, the earlier buffers stay valid where they were.
func (m *builder) zeroed(size int) []byte {
	start := bitutil.CeilByte(len(m.memory))
	m.memory = slices.Grow(m.memory, size+wordBytes)[:start+size]
	buffer := m.memory[start : start+size : start+size]
	clear(buffer)
	return buffer
}

// A layout is the buffers of one array.
type layout struct {
	length, nulls int
	// valid has a bit for each value, which is clear for null.
	valid []byte
	// offsets is for text and lists: a 0 and then the end of each value, in four bytes each.
	offsets []byte
	// values is for a type of fixed width. Text is appended to the builder's memory, from textStart on.
	values    []byte
	textStart int
}

// newLayout makes room for an array in which no value is null yet.
func (m *builder) newLayout(e *encoding, length int) layout {
	l := layout{length: length, valid: m.zeroed((length + 63) / 64 * wordBytes)}
	bitutil.SetBitsTo(l.valid, 0, int64(length), true)
	if fixed, ok := e.dataType.(arrow.FixedWidthDataType); ok {
		l.values = m.zeroed(max(fixed.Bytes(), wordBytes) * length)
	} else {
		l.offsets = m.zeroed(4 * (length + 1))
	}
	l.textStart = len(m.memory)
	return l
}

func (l *layout) setNull(i int) {
	bitutil.ClearBit(l.valid, i)
	l.nulls++
}

func (l *layout) setEnd(i, end int) { binary.LittleEndian.PutUint32(l.offsets[4*i+4:], uint32(end)) }

// finish returns the array of the latest layout, which is not a list's.
func (m *builder) finish(e *encoding, l *layout) arrow.ArrayData {
	buffers := []*memory.Buffer{memory.NewBufferBytes(l.valid)}
	if e.isText() {
		buffers = append(buffers, memory.NewBufferBytes(l.offsets))
		l.values = slices.Clip(m.memory[l.textStart:])
	}
	buffers = append(buffers, memory.NewBufferBytes(l.values))
	return array.NewData(e.dataType, l.length, buffers, nil, l.nulls, 0)
}

// build returns the array of a column, and adds its losses to the tally.
func (m *builder) build(e *encoding, b *record.Batch, column int) arrow.ArrayData {
	l := m.newLayout(e, b.Len())
	switch {
	case e.item != nil:
		return m.buildList(e, &l, b, column)
	case e.isText():
		m.fillText(&l, b, column)
	default:
		m.fillFixed(e, &l, b, column)
	}
	return m.finish(e, &l)
}

func (m *builder) fillText(l *layout, b *record.Batch, column int) {
	text := m.memory
	for row := range b.Len() {
		cell := b.Cell(row, column)
		if cell.Len > 0 {
			text = codec.AppendShort(text, b.Data[cell.Off:][:cell.Len])
		} else if cell.IsNull() {
			l.setNull(row)
		}
		l.setEnd(row, len(text)-l.textStart)
	}
	m.memory = text
}

func (m *builder) fillFixed(e *encoding, l *layout, b *record.Batch, column int) {
	for row := range b.Len() {
		value := b.Bytes(b.Cell(row, column))
		if len(value) == 0 {
			l.setNull(row)
			continue
		}
		if losses := e.put(l.values, row, value); losses != 0 {
			m.losses.add(losses, place{row, column}, value, e)
		}
	}
}
