package charset

import (
	"bytes"
	"errors"
	"slices"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/transform"
)

// Undecodable is what a Decoder gives for input that does not decode and cannot be passed
// on as it is. This byte never occurs in UTF-8.
const Undecodable = 0xff

// A Decoder appends src to dst as UTF-8, and says how much of src it used.
// Unless atEOF, it leaves an incomplete character.
type Decoder func(dst, src []byte, atEOF bool) (out []byte, used int)

// NewDecoder returns a decoder for one stream. The decoders of golang.org/x/text give U+FFFD
// for bad input, which in UTF-16 and UTF-32 could not be told from a real U+FFFD. So those
// are decoded here.
func (c Charset) NewDecoder() Decoder {
	if table, ok := c.Encoding.(*charmap.Charmap); ok {
		return func(dst, src []byte, _ bool) ([]byte, int) { return decodeTable(table, dst, src), len(src) }
	}
	if c.unit > 0 {
		return c.decodeUnits
	}
	return transformDecoder(c.Encoding.NewDecoder())
}

// decodeTable decodes a code page of single bytes.
func decodeTable(table *charmap.Charmap, dst, src []byte) []byte {
	for _, b := range src {
		switch r := table.DecodeByte(b); {
		case r < utf8.RuneSelf:
			dst = append(dst, byte(r))
		case r != utf8.RuneError:
			dst = utf8.AppendRune(dst, r)
		case b >= utf8.RuneSelf && !utf8.RuneStart(b):
			dst = append(dst, b) // No lead byte precedes it, so it stays invalid.
		default:
			dst = append(dst, Undecodable)
		}
	}
	return dst
}

// decodeUnits is the Decoder of UTF-16 and UTF-32.
func (c Charset) decodeUnits(dst, src []byte, atEOF bool) ([]byte, int) {
	const pairBytes = 4
	at := 0
	for len(src)-at >= c.unit {
		r := rune(c.order.Uint16(src[at:]))
		size := c.unit
		switch {
		case c.unit == 4:
			r = rune(c.order.Uint32(src[at:]))
		case utf16.IsSurrogate(r) && len(src)-at >= pairBytes:
			if pair := utf16.DecodeRune(r, rune(c.order.Uint16(src[at+2:]))); pair != utf8.RuneError {
				r = pair
				size = pairBytes
			}
		case utf16.IsSurrogate(r) && !atEOF:
			return dst, at // The other half of the pair may yet come.
		}
		if utf8.ValidRune(r) {
			dst = utf8.AppendRune(dst, r)
		} else {
			dst = append(dst, Undecodable)
		}
		at += size
	}
	if atEOF && at < len(src) {
		return append(dst, Undecodable), len(src)
	}
	return dst, at
}

// transformDecoder adapts a decoder of golang.org/x/text, and turns its U+FFFD into Undecodable.
func transformDecoder(t transform.Transformer) Decoder {
	replacement := []byte(string(utf8.RuneError))
	return func(dst, src []byte, atEOF bool) ([]byte, int) {
		start := len(dst)
		dst = slices.Grow(dst, len(replacement)*len(src)+2*utf8.UTFMax)
		n, used, err := t.Transform(dst[start:cap(dst)], src, atEOF)
		dst = dst[:start+n]
		if bytes.Contains(dst[start:], replacement) {
			dst = append(dst[:start], bytes.ReplaceAll(dst[start:], replacement, []byte{Undecodable})...)
		}
		needsMore := !atEOF && errors.Is(err, transform.ErrShortSrc)
		if err != nil && used < len(src) && !needsMore {
			return append(dst, Undecodable), used + 1
		}
		return dst, used
	}
}
