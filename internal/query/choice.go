package query

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/rowstream/rowstream/internal/record"
)

// A choice is a copy of one field. It holds the field's sort key, if it needs one, then its text,
// and last the Len of its cell. An empty choice has no field yet.
type choice []byte

// cellLengthBytes is the size of the length at the end of a choice.
const cellLengthBytes = 4

func (ch choice) isMade() bool { return len(ch) > 0 }

// set replaces the choice. It reuses its memory, unless that is long and would be mostly unused.
func (ch *choice) set(b *record.Batch, c record.Cell, key []byte) {
	text := b.Bytes(c)
	size := len(key) + len(text) + cellLengthBytes
	buffer := (*ch)[:0]
	if cap(buffer) > longValue && cap(buffer) > 2*size {
		buffer = nil
	}
	buffer = slices.Grow(buffer, size)
	buffer = append(buffer, key...)
	buffer = append(buffer, text...)
	*ch = binary.LittleEndian.AppendUint32(buffer, uint32(c.Len))
}

// cellLength returns the length of the text. It is negative for null, and if nothing has been chosen.
func (ch choice) cellLength() int {
	if !ch.isMade() {
		return int(record.Null.Len)
	}
	return int(int32(binary.LittleEndian.Uint32(ch[len(ch)-cellLengthBytes:])))
}

// textBytes returns the length of the text, which is 0 if there is none.
func (ch choice) textBytes() int { return max(ch.cellLength(), 0) }

// key returns the sort key of a choice that has been made.
func (ch choice) key() []byte { return ch[:len(ch)-cellLengthBytes-ch.textBytes()] }

// yieldsTo reports whether a field with a sort key comes before the chosen one, if there is any.
func (ch choice) yieldsTo(key []byte) bool { return !ch.isMade() || bytes.Compare(key, ch.key()) < 0 }

// addTo adds the field to a batch, and returns its cell.
func (ch choice) addTo(b *record.Batch) record.Cell {
	length := ch.cellLength()
	if length < 0 {
		return record.Null
	}
	end := len(ch) - cellLengthBytes
	return b.Add(ch[end-length : end])
}
