package query

import (
	"encoding/binary"
	"unsafe"
)

// A state is what one statistic knows of one group so far.
type state struct {
	tally
	// chosen is the value that min, max, first or last has chosen.
	chosen choice
	// word is what min or max has chosen among the words of an untyped column. They are kept apart,
	// as only the whole column shows whether they count.
	word choice
}

// capacity returns the bytes of memory that the state's choices take.
func (st *state) capacity() int { return cap(st.chosen) + cap(st.word) }

// tallyBytes returns the tally's own memory, which holds no pointer. Only this process reads it back.
func (st *state) tallyBytes() []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(&st.tally)), unsafe.Sizeof(st.tally))
}

// marshal appends the state in the form that it has in the sorter.
func (st *state) marshal(dst []byte) []byte {
	dst = append(dst, st.tallyBytes()...)
	for _, part := range []choice{st.chosen, st.word} {
		dst = binary.AppendUvarint(dst, uint64(len(part)))
		dst = append(dst, part...)
	}
	return dst
}

// unmarshal reads what marshal wrote, and returns the bytes that follow it.
func (st *state) unmarshal(data []byte) []byte {
	copied := copy(st.tallyBytes(), data)
	data = data[copied:]
	for _, part := range []*choice{&st.chosen, &st.word} {
		size, n := binary.Uvarint(data)
		data = data[n:]
		*part = append((*part)[:0], data[:size]...)
		data = data[size:]
	}
	return data
}
