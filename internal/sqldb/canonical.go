package sqldb

import (
	"bytes"
	"encoding/base64"

	"github.com/rowstream/rowstream/internal/value/number"
)

// These turn a database's text into a type's canonical form.

func readBytes(dst, value []byte) ([]byte, bool) {
	return base64.StdEncoding.AppendEncode(dst, value), true
}

// readBoolean takes t and f, or 1 and 0.
func readBoolean(dst, value []byte) ([]byte, bool) {
	switch string(value) {
	case "t", "1", "true":
		return append(dst, "true"...), true
	case "f", "0", "false":
		return append(dst, "false"...), true
	}
	return dst, false
}

// readNumber drops the zeros that some columns are padded with.
func readNumber(dst, value []byte) ([]byte, bool) {
	switch string(value) {
	case "Infinity", "+Inf":
		return append(dst, "INF"...), true
	case "-Infinity", "-Inf":
		return append(dst, "-INF"...), true
	}
	for len(value) > 1 && value[0] == '0' && value[1]-'0' <= 9 {
		value = value[1:]
	}
	return append(dst, value...), true
}

// checked is for an engine that lets any column hold any value.
func checked(whole bool) func(dst, value []byte) ([]byte, bool) {
	return func(dst, value []byte) ([]byte, bool) {
		start := len(dst)
		dst, _ = readNumber(dst, value)
		n, ok := number.Parse(dst[start:])
		_, isInt := n.Int()
		return dst, ok && (isInt || !whole)
	}
}

// readClock spells a time, or a date and time, in ISO form, and adds a zone.
func readClock(zone string) func(dst, value []byte) ([]byte, bool) {
	return func(dst, value []byte) ([]byte, bool) {
		start := len(dst)
		if dst = append(dst, value...); len(value) > 10 && value[10] == ' ' {
			dst[start+10] = 'T'
		}
		switch tail := value[max(len(value)-3, 0):]; {
		case !bytes.Contains(value, []byte(":")):
		case string(tail) == "+00":
			dst = append(dst[:len(dst)-3], 'Z')
		case tail[0] == '+' || tail[0] == '-':
			dst = append(dst, ":00"...)
		default:
			dst = append(dst, zone...)
		}
		return dst, true
	}
}
