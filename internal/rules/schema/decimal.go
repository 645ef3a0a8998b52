package schema

import (
	"cmp"
	"slices"
)

// A rank orders numbers roughly. NaN comes first so that sorting is total. The ranks of
// negative numbers, zero and positive numbers are their signs: -1, 0 and 1.
type rank int

const (
	rankNaN rank = iota - 3
	rankNegativeInfinity
	rankNegative
	rankZero
	rankPositive
	rankInfinity
)

// A decimal is a view of a canonical number as ±0.digits × 10^scale.
type decimal struct {
	rank  rank
	scale int64
	// head and tail are the significant digits on each side of the point.
	head, tail []byte
}

// hasDigits reports whether the number is finite and not zero.
func (d *decimal) hasDigits() bool { return d.rank == rankPositive || d.rank == rankNegative }

// parse fills a zero decimal from a canonical number. The decimal keeps parts of text.
func (d *decimal) parse(text []byte) {
	switch string(text) {
	case notANumber:
		d.rank = rankNaN
	case infinity:
		d.rank = rankInfinity
	case negativeInfinity:
		d.rank = rankNegativeInfinity
	default:
		d.parseFinite(text)
	}
}

func (d *decimal) parseFinite(text []byte) {
	d.rank = rankPositive
	if text[0] == '-' {
		d.rank = rankNegative
		text = text[1:]
	}
	size := countDigits(text)
	d.head = text[countZeros(text):size]
	text = text[size:]
	if len(text) > 0 && text[0] == '.' {
		size = 1 + countDigits(text[1:])
		d.tail = text[1:size]
		text = text[size:]
	}
	d.scale = int64(len(d.head)) + exponent(text)
	if len(d.head) == 0 {
		zeros := countZeros(d.tail)
		d.tail = d.tail[zeros:]
		d.scale -= int64(zeros)
		if len(d.tail) == 0 {
			d.rank = rankZero
		}
	}
}

// exponent returns the value of a suffix such as "e-7", or 0 for none.
func exponent(text []byte) int64 {
	value := int64(0)
	sign := int64(1)
	for _, c := range text {
		if isDigit(c) {
			value = value*10 + int64(c-'0')
		} else if c == '-' {
			sign = -1
		}
	}
	return sign * value
}

// digit returns a significant digit, and zeros after the last.
func (d *decimal) digit(i int) byte {
	if i < len(d.head) {
		return d.head[i]
	}
	i -= len(d.head)
	if i < len(d.tail) {
		return d.tail[i]
	}
	return '0'
}

// compareNumbers orders canonical numbers exactly.
func compareNumbers(a, b []byte) int {
	if isNatural(a) && isNatural(b) {
		return compareIntegers(a, b)
	}
	var x, y decimal
	x.parse(a)
	y.parse(b)
	if x.rank != y.rank || !x.hasDigits() {
		return cmp.Compare(x.rank, y.rank)
	}
	order := cmp.Compare(x.scale, y.scale)
	digits := max(len(x.head)+len(x.tail), len(y.head)+len(y.tail))
	for i := 0; order == 0 && i < digits; i++ {
		order = cmp.Compare(x.digit(i), y.digit(i))
	}
	return int(x.rank) * order
}

// maxSpelledDigits bounds the integer that an exponent is expanded into.
const maxSpelledDigits = 400

// wholeNumber spells a canonical number such as 18.0 or 1e21 as an integer.
func wholeNumber(number []byte) ([]byte, bool) {
	var d decimal
	d.parse(number)
	if !d.hasDigits() || d.scale < 1 || d.scale > maxSpelledDigits {
		return []byte("0"), d.rank == rankZero
	}
	digits := make([]byte, d.scale)
	for i := range digits {
		digits[i] = d.digit(i)
	}
	if d.rank == rankNegative {
		digits = slices.Insert(digits, 0, '-')
	}
	return digits, compareNumbers(digits, number) == 0
}
