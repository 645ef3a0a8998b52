package number

import (
	"bytes"
	"math"
	"strconv"
	"unsafe"
)

// smallDigits is how many digits always fit in an int64.
const smallDigits = 18

// Parse reads a decimal number, NaN, INF or -INF, with any spaces around it. One with an exponent is
// a float, and one of more than MaxDigits is rounded to a float.
func Parse(text []byte) (Number, bool) {
	// This reads the usual forms, such as -12.50, in one pass.
	digits := text
	if len(digits) > 1 && digits[0] == '-' {
		digits = digits[1:]
	}
	if len(digits) == 0 || len(digits) > smallDigits {
		return parseAny(text)
	}
	var coefficient int64
	scale := -1
	for i, c := range digits {
		switch {
		case c-'0' <= 9:
			coefficient = coefficient*10 + int64(c-'0')
		case c == '.' && scale < 0 && len(digits) > 1:
			scale = len(digits) - i - 1
		default:
			return parseAny(text)
		}
	}
	if negative := len(digits) < len(text); negative {
		coefficient = -coefficient
	}
	return Decimal(coefficient, uint8(max(scale, 0))), true
}

// ParseString is Parse for a string.
func ParseString(text string) (Number, bool) {
	return Parse(unsafe.Slice(unsafe.StringData(text), len(text)))
}

// parseAny is Parse for every form.
func parseAny(text []byte) (Number, bool) {
	text = bytes.TrimSpace(text)
	switch string(text) {
	case "NaN":
		return Float(math.NaN()), true
	case "INF":
		return Float(math.Inf(1)), true
	case "-INF":
		return Float(math.Inf(-1)), true
	}
	hasExponent, ok := checkSyntax(text)
	if !ok {
		return Number{}, false
	}
	if !hasExponent {
		if n, fits := parseExact(text); fits {
			return n, true
		}
	}
	f, err := strconv.ParseFloat(unsafe.String(unsafe.SliceData(text), len(text)), 64)
	if hasExponent {
		return Float(f), err == nil
	}
	return roundedTo(f), err == nil
}

// parseExact reads a valid number that has no exponent. It reports false if that has too many digits.
func parseExact(text []byte) (Number, bool) {
	negative := text[0] == '-'
	if negative || text[0] == '+' {
		text = text[1:]
	}
	whole, fraction, _ := bytes.Cut(text, []byte("."))
	whole = bytes.TrimLeft(whole, "0")
	fraction = bytes.TrimRight(fraction, "0")
	scale := len(fraction)
	if len(whole) == 0 {
		fraction = bytes.TrimLeft(fraction, "0")
	}
	if len(whole)+len(fraction) > MaxDigits || scale > maxScale {
		return Number{}, false
	}
	n := positive(uint128{}.followedBy(whole).followedBy(fraction), uint8(scale))
	if negative {
		return n.Negate(), true
	}
	return n, true
}

// followedBy returns x with more digits at its end. The caller has made sure that they fit.
func (x uint128) followedBy(digits []byte) uint128 {
	for len(digits) > 0 {
		count := min(len(digits), smallDigits)
		var part uint64
		for _, c := range digits[:count] {
			part = part*10 + uint64(c-'0')
		}
		x, _ = x.times(uint64(powers[count]))
		x = x.plus(uint128{low: part})
		digits = digits[count:]
	}
	return x
}

// checkSyntax reports in ok whether text is a decimal number, and in hasExponent whether it has one.
// Package strconv alone would also accept such forms as 0x1p4 and inf.
func checkSyntax(text []byte) (hasExponent, ok bool) {
	at := 0
	skipEither := func(one, other byte) bool {
		if at < len(text) && (text[at] == one || text[at] == other) {
			at++
			return true
		}
		return false
	}
	skipDigits := func() bool {
		start := at
		for at < len(text) && text[at]-'0' <= 9 {
			at++
		}
		return at > start
	}
	skipEither('+', '-')
	ok = skipDigits()
	if skipEither('.', '.') {
		ok = skipDigits() || ok
	}
	hasExponent = skipEither('e', 'E')
	if hasExponent {
		skipEither('+', '-')
		ok = skipDigits() && ok
	}
	return hasExponent, ok && at == len(text)
}
