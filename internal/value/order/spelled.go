package order

import (
	"encoding/binary"
	"time"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/textform"
)

// AppendSpelled is Append for an untyped field whose column has a spelling. It reports false for a
// field that is out of place in its column, which then sorts as text.
func AppendSpelled(
	dst []byte, b *record.Batch, c record.Cell, spelling record.Spelling, descending bool,
) (_ []byte, fits bool) {
	if IsMissing(c, record.Untyped) {
		return append(dst, null), true
	}
	start := len(dst)
	dst, fits = appendSpelledValue(dst, b.Bytes(c), spelling)
	if descending {
		invert(dst[start:])
	}
	return dst, fits
}

func appendSpelledValue(dst, value []byte, spelling record.Spelling) (_ []byte, fits bool) {
	start := len(dst)
	key, isNumber := appendNumber(dst, value)
	if isNumber && spelling.KeepsStored() {
		return key, true
	}
	// The stored form is written after that key, and its own key after it. That then moves to the front.
	end := len(key)
	both, t, fits := spelling.Respell(key, value)
	switch {
	case t == record.Untyped && isNumber && fits:
		return key, true
	case t == record.Untyped:
		return appendText(append(key[:start], text), value), fits
	case t == record.Number:
		key, _ = appendNumber(both, both[end:])
	default:
		key = appendInstant(both, both[end:], t)
	}
	return append(key[:start], key[len(both):]...), true
}

// appendInstant appends the key of a stored date, datetime or time. It sorts after the whole numbers
// that such a column may hold, in the class of INF, which it cannot.
func appendInstant(dst, stored []byte, t record.Type) []byte {
	var m textform.Moment
	if t == record.Date {
		var withClock [len(time.DateTime)]byte
		m, _ = textform.ParseISO(append(append(withClock[:0], stored...), "T00:00:00"...), true)
	} else {
		m, _ = textform.ParseISO(stored, t == record.Datetime)
	}
	dst = append(dst, infinity)
	dst = binary.BigEndian.AppendUint64(dst, uint64(m.Time().Unix())^signBit)
	return appendDigits(dst, nil, trimTrailingZeros(m.Fraction))
}
