// Package charset finds text encodings by name, decodes them to UTF-8 and
// guesses which legacy code page some bytes are in. It assumes nothing of the bytes.
//
// Bytes that do not decode come out as bytes that are not UTF-8, never as
// U+FFFD, so that the reader can reject the record that holds them.
package charset

import (
	"encoding/binary"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// A Charset is a text encoding.
type Charset struct {
	// Name is its lower-case WHATWG or IANA name.
	Name     string
	Encoding encoding.Encoding
	// BOM is its byte-order mark, if it has one.
	BOM string

	// unit and order are the size and byte order of a code unit of UTF-16 or UTF-32.
	unit  int
	order binary.ByteOrder
}

// The Unicode encodings.
var (
	UTF8    = Charset{Name: "utf-8", Encoding: unicode.UTF8, BOM: "\xef\xbb\xbf"}
	UTF16LE = Charset{
		Name:     "utf-16le",
		Encoding: unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		BOM:      "\xff\xfe",
		unit:     2,
		order:    binary.LittleEndian,
	}
	UTF16BE = Charset{
		Name:     "utf-16be",
		Encoding: unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		BOM:      "\xfe\xff",
		unit:     2,
		order:    binary.BigEndian,
	}
	UTF32LE = Charset{
		Name:     "utf-32le",
		Encoding: utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
		BOM:      "\xff\xfe\x00\x00",
		unit:     4,
		order:    binary.LittleEndian,
	}
	UTF32BE = Charset{
		Name:     "utf-32be",
		Encoding: utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
		BOM:      "\x00\x00\xfe\xff",
		unit:     4,
		order:    binary.BigEndian,
	}
)

// unicodes is in the order in which byte-order marks must be tried, since that of UTF-32LE
// begins with that of UTF-16LE.
var unicodes = []Charset{UTF8, UTF32LE, UTF32BE, UTF16LE, UTF16BE}

// aliases holds names that programmers use and the registries lack or, for the
// byte order, disagree on.
var aliases = map[string]string{
	"utf-8-sig": "utf-8",
	"utf-16":    "utf-16le",
	"utf16":     "utf-16le",
	"utf-32":    "utf-32le",
	"utf32":     "utf-32le",
	"latin-1":   "latin1",
	"cp932":     "shift_jis",
	"cp936":     "gbk",
	"cp949":     "euc-kr",
	"cp950":     "big5",
	"mac-roman": "macintosh",
}

// Lookup finds an encoding to read by its WHATWG or IANA name. As in browsers,
// ISO-8859-1 and ASCII mean windows-1252.
func Lookup(name string) (Charset, bool) { return lookup(name, htmlindex.Get, ianaindex.IANA.Encoding) }

// LookupExact finds an encoding to write. Unlike Lookup, it takes ISO-8859-1 and ASCII at
// their word, so that a file holds no character that its stated encoding lacks.
func LookupExact(name string) (Charset, bool) {
	if strings.EqualFold(name, "ascii") {
		name = "us-ascii"
	}
	return lookup(name, ianaindex.IANA.Encoding, htmlindex.Get)
}

func lookup(name string, indexes ...func(string) (encoding.Encoding, error)) (Charset, bool) {
	name = strings.ToLower(strings.TrimSpace(name))
	if alias, ok := aliases[name]; ok {
		name = alias
	}
	for _, c := range unicodes {
		if c.Name == name {
			return c, true
		}
	}
	for _, index := range indexes {
		// An index gives nil or Replacement for a name that it knows but cannot decode.
		e, err := index(name)
		if err == nil && e != nil && e != encoding.Replacement {
			return named(e, name), true
		}
	}
	return Charset{}, false
}

// named returns the Charset of an encoding, under its usual name or else the given one.
func named(e encoding.Encoding, name string) Charset {
	if usual, err := htmlindex.Name(e); err == nil {
		name = usual
	} else if usual, err := ianaindex.MIME.Name(e); err == nil {
		name = strings.ToLower(usual)
	}
	for _, c := range unicodes {
		if c.Name == name {
			return c
		}
	}
	return Charset{Name: name, Encoding: e}
}

// FromBOM returns the encoding whose byte-order mark begins head.
func FromBOM(head []byte) (Charset, bool) {
	for _, c := range unicodes {
		if len(head) >= len(c.BOM) && string(head[:len(c.BOM)]) == c.BOM {
			return c, true
		}
	}
	return Charset{}, false
}

// IsUTF8 reports whether c needs no decoding.
func (c Charset) IsUTF8() bool { return c.Name == UTF8.Name }

// IsSingleByte reports whether each byte is one character.
func (c Charset) IsSingleByte() bool {
	_, ok := c.Encoding.(*charmap.Charmap)
	return ok
}

// Unit returns the size of a UTF-16 or UTF-32 code unit, and otherwise 0.
func (c Charset) Unit() int { return c.unit }
