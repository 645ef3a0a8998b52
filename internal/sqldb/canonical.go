package sqldb

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"math/big"

	"github.com/rowstream/rowstream/internal/value/number"
)

// A canonicalizer takes a value as a database spells it, and appends the canonical form of its
// record.Type. It reports false if the value is not of that type.
type canonicalizer func(dst, value []byte) ([]byte, bool)

// appendBase64 takes raw bytes.
func appendBase64(dst, value []byte) ([]byte, bool) {
	return base64.StdEncoding.AppendEncode(dst, value), true
}

// appendBytea takes bytes in PostgreSQL's hex format, such as \x00ff.
func appendBytea(dst, value []byte) ([]byte, bool) {
	raw, err := hex.AppendDecode(nil, value[len(`\x`):])
	dst, _ = appendBase64(dst, raw)
	return dst, err == nil
}

// appendBits takes a value of MySQL's BIT, which is an unsigned integer in big-endian bytes.
func appendBits(dst, value []byte) ([]byte, bool) {
	return new(big.Int).SetBytes(value).Append(dst, 10), true
}

// appendBoolean takes t and f, 1 and 0, or true and false.
func appendBoolean(dst, value []byte) ([]byte, bool) {
	switch string(value) {
	case "t", "1", "true":
		return append(dst, "true"...), true
	case "f", "0", "false":
		return append(dst, "false"...), true
	}
	return dst, false
}

// appendNumber respells the infinities, and drops leading zeros such as those of MySQL's
// ZEROFILL. It trusts that the value is a number.
func appendNumber(dst, value []byte) ([]byte, bool) {
	switch string(value) {
	case "Infinity", "+Inf":
		return append(dst, "INF"...), true
	case "-Infinity", "-Inf":
		return append(dst, "-INF"...), true
	}
	for len(value) > 1 && value[0] == '0' && isDigit(value[1]) {
		value = value[1:]
	}
	return append(dst, value...), true
}

func isDigit(char byte) bool { return char-'0' <= 9 }

// appendCheckedNumber is appendNumber for SQLite, which lets any column hold any value.
func appendCheckedNumber(dst, value []byte) ([]byte, bool) {
	start := len(dst)
	dst, _ = appendNumber(dst, value)
	_, ok := number.Parse(dst[start:])
	return dst, ok
}

// appendCheckedInteger is appendCheckedNumber for a column of integers.
func appendCheckedInteger(dst, value []byte) ([]byte, bool) {
	start := len(dst)
	dst, _ = appendNumber(dst, value)
	n, ok := number.Parse(dst[start:])
	_, isInteger := n.Int()
	return dst, ok && isInteger
}

// isoTime returns a canonicalizer for times and timestamps. It puts a T after the date, and
// completes an offset in hours: 2024-01-31 10:00:00+02 becomes 2024-01-31T10:00:00+02:00.
// After a value that does not end in such an offset it adds zone, which may be empty.
func isoTime(zone string) canonicalizer {
	const dateLen, offsetLen = len("2006-01-02"), len("+00")
	return func(dst, value []byte) ([]byte, bool) {
		start := len(dst)
		dst = append(dst, value...)
		if len(value) > dateLen && value[dateLen] == ' ' {
			dst[start+dateLen] = 'T'
		}
		tail := value[max(len(value)-offsetLen, 0):]
		switch {
		case !bytes.Contains(value, []byte(":")):
			// A word such as infinity stays as it is.
		case string(tail) == "+00":
			dst = append(dst[:len(dst)-offsetLen], 'Z')
		case tail[0] == '+' || tail[0] == '-':
			dst = append(dst, ":00"...)
		default:
			dst = append(dst, zone...)
		}
		return dst, true
	}
}
