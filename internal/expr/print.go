package expr

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
	"github.com/rowstream/rowstream/internal/value/temporal"
)

var errInfinite = errors.New("the result is too large for an integer")

// appendHeldNumber appends the text of a cell for a number or for seconds, as their kind says.
func appendHeldNumber(dst []byte, n number.Number, k kind) ([]byte, error) {
	switch k {
	case integerKind:
		if !n.IsFinite() {
			return dst, errInfinite
		}
		return n.AppendPlain(dst), nil
	case dateKind:
		return temporal.AppendDate(dst, n), nil
	case datetimeKind:
		return temporal.AppendDatetime(dst, n), nil
	case timeKind:
		return temporal.AppendClock(dst, n), nil
	case durationKind:
		return temporal.AppendDuration(dst, n), nil
	default:
		return n.Append(dst), nil
	}
}

// cellText returns a datum as a cell would hold it. A list is JSON.
func (m *machine) cellText(d datum) (string, error) {
	switch {
	case d.kind == mapKind || d.kind == typeKind:
		return "", fmt.Errorf("%v cannot be a field", d.kind)
	case d.kind == bytesKind:
		return m.printable(d.text), nil
	case d.kind == stringKind || d.text != "":
		return d.text, nil
	case d.kind == truthKind:
		return strconv.FormatBool(d.isTrue()), nil
	case d.kind == listKind:
		// Escapes can lengthen it, so the size is no bound. The length of the result is counted all the same.
		text := m.startText(d.size(len(`"",`), m.free()))
		return m.endRecordText(appendJSON(text, d))
	}
	text, err := appendHeldNumber(m.startText(scalarBytes), d.number, d.kind)
	return m.endText(text), err
}

// endRecordText is endText for a text that fails if no record could hold it.
func (m *machine) endRecordText(text []byte) (string, error) {
	if len(text) > record.MaxRecordBytes {
		return "", errTooLong
	}
	return m.endText(text), nil
}

// printable returns bytes as valid UTF-8.
func (m *machine) printable(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	m.reserve(len(`\xff`) * len(text))
	return record.Printable(text)
}

// appendJSON appends a datum as compact JSON. It gives up once dst is longer than a record.
func appendJSON(dst []byte, d datum) []byte {
	switch {
	case d.items != nil:
		return appendJSONCollection(dst, d)
	case d.kind == nullKind:
		return append(dst, "null"...)
	case d.kind == truthKind:
		return strconv.AppendBool(dst, d.isTrue())
	case d.kind.isNumber() && d.number.IsExact():
		return d.number.AppendPlain(dst)
	case d.kind.isNumber() && d.number.IsFinite():
		return d.number.Append(dst)
	case d.kind.isHeldAsNumber() && d.text == "":
		dst, _ = appendHeldNumber(append(dst, '"'), d.number, d.kind)
		return append(dst, '"')
	}
	return appendJSONString(dst, record.Printable(d.text))
}

func appendJSONCollection(dst []byte, d datum) []byte {
	brackets := "[]"
	if d.kind == mapKind {
		brackets = "{}"
	}
	dst = append(dst, brackets[0])
	for i := 0; i < d.items.len() && len(dst) <= record.MaxRecordBytes; i++ {
		if i > 0 {
			dst = append(dst, ',')
		}
		start := len(dst)
		dst = appendJSON(dst, d.items.at(i))
		if d.kind != mapKind {
			continue
		}
		if dst[start] != '"' {
			dst = appendJSONString(dst[:start], string(dst[start:]))
		}
		dst = appendJSON(append(dst, ':'), d.items.values[i])
	}
	return append(dst, brackets[1])
}

func appendJSONString(dst []byte, text string) []byte {
	needsEscape := func(r rune) bool { return r < ' ' || r == '"' || r == '\\' }
	if !strings.ContainsFunc(text, needsEscape) {
		dst = append(dst, '"')
		dst = append(dst, text...)
		return append(dst, '"')
	}
	buffer := bytes.NewBuffer(dst)
	encoder := json.NewEncoder(buffer)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(text) // A string has no way to fail.
	return bytes.TrimSuffix(buffer.Bytes(), []byte("\n"))
}
