package text

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"unicode/utf8"
)

var errSurrogate = errors.New(`a \u escape is half of a surrogate pair`)

// checkObject says why text is not one JSON object, if it is not.
func checkObject(text []byte) error {
	switch {
	case !utf8.Valid(text):
		return errors.New("the record has bytes that do not decode; check the file's encoding")
	case !json.Valid(text):
		return fmt.Errorf("the record is not JSON: %w", json.Unmarshal(text, new(json.RawMessage)))
	case text[0] != '{':
		return errors.New("the record is not a JSON object")
	}
	return nil
}

// members yields the keys, in their quotes, and the values of a valid object.
func members(object []byte) iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		for rest := object[1:]; ; {
			if rest = bytes.TrimLeft(rest, ", \t\r\n"); rest[0] == '}' {
				return
			}
			key := rest[:valueEnd(rest)]
			rest = bytes.TrimLeft(rest[len(key):], ": \t\r\n")
			value := rest[:valueEnd(rest)]
			if rest = rest[len(value):]; !yield(key, value) {
				return
			}
		}
	}
}

// valueEnd returns the length of the JSON value that begins text, or -1 if text
// ends first. It goes by brackets and quotes alone, and a line end closes a
// string, so a damaged value still ends.
func valueEnd(text []byte) int {
	depth, inString := 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case inString && c == '\\':
			i++
		case inString && c != '"' && c != '\n':
		case inString && c == '\n' && depth > 0 && bytes.HasSuffix(bytes.TrimRight(text[:i], ", \r"), []byte("}")):
			return len(bytes.TrimRight(text[:i], ", \r"))
		case inString:
			if inString = false; depth == 0 {
				return i + 1
			}
		case c == '"':
			inString = true
		case c == '{' && depth == 1 && text[0] == '{' && !bytes.HasSuffix(bytes.TrimSpace(text[:i]), []byte(":")):
			return len(bytes.TrimRight(text[:i], ", \t\r\n")) // The next object begins where a key should.
		case c == '{' || c == '[':
			depth++
		case depth == 0 && (c == ',' || c == '}' || c == ']' || c <= ' '):
			return max(i, 1)
		case c == '}' || c == ']':
			if depth--; depth == 0 {
				return i + 1
			}
		}
	}
	return -1
}

// appendJSONValue appends a string's content, or another value's compact text.
func appendJSONValue(dst, value []byte) ([]byte, error) {
	switch {
	case value[0] == '{' || value[0] == '[':
		out := bytes.NewBuffer(dst)
		err := json.Compact(out, value)
		return out.Bytes(), err
	case value[0] != '"':
		return append(dst, value...), nil
	case bytes.IndexByte(value, '\\') < 0:
		return append(dst, value[1:len(value)-1]...), nil
	}
	var text string
	if err := json.Unmarshal(value, &text); err != nil {
		return dst, err
	}
	start, replacement := len(dst), []byte(string(utf8.RuneError))
	dst = append(dst, text...)
	if made := bytes.Count(dst[start:], replacement); made > 0 && made > bytes.Count(value, replacement)+bytes.Count(bytes.ToLower(value), []byte(`\ufffd`)) {
		return dst[:start], errSurrogate
	}
	return dst, nil
}
