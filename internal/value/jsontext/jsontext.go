// Package jsontext takes JSON apart without decoding more than is asked for. Unlike encoding/json, it
// hands out keys and values as slices of the text, in their order and without allocating.
//
// Only CheckObject and ValueEnd take arbitrary bytes. The other functions assume valid JSON with no space before
// it, and may panic on anything else.
package jsontext

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"unicode/utf8"
)

// ErrSurrogate reports a string that has no UTF-8 form, such as "\ud800".
var ErrSurrogate = errors.New(`a \u escape is half of a surrogate pair`)

// CheckObject returns an error unless text is one JSON object, in UTF-8 and with no space before it.
func CheckObject(text []byte) error {
	switch {
	case !utf8.Valid(text):
		return errors.New("the record has bytes that do not decode; check the file's encoding")
	case !json.Valid(text):
		// Valid is the quicker check, but only Unmarshal says what is wrong.
		return fmt.Errorf("the record is not JSON: %w", json.Unmarshal(text, new(json.RawMessage)))
	case text[0] != '{':
		return errors.New("the record is not a JSON object")
	}
	return nil
}

// whitespace holds the characters that JSON allows between tokens.
const whitespace = " \t\r\n"

// Members yields the keys, still in their quotes, and the values of a valid object. Both are slices of object.
func Members(object []byte) iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		rest := object[1:]
		for {
			rest = bytes.TrimLeft(rest, ","+whitespace)
			if rest[0] == '}' {
				return
			}
			key := rest[:ValueEnd(rest)]
			rest = bytes.TrimLeft(rest[len(key):], ":"+whitespace)
			value := rest[:ValueEnd(rest)]
			rest = rest[len(value):]
			if !yield(key, value) {
				return
			}
		}
	}
}

// Items yields the values of a valid array, as slices of it.
func Items(array []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		rest := bytes.TrimLeft(array[1:], whitespace)
		for rest[0] != ']' {
			item := rest[:ValueEnd(rest)]
			rest = bytes.TrimLeft(rest[len(item):], ","+whitespace)
			if !yield(item) {
				return
			}
		}
	}
}

// AppendCompact appends a valid value without the spaces between its tokens.
func AppendCompact(dst, value []byte) []byte {
	out := bytes.NewBuffer(dst)
	_ = json.Compact(out, value) // It fails only on a value that is not valid.
	return out.Bytes()
}

// AppendArray appends a compact array of the values, which must be valid.
func AppendArray(dst []byte, values [][]byte) []byte {
	dst = append(dst, '[')
	for i, value := range values {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = AppendCompact(dst, value)
	}
	return append(dst, ']')
}

// ValueEnd returns the length of the JSON value that begins text, or -1 if text ends first. A number, true, false
// or null is known to have ended only when something follows it.
//
// It goes by brackets and quotes alone, and does not validate. So that one damaged record does not swallow those
// after it, a line end closes a string, and an object ends where another begins in place of a key.
func ValueEnd(text []byte) int {
	depth := 0
	inString := false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case inString && c == '\\':
			i++
		case inString && c != '"' && c != '\n':
			// The string goes on.
		case inString:
			if c == '\n' && depth > 0 {
				// A closing quote is missing. If the line ends as an object does, the value ends with it.
				line := bytes.TrimRight(text[:i], ", \r")
				if bytes.HasSuffix(line, []byte("}")) {
					return len(line)
				}
			}
			inString = false
			if depth == 0 {
				return i + 1
			}
		case c == '"':
			inString = true
		case c == '{' && depth == 1 && expectsKey(text[:i]):
			// A closing brace is missing, and this is the next object.
			return len(bytes.TrimRight(text[:i], ","+whitespace))
		case c == '{' || c == '[':
			depth++
		case depth == 0 && endsScalar(c):
			// A stray delimiter counts as a value of its own, so that the caller gets past it.
			return max(i, 1)
		case c == '}' || c == ']':
			depth--
			if depth == 0 {
				return i + 1
			}
		}
	}
	return -1
}

// expectsKey reports whether the start of a value is an object that is not waiting for a member's value.
func expectsKey(start []byte) bool {
	return start[0] == '{' && !bytes.HasSuffix(bytes.TrimSpace(start), []byte(":"))
}

// endsScalar reports whether c is a delimiter, a space or a control character.
func endsScalar(c byte) bool { return c == ',' || c == '}' || c == ']' || c <= ' ' }

// AppendValue appends a string's content with its escapes decoded, or the compact text of any other valid value.
// After an error, such as ErrSurrogate, it returns dst as it was.
func AppendValue(dst, value []byte) ([]byte, error) {
	switch {
	case value[0] == '{' || value[0] == '[':
		return AppendCompact(dst, value), nil
	case value[0] != '"':
		return append(dst, value...), nil
	case bytes.IndexByte(value, '\\') < 0:
		return append(dst, value[1:len(value)-1]...), nil
	}
	var text string
	if err := json.Unmarshal(value, &text); err != nil {
		return dst, err
	}
	start := len(dst)
	dst = append(dst, text...)
	// Unmarshal turns half a surrogate pair into U+FFFD without an error. That shows as one more than were written.
	decoded := bytes.Count(dst[start:], []byte(replacementCharacter))
	if decoded > 0 && decoded > countReplacementCharacters(value) {
		return dst[:start], ErrSurrogate
	}
	return dst, nil
}

const replacementCharacter = string(utf8.RuneError)

// countReplacementCharacters returns how often a valid JSON string spells U+FFFD, as itself or as an escape.
func countReplacementCharacters(quoted []byte) int {
	count := bytes.Count(quoted, []byte(replacementCharacter))
	const escape = `\ufffd`
	for i := 0; i+len(escape) <= len(quoted); i++ {
		if quoted[i] != '\\' {
			continue
		}
		if bytes.EqualFold(quoted[i:i+len(escape)], []byte(escape)) {
			count++
		}
		i++ // The escaped character may be a backslash, which then begins no escape.
	}
	return count
}
