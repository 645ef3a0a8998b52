package query

import (
	"encoding/binary"
	"math"
	"math/big"
	"math/bits"
	"strconv"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
)

// A state is what one statistic knows of one group so far.
type state struct {
	tally
	// chosen is the value that min, max, first or last has chosen. chosenKey is its sort key,
	// for min and max.
	chosen, chosenKey []byte
}

// A tally is the part of a state that has a fixed size. Its fields are exported for encoding/binary.
type tally struct {
	// Count is the number of values, or 1 once a value has been chosen.
	Count int64
	// High and Low are the halves of a 128-bit integer: the exact sum of the whole numbers.
	High int64
	Low  uint64
	// Sum is the sum of the other numbers, and Compensation what rounding has lost from it
	// (Neumaier's summation). Magnitude is the largest that Sum or any of those numbers has been.
	Sum, Compensation, Magnitude float64
	// Mean and Squares are those of Welford's algorithm. They are of the values minus the First,
	// which keeps the digits of values that are large and close together.
	First, Mean, Squares float64
	// ChosenIsNull says that first or last has chosen a null.
	ChosenIsNull bool
}

// choose copies a value and its sort key into the state, and returns by how many bytes that has grown.
func (st *state) choose(b *record.Batch, c record.Cell, key []byte) int {
	before := cap(st.chosen) + cap(st.chosenKey)
	st.Count = 1
	st.ChosenIsNull = c.IsNull()
	st.chosen = overwrite(st.chosen, b.Bytes(c))
	st.chosenKey = overwrite(st.chosenKey, key)
	return cap(st.chosen) + cap(st.chosenKey) - before
}

// overwrite returns a copy of value. It reuses buf, unless that is long and would be mostly unused.
func overwrite(buf, value []byte) []byte {
	if cap(buf) > longValue && cap(buf) > 2*len(value) {
		buf = nil
	}
	return append(buf[:0], value...)
}

// addInteger adds a whole number to the exact sum.
func (t *tally) addInteger(i int64) {
	low, carry := bits.Add64(t.Low, uint64(i), 0)
	t.Count++
	t.Low = low
	t.High += i>>63 + int64(carry) // The shift extends i's sign into the high half.
}

func (t *tally) addToSum(n number.Number) {
	if i, whole := n.Int(); whole {
		t.addInteger(i)
		return
	}
	t.Count++
	x := n.Float()
	sum := t.Sum + x
	if math.Abs(t.Sum) >= math.Abs(x) {
		t.Compensation += t.Sum - sum + x
	} else {
		t.Compensation += x - sum + t.Sum
	}
	t.Sum = sum
	t.Magnitude = max(t.Magnitude, math.Abs(x), math.Abs(sum))
}

// addToSpread adds a value to a variance or a standard deviation.
func (t *tally) addToSpread(x float64) {
	t.Count++
	if t.Count == 1 {
		t.First = x
	}
	delta := x - t.First - t.Mean
	t.Mean += delta / float64(t.Count)
	t.Squares += delta * (x - t.First - t.Mean)
}

// sumIsExact reports whether the whole sum is in High and Low.
func (t *tally) sumIsExact() bool { return t.Magnitude == 0 }

// appendIntegerSum appends the sum of the whole numbers, in decimal.
func (t *tally) appendIntegerSum(dst []byte) []byte {
	fitsInt64 := t.High == int64(t.Low)>>63
	if fitsInt64 {
		return strconv.AppendInt(dst, int64(t.Low), 10)
	}
	sum := big.NewInt(t.High)
	sum.Lsh(sum, 64)
	sum.Add(sum, new(big.Int).SetUint64(t.Low))
	return sum.Append(dst, 10)
}

// total returns the sum of all the numbers as a double.
func (t *tally) total() float64 {
	if math.IsInf(t.Magnitude, 0) {
		return t.Sum
	}
	// Low is read as signed, so that a small negative sum stays exact. High makes up for that.
	high := t.High + int64(t.Low>>63)
	integers := float64(int64(t.Low)) + float64(high)*(1<<64)
	return number.RemoveNoise(integers+t.Sum+t.Compensation, max(t.Magnitude, math.Abs(integers)))
}

// marshal appends the state in the form that it has in the sorter.
func (st *state) marshal(dst []byte) []byte {
	dst, _ = binary.Append(dst, binary.LittleEndian, &st.tally) // It cannot fail, as a tally has a fixed size.
	for _, part := range [][]byte{st.chosen, st.chosenKey} {
		dst = binary.AppendUvarint(dst, uint64(len(part)))
		dst = append(dst, part...)
	}
	return dst
}

// unmarshal reads what marshal wrote, and returns the bytes that follow it.
func (st *state) unmarshal(data []byte) []byte {
	n, _ := binary.Decode(data, binary.LittleEndian, &st.tally)
	data = data[n:]
	for _, part := range []*[]byte{&st.chosen, &st.chosenKey} {
		size, n := binary.Uvarint(data)
		data = data[n:]
		*part = append((*part)[:0], data[:size]...)
		data = data[size:]
	}
	return data
}
