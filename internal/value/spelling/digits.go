package spelling

import (
	"bytes"
	"unicode/utf8"
)

// This file reads a number's digits under a decimal mark.

// A shape says how a number's digits are laid out under one mark.
type shape struct {
	// wholeDigits counts those before the mark.
	wholeDigits int
	grouped     bool
	hasFraction bool
}

// Append appends the number in its stored form, and reports whether it is one under the mark.
func (n Number) Append(dst []byte, mark Mark) ([]byte, bool) {
	dst, _, ok := n.read(dst, mark)
	return dst, ok
}

func (n Number) read(dst []byte, mark Mark) (_ []byte, s shape, ok bool) {
	if n.Negative {
		dst = append(dst, '-')
	}
	text := n.Digits
	size := countDigits(text)
	start := len(dst)
	dst = appendWithoutLeadingZeros(dst, text[:size])
	rest := text[size:]
	if separator := groupSeparator(rest, mark); separator != nil {
		s.grouped = true
		if size == 0 || size > 3 || text[0] == '0' {
			return dst, s, false
		}
		dst, rest, ok = appendGroups(dst, rest, separator, size)
		if !ok {
			return dst, s, false
		}
	}
	s.wholeDigits = len(dst) - start
	if len(rest) > 0 && rest[0] == byte(mark) {
		size = countDigits(rest[1:])
		if size == 0 {
			return dst, s, false
		}
		dst = append(dst, '.')
		dst = append(dst, rest[1:1+size]...)
		rest = rest[1+size:]
		s.hasFraction = true
	}
	// Nobody groups the digits before an exponent, so 1.500e3 reads only one way.
	return append(dst, rest...), s, len(rest) == 0 || !s.grouped && isExponent(rest)
}

func appendWithoutLeadingZeros(dst, digits []byte) []byte {
	for len(digits) > 0 && digits[0] == '0' {
		digits = digits[1:]
	}
	if len(digits) == 0 {
		return append(dst, '0')
	}
	return append(dst, digits...)
}

// groupSeparator returns the start of text if that can separate groups of digits, or else nil.
func groupSeparator(text []byte, mark Mark) []byte {
	if len(text) == 0 || text[0] == byte(mark) {
		return nil
	}
	switch r, size := utf8.DecodeRune(text); r {
	case '.', ',', ' ', '\'', '’', '\u00a0', '\u202f', '\u2009':
		return text[:size]
	}
	return nil
}

// appendGroups appends the groups that follow a first one of firstSize digits. They have three
// digits each or, as in India, two each and then three. So 1,5 is never 15.
func appendGroups(dst, text, separator []byte, firstSize int) (_, rest []byte, ok bool) {
	var pairs, triples int
	for bytes.HasPrefix(text, separator) {
		text = text[len(separator):]
		size := countDigits(text)
		switch {
		case size == 3:
			triples++
		case size == 2 && triples == 0:
			pairs++
		default:
			return dst, text, false
		}
		dst = append(dst, text[:size]...)
		text = text[size:]
	}
	isIndian := triples == 1 && firstSize <= 2 && separator[0] == ','
	return dst, text, pairs == 0 || isIndian
}

// isExponent reports whether all of text is a suffix such as e7 or E-07.
func isExponent(text []byte) bool {
	const maxDigits = 18
	if len(text) < 2 || text[0] != 'e' && text[0] != 'E' {
		return false
	}
	text = text[1:]
	if text[0] == '+' || text[0] == '-' {
		text = text[1:]
	}
	return len(text) > 0 && len(text) <= maxDigits && countDigits(text) == len(text)
}

// hasMark reports whether the digits hold a point or a comma, so that the decimal mark matters.
func (n Number) hasMark() bool {
	return bytes.IndexByte(n.Digits, '.') >= 0 || bytes.IndexByte(n.Digits, ',') >= 0
}

// ReadsTwoWays reports whether each mark gives another number, as with 1,500 and 12.000.
func (n Number) ReadsTwoWays() bool {
	const markAndGroup = len(",500")
	size := countDigits(n.Digits)
	if size == 0 || size > 3 || n.Digits[0] == '0' || len(n.Digits) != size+markAndGroup {
		return false
	}
	return isMark(n.Digits[size]) && countDigits(n.Digits[size+1:]) == 3
}

// IsValid reports whether the digits make a number under at least one of the marks.
func (n Number) IsValid() bool {
	var buffer [32]byte
	_, ok := n.Append(buffer[:0], Point)
	if !ok {
		_, ok = n.Append(buffer[:0], Comma)
	}
	return ok
}

// isStored reports whether a schema without options reads the number as it stands.
func (n Number) isStored() bool {
	var buffer [32]byte
	_, s, ok := n.read(buffer[:0], Point)
	return ok && !s.grouped && !n.Decorated
}

// WholeNumber turns a stored number such as 12.00 into an integer, in place. It refuses one with
// an exponent, since a spreadsheet that writes 4.00638E+12 has dropped digits.
func WholeNumber(stored []byte) ([]byte, bool) {
	whole, fraction, _ := bytes.Cut(stored, []byte("."))
	if string(whole) == "-0" {
		whole = append(whole[:0], '0')
	}
	return whole, isInteger(whole) && len(bytes.Trim(fraction, "0")) == 0
}

// isInteger reports whether text is digits, with or without a minus. Every spelling reads those alike.
func isInteger(text []byte) bool {
	if len(text) > 0 && text[0] == '-' {
		text = text[1:]
	}
	return len(text) > 0 && countDigits(text) == len(text)
}

func countDigits(text []byte) int {
	for i, c := range text {
		if !isDigit(c) {
			return i
		}
	}
	return len(text)
}

func isDigit(c byte) bool { return c-'0' <= 9 }
func isMark(c byte) bool  { return c == '.' || c == ',' }
