// Package order turns fields into keys whose bytes sort as the values do, so that sorting and grouping need only
// bytes.Compare. No key is a prefix of another, so the keys of several fields can be joined into one.
//
// It assumes that fields are valid UTF-8. One that is not in the stored form of its type sorts as text.
//
// Datasets store fingerprints of the keys of typed values, so the bytes of those keys must not change.
package order

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"slices"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/jsontext"
	"github.com/rowstream/rowstream/internal/value/number"
	"github.com/rowstream/rowstream/internal/value/temporal"
	"github.com/rowstream/rowstream/internal/value/textform"
)

// The first byte of a key gives the class of its value. None is 0, so a key that has been inverted for a descending
// order still sorts before null.
const (
	negativeInfinity = 1 + iota
	negative
	zero
	positive
	infinity
	text
	jsonLiteral // true, false, null, or a JSON value that cannot be decoded
	array
	object
	null = 0xff
)

// IsMissing reports whether a field counts as no value: it is null, or is empty
// and has no type.
func IsMissing(c record.Cell, t record.Type) bool {
	return c.Len < 0 || c.Len == 0 && t == record.Untyped
}

// IsTextKey reports whether a key, in either direction, is that of a value that sorts as text.
func IsTextKey(key []byte) bool { return key[0] == text || ^key[0] == text }

// signBit is flipped in an int64 to make its big-endian bytes sort as its value does.
const signBit = 1 << 63

// Append appends a field's sort key. Numbers sort by their exact value, and before text.
// A missing field sorts last in both directions.
func Append(dst []byte, b *record.Batch, c record.Cell, t record.Type, descending bool) []byte {
	if IsMissing(c, t) {
		return append(dst, null)
	}
	start := len(dst)
	dst = AppendValue(dst, b.Bytes(c), t)
	if descending {
		invert(dst[start:])
	}
	return dst
}

// AppendValue appends the ascending key of a value that is not missing.
func AppendValue(dst, value []byte, t record.Type) []byte {
	start := len(dst)
	ok := false
	switch {
	case t == record.Untyped || t.IsNumeric():
		dst, ok = appendNumber(dst, value)
	case t == record.Datetime || t == record.Time:
		dst, ok = appendMoment(dst, value, t)
	case t == record.Geopoint:
		lon, lat, _ := bytes.Cut(value, []byte(","))
		dst, ok = appendNumber(dst, lon)
		if ok {
			dst, ok = appendNumber(dst, lat)
		}
	case t.IsJSON() && t != record.Boolean:
		ok = json.Valid(value)
		if ok {
			dst = appendJSON(dst, bytes.TrimSpace(value))
		}
	case t == record.Duration:
		var duration temporal.Duration
		duration, ok = temporal.ParseDuration(value)
		dst = appendSeconds(dst, duration.Seconds)
	}
	if !ok {
		dst = appendText(append(dst[:start], text), value)
	}
	return dst
}

// appendMoment appends the key of a datetime or a time.
func appendMoment(dst, value []byte, t record.Type) ([]byte, bool) {
	m, ok := textform.ParseISO(value, t == record.Datetime)
	if !ok && t == record.Time {
		m, ok = parseComputedTime(value)
	}
	dst = append(dst, positive)
	dst = binary.BigEndian.AppendUint64(dst, uint64(m.Time().Unix())^signBit)
	return appendDigits(dst, nil, trimTrailingZeros(m.Fraction)), ok
}

// parseComputedTime reads a time that is not in the stored form, such as 9:00, as textform.ParseISO would.
func parseComputedTime(value []byte) (textform.Moment, bool) {
	clock, ok := temporal.ParseClock(value)
	m := textform.Moment{Date: textform.Date{Year: 1, Month: 1, Day: 1}, Second: int(temporal.WholeSeconds(clock))}
	if !clock.IsInteger() {
		fraction := number.Subtract(clock, number.Floor(clock)).AppendPlain(nil)
		_, m.Fraction, _ = bytes.Cut(fraction, []byte("."))
	}
	return m, ok
}

func appendSeconds(dst []byte, seconds number.Number) []byte {
	var buffer [2 * number.MaxDigits]byte
	dst, _ = appendNumber(dst, seconds.AppendPlain(buffer[:0]))
	return dst
}

// AppendIdentity appends a key for grouping. It sorts as the ascending key of Append does, but untyped fields have
// equal keys only if their text is equal: 7 differs from 007, and an empty field from null.
func AppendIdentity(dst []byte, b *record.Batch, c record.Cell, t record.Type) []byte {
	start := len(dst)
	dst = Append(dst, b, c, t, false)
	switch {
	case t != record.Untyped || dst[start] == text:
		return dst
	case c.IsNull():
		return append(dst, null)
	}
	return appendText(dst, b.Bytes(c))
}

// appendJSON appends the key of a valid JSON value. Values have equal keys if they differ only in how they are
// spelled: in spaces, escapes, the form of a number or the order of an object's members.
func appendJSON(dst, value []byte) []byte {
	switch value[0] {
	case '[':
		dst = append(dst, array)
		for item := range jsontext.Items(value) {
			dst = appendJSON(dst, item)
		}
		return append(dst, 0)
	case '{':
		var members [][]byte
		for key, member := range jsontext.Members(value) {
			memberKey := appendJSON(nil, key)
			memberKey = appendJSON(memberKey, member)
			members = append(members, memberKey)
		}
		slices.SortFunc(members, bytes.Compare)
		dst = append(dst, object)
		dst = append(dst, slices.Concat(members...)...)
		return append(dst, 0)
	case '"':
		if content, err := jsontext.AppendValue(nil, value); err == nil {
			return appendText(append(dst, text), content)
		}
	default:
		if key, ok := appendNumber(dst, value); ok {
			return key
		}
	}
	return appendText(append(dst, jsonLiteral), value)
}

// appendText appends value with one added to each byte, and then a zero, which can thus only mean the end.
// UTF-8 has no byte 0xff, so nothing overflows, and eight bytes can be done in one addition.
func appendText(dst, value []byte) []byte {
	start := len(dst)
	dst = append(dst, value...)
	rest := dst[start:]
	for ; len(rest) >= 8; rest = rest[8:] {
		binary.LittleEndian.PutUint64(rest, binary.LittleEndian.Uint64(rest)+0x0101010101010101)
	}
	for i := range rest {
		rest[i]++
	}
	return append(dst, 0)
}

// invert reverses the order in which a key sorts.
func invert(key []byte) {
	for i := range key {
		key[i] = ^key[i]
	}
}
