package arrow

import (
	"bytes"
	"errors"
	"strconv"

	"github.com/apache/arrow-go/v18/arrow/decimal128"
)

// digits is a finite number of any length, apart from its spelling: 1.50 and 15e-1 have the same.
// Its value is the significant digits, read as an integer, times ten to the power of exponent.
type digits struct {
	negative bool
	// The significant digits are those of whole and then those of fraction, which share the text's
	// memory. Neither the first nor the last is a zero. Zero has none, and an exponent of 0.
	whole, fraction []byte
	exponent        int
}

// parseDigits reads a number in decimal, which may have a sign and an exponent.
func parseDigits(text []byte) (digits, bool) {
	var d digits
	if len(text) > 0 && (text[0] == '-' || text[0] == '+') {
		d.negative = text[0] == '-'
		text = text[1:]
	}
	d.whole, text = cutDigits(text)
	if len(text) > 0 && text[0] == '.' {
		d.fraction, text = cutDigits(text[1:])
	}
	if d.count() == 0 {
		return digits{}, false
	}
	if len(text) > 0 {
		// An exponent that is out of range becomes the nearest in range, which no type holds either.
		exponent, err := strconv.ParseInt(string(text[1:]), 10, 30)
		if errors.Is(err, strconv.ErrSyntax) || text[0] != 'e' && text[0] != 'E' {
			return digits{}, false
		}
		d.exponent = int(exponent)
	}
	d.trimZeros()
	return d, true
}

func cutDigits(text []byte) (run, rest []byte) {
	n := 0
	for n < len(text) && text[n]-'0' <= 9 {
		n++
	}
	return text[:n], text[n:]
}

func (d *digits) trimZeros() {
	d.fraction = bytes.TrimRight(d.fraction, "0")
	d.exponent -= len(d.fraction)
	if len(d.fraction) == 0 {
		significant := bytes.TrimRight(d.whole, "0")
		d.exponent += len(d.whole) - len(significant)
		d.whole = significant
	}
	d.whole = bytes.TrimLeft(d.whole, "0")
	if len(d.whole) == 0 {
		d.fraction = bytes.TrimLeft(d.fraction, "0")
	}
	if d.count() == 0 {
		*d = digits{}
	}
}

func (d *digits) count() int { return len(d.whole) + len(d.fraction) }

// at returns the value of a significant digit.
func (d *digits) at(i int) uint64 {
	if i < len(d.whole) {
		return uint64(d.whole[i] - '0')
	}
	return uint64(d.fraction[i-len(d.whole)] - '0')
}

func (d *digits) equal(other digits) bool {
	if d.negative != other.negative || d.exponent != other.exponent || d.count() != other.count() {
		return false
	}
	for i := range d.count() {
		if d.at(i) != other.at(i) {
			return false
		}
	}
	return true
}

// coefficient returns the significant digits, of which there may be 38, with the sign.
func (d *digits) coefficient() decimal128.Num {
	const wordDigits = 19
	var total decimal128.Num
	for start := 0; start < d.count(); start += wordDigits {
		end := min(start+wordDigits, d.count())
		var word uint64
		for i := start; i < end; i++ {
			word = word*10 + d.at(i)
		}
		total = total.Mul(decimal128.GetScaleMultiplier(end - start)).Add(decimal128.FromU64(word))
	}
	if d.negative {
		return total.Negate()
	}
	return total
}
