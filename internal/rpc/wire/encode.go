package wire

import (
	"encoding/binary"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/rowstream/rowstream/internal/record"
)

const (
	// shortField is the longest field that is copied as one fixed block, which
	// is cheaper than finding where to stop. What follows overwrites the excess.
	shortField = 32
	// shortSlot is the room that such a field needs, with its tag and length.
	shortSlot = 2 + shortField
	// recordSlot is the room for a record's tag, length and offset.
	recordSlot = 2*maxPrefixBytes + 1
	// maxGeneralRun is the most rows that addRow takes before addShortRows is tried again.
	maxGeneralRun = 64
)

// AddRecords appends the rows of b in the range [from, to), stopping once the frame is
// full, and returns the first row that it left. Rows within the limits of package record
// keep the frame under 4 MiB. The bytes are those that proto.Marshal would write:
//
//	recordTag length
//	    offsetTag offset                     unless the offset is 0
//	    fieldTag length text                 for each field; a null has no text
//	    packedNullsTag length position...    if any field is null
//
// It alternates between addShortRows, which is fast but takes only some rows, and addRow,
// which takes any.
func (f *Frame) AddRecords(b *record.Batch, from, to int) (next int) {
	rowRoom := recordSlot + b.Width*shortSlot
	if from < to && !f.Full() {
		f.reserve(min((to-from)*rowRoom, f.fullAt-len(f.buf)))
	}
	// A record's length precedes it, and is guessed to take as many bytes as
	// that of the record before.
	lengthBytes := 1
	generalRun := 1
	for next = from; next < to && !f.Full(); {
		first := next
		next = f.addShortRows(b, next, to, lengthBytes)
		// While the fast path takes hardly any rows, it is tried ever more rarely.
		if next-first < 2 {
			generalRun = min(2*generalRun, maxGeneralRun)
		} else {
			generalRun = 1
		}
		for until := min(next+generalRun, to); next < until && !f.Full(); next++ {
			f.reserve(rowRoom)
			lengthBytes = f.addRow(b, next, lengthBytes)
		}
	}
	return next
}

// addRow appends any one row. The caller has reserved a recordSlot, and a shortSlot for
// each field. It leaves a gap of lengthBytes for the record's length, and returns how many
// bytes the length really took.
func (f *Frame) addRow(b *record.Batch, row, lengthBytes int) int {
	start := len(f.buf)
	buf := f.buf[:cap(f.buf)]
	buf[start] = recordTag
	body := start + 1 + lengthBytes
	cells := b.Row(row)
	fieldsStart := putOffset(buf, body, b.Offsets[row])
	end, done := putShortFields(buf, fieldsStart, b.Data, cells)
	f.buf = f.buf[:end]
	if done < len(cells) {
		f.addFields(b, cells, done)
	}
	if size := len(f.buf) - body; size < varintMore && lengthBytes == 1 {
		f.buf[start+1] = byte(size)
		return 1
	}
	return f.putLength(start+1, lengthBytes)
}

// putOffset writes a record's offset at buf[at:] and returns where it ends.
func putOffset(buf []byte, at int, offset int64) int {
	if offset == 0 {
		return at
	}
	buf[at] = offsetTag
	return at + 1 + binary.PutUvarint(buf[at+1:], uint64(offset))
}

// putShortFields writes cells at buf[at:], where each has a shortSlot, until
// one is null, long or too near the end of data to be copied as a block. It
// returns where it stopped in both. It makes no calls, so that its variables stay
// in registers.
func putShortFields(buf []byte, at int, data []byte, cells []record.Cell) (end, done int) {
	for i, c := range cells {
		off := int(c.Off)
		// A null's negative length is a very large one as a uint32.
		if uint32(c.Len) > shortField || off+shortField > len(data) {
			return at, i
		}
		src := (*[shortField]byte)(data[off : off+shortField])
		dst := (*[shortSlot]byte)(buf[at : at+shortSlot])
		dst[0] = fieldTag
		dst[1] = byte(c.Len)
		// Two moves of 16 bytes compile to plain instructions, where one of 32 may be a call.
		*(*[16]byte)(dst[2:]) = [16]byte(src[:16])
		*(*[16]byte)(dst[18:]) = [16]byte(src[16:])
		at += 2 + int(c.Len)
	}
	return at, len(cells)
}

// addFields appends the cells of a row from next on, and then its nulls.
func (f *Frame) addFields(b *record.Batch, cells []record.Cell, next int) {
	firstNull := 0
	nullBytes := 0 // This is the size of the packed list of nulls.
	for next < len(cells) {
		c := cells[next]
		if c.IsNull() {
			if nullBytes == 0 {
				firstNull = next
			}
			nullBytes += protowire.SizeVarint(uint64(next))
			f.buf = append(f.buf, fieldTag, 0)
		} else {
			f.reserve(int(c.Len) + (len(cells)-next)*shortSlot)
			f.buf = protowire.AppendBytes(append(f.buf, fieldTag), b.Bytes(c))
		}
		next++
		end, done := putShortFields(f.buf[:cap(f.buf)], len(f.buf), b.Data, cells[next:])
		f.buf = f.buf[:end]
		next += done
	}
	if nullBytes == 0 {
		return
	}
	f.reserve(maxPrefixBytes + nullBytes)
	buf := binary.AppendUvarint(append(f.buf, packedNullsTag), uint64(nullBytes))
	for i := firstNull; i < len(cells); i++ {
		if cells[i].IsNull() {
			buf = binary.AppendUvarint(buf, uint64(i))
		}
	}
	f.buf = buf
}

// putLength writes the length of the frame's last value in the gap left for it
// at f.buf[at:], moving the value if the gap has the wrong size. It returns the
// size that was needed.
func (f *Frame) putLength(at, gap int) int {
	size := len(f.buf) - at - gap
	need := protowire.SizeVarint(uint64(size))
	if need != gap {
		f.reserve(need)
		value := f.buf[at+gap:]
		f.buf = f.buf[:at+need+size]
		copy(f.buf[at+need:], value)
	}
	binary.PutUvarint(f.buf[at:], uint64(size))
	return need
}

// AddStrings appends one record without an offset, as it is given. It fails
// with fault.LimitExceeded for a record over the limits of package record,
// and the error calls the record by number, which counts from 1.
func (f *Frame) AddStrings(fields []string, nulls []int32, number int64) error {
	size := 0
	for _, s := range fields {
		size += len(s)
	}
	if err := checkLimits(max(len(fields), len(nulls)), size, number); err != nil {
		return err
	}
	f.reserve(size + (1+len(fields)+2*len(nulls))*maxPrefixBytes)
	start := len(f.buf)
	buf := f.buf
	buf = append(buf, recordTag, 0) // The 0 is a gap for putLength to fill.
	for _, s := range fields {
		buf = append(buf, fieldTag)
		buf = binary.AppendUvarint(buf, uint64(len(s)))
		buf = append(buf, s...)
	}
	for _, position := range nulls {
		buf = binary.AppendUvarint(append(buf, nullTag), uint64(position))
	}
	f.buf = buf
	f.putLength(start+1, 1)
	return nil
}
