package jsoncheck

import (
	"bytes"
	"encoding/json"
	"slices"
	"unicode/utf8"

	"github.com/rowstream/rowstream/internal/rules/meter"
)

// A kind is one of JSON's six types.
type kind uint8

const (
	null kind = iota
	boolean
	number
	text
	array
	object
)

// A value is a position among a document's tokens.
type value uint32

// rootValue is the whole document.
const rootValue value = 0

// member returns the value that follows a key in its object.
func (v value) member() value { return v + 1 }

// A token stands for a value or a key. The contents of an array or object follow it, and
// a member's value follows its key.
type token struct {
	kind kind
	// decoded says that a string's content is in the document's decoded, and not in its source.
	decoded bool
	// start and end are a range: for a scalar, of bytes; for an object, of the
	// document's keys; and for an array, from 0 to its length.
	start, end uint32
	// next is the token after this one and its contents.
	next value
}

// A document is an index of a JSON text. It takes a fraction of what maps and slices
// would, and its size is known before it is built.
type document struct {
	source []byte
	tokens []token
	// keys holds each object's keys, sorted. Of a repeated key it has the last.
	keys    []value
	decoded []byte
}

// These are the memory that a document takes for each token, key and decoded byte.
const (
	tokenBytes = 16
	keyBytes   = 4
	// decodedBytes is for each byte of a string that is decoded: a stray byte becomes
	// three, and the buffers grow.
	decodedBytes = 8
)

// load indexes a valid JSON text, which must not change while the document is in use.
// It reports false if the meter refuses.
func (d *document) load(source []byte, m *meter.Meter) bool {
	tokens, keys, encoded := measure(source)
	if !m.Spend(tokens) || !m.Reserve(tokens*tokenBytes+keys*keyBytes+encoded*decodedBytes) {
		return false
	}
	d.index(source, tokens, keys)
	return true
}

// index builds the document. The numbers of tokens and keys are those that measure gives.
func (d *document) index(source []byte, tokens, keys int) {
	d.source = source
	d.tokens = slices.Grow(d.tokens[:0], tokens)
	d.keys = slices.Grow(d.keys[:0], keys)
	d.decoded = d.decoded[:0]
	d.add(d.skipSeparators(0))
}

// measure bounds the tokens and the keys of a text, and the bytes of its strings that need decoding.
func measure(source []byte) (tokens, keys, encoded int) {
	tokens = 1
	for at := 0; at < len(source); at++ {
		switch source[at] {
		case '"':
			end, plain := stringEnd(source, at)
			if !plain {
				encoded += end - at
			}
			at = end - 1
		case ':':
			keys++
			tokens++
		case ',':
			tokens++
		case '[', '{':
			if source[at+1] != ']' && source[at+1] != '}' {
				tokens++
			}
		}
	}
	return tokens, keys, encoded
}

// stringEnd returns the position after the string at start. The string is plain if it needs no
// decoding, which means that it has no escapes and is valid UTF-8.
func stringEnd(source []byte, start int) (end int, plain bool) {
	plain = true
	for end = start + 1; source[end] != '"'; end++ {
		if source[end] == '\\' {
			plain = false
			end++
		}
	}
	return end + 1, plain && utf8.Valid(source[start:end])
}

func isSeparator(c byte) bool { return c == ',' || c == ':' || c <= ' ' }
func isClosing(c byte) bool   { return c == ']' || c == '}' }

func (d *document) skipSeparators(at int) int {
	for isSeparator(d.source[at]) {
		at++
	}
	return at
}

// add indexes the value at a position of the source, and returns the position after it.
func (d *document) add(at int) (end int) {
	v := value(len(d.tokens))
	d.tokens = append(d.tokens, token{})
	var t token
	switch d.source[at] {
	case '"':
		t, end = d.stringAt(at)
	case '[':
		t.kind = array
		t.end, end = d.addContents(at)
	case '{':
		_, end = d.addContents(at)
		t = d.addKeys(v)
	default:
		t, end = d.literalAt(at)
	}
	t.next = value(len(d.tokens))
	d.tokens[v] = t
	return end
}

// addContents indexes what stands between the bracket at opening and its partner. It returns
// the number of keys and values there, and the position after the closing bracket.
func (d *document) addContents(opening int) (count uint32, end int) {
	at := d.skipSeparators(opening + 1)
	for !isClosing(d.source[at]) {
		at = d.skipSeparators(d.add(at))
		count++
	}
	return count, at + 1
}

// addKeys lists the keys of the object whose contents were added last.
func (d *document) addKeys(v value) token {
	start := len(d.keys)
	for key := v + 1; int(key) < len(d.tokens); key = d.tokens[key.member()].next {
		d.keys = append(d.keys, key)
	}
	keys := d.keys[start:]
	slices.SortFunc(keys, func(a, b value) int {
		if order := bytes.Compare(d.bytes(a), d.bytes(b)); order != 0 {
			return order
		}
		return int(b) - int(a) // The last comes first, and is the one that is kept.
	})
	keys = slices.CompactFunc(keys, func(a, b value) bool { return bytes.Equal(d.bytes(a), d.bytes(b)) })
	d.keys = d.keys[:start+len(keys)]
	return token{kind: object, start: uint32(start), end: uint32(len(d.keys))}
}

func (d *document) stringAt(at int) (token, int) {
	end, plain := stringEnd(d.source, at)
	if plain {
		return token{kind: text, start: uint32(at + 1), end: uint32(end - 1)}, end
	}
	var content string
	_ = json.Unmarshal(d.source[at:end], &content) // It is valid.
	start := len(d.decoded)
	d.decoded = append(d.decoded, content...)
	return token{kind: text, decoded: true, start: uint32(start), end: uint32(len(d.decoded))}, end
}

// literalAt reads a number, true, false or null.
func (d *document) literalAt(at int) (token, int) {
	end := at
	for end < len(d.source) && !isSeparator(d.source[end]) && !isClosing(d.source[end]) {
		end++
	}
	t := token{kind: number, start: uint32(at), end: uint32(end)}
	switch d.source[at] {
	case 'n':
		t.kind = null
	case 't', 'f':
		t.kind = boolean
	}
	return t, end
}

func (d *document) kind(v value) kind { return d.tokens[v].kind }

// length returns the number of an array's items, an object's members or a scalar's bytes.
func (d *document) length(v value) int { return int(d.tokens[v].end - d.tokens[v].start) }

// bytes returns a string's content, or another scalar's spelling.
func (d *document) bytes(v value) []byte {
	t := &d.tokens[v]
	if t.decoded {
		return d.decoded[t.start:t.end]
	}
	return d.source[t.start:t.end]
}

// keysOf returns an object's keys, in order.
func (d *document) keysOf(v value) []value { return d.keys[d.tokens[v].start:d.tokens[v].end] }

// items calls yield with each item of an array and its position, until it returns false.
func (d *document) items(v value) func(yield func(int, value) bool) {
	return func(yield func(int, value) bool) {
		item := v + 1
		for i := range d.length(v) {
			if !yield(i, item) {
				return
			}
			item = d.tokens[item].next
		}
	}
}

// has reports whether an object has a key.
func (d *document) has(v value, name string) bool {
	_, found := slices.BinarySearchFunc(d.keysOf(v), name, func(key value, name string) int {
		switch {
		case string(d.bytes(key)) < name:
			return -1
		case string(d.bytes(key)) > name:
			return 1
		}
		return 0
	})
	return found
}
