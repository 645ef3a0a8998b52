// Package number reads, compares and computes with the numbers in cells.
//
// Integers and decimals are exact to 38 digits. Those that fit in 64 bits take a few instructions, and
// wide.go has the longer ones. A number with an exponent, a quotient and anything of more digits is
// a double, whose results are rid of binary noise.
//
// Text is assumed to be in the stored form: a point for the decimal mark, and no group separators.
package number

import (
	"math"
	"strconv"
	"unsafe"
)

// MaxDigits is the most significant digits that an exact number has.
const MaxDigits = 38

// maxScale is the most places that an exact number has after its point.
const maxScale = 120

// A form says how a Number holds its value.
type form uint8

const (
	// small has its coefficient in low, as an int64.
	small form = iota
	// These two have the 128 bits of their coefficient's magnitude in high and low.
	widePositive
	wideNegative
	// float has the bits of a float64 in low.
	float
	// rounded is a float that stands for, or was computed from, a number of more than MaxDigits.
	rounded
)

// A Number is a float, or else is exact: a whole coefficient divided by ten to the power of a scale.
// The zero value is the integer 0. It holds no pointer, so it may be kept outside Go's heap.
type Number struct {
	low, high uint64
	scale     uint8
	form      form
}

// Int returns an integer.
func Int(i int64) Number { return Number{low: uint64(i)} }

// Decimal returns coefficient / 10^scale.
func Decimal(coefficient int64, scale uint8) Number {
	return Number{low: uint64(coefficient), scale: scale}
}

// Float returns a double.
func Float(f float64) Number { return Number{low: math.Float64bits(f), form: float} }

// roundedTo returns the double that stands for a number of too many digits.
func roundedTo(f float64) Number { return Number{low: math.Float64bits(f), form: rounded} }

// floatFrom returns a double that was computed from two numbers.
func floatFrom(f float64, a, b Number) Number {
	return Number{low: math.Float64bits(f), form: max(float, a.form, b.form)}
}

// Int returns n and true if it is held as an int64. 2.0 gives false; see Truncate.
func (n Number) Int() (int64, bool) { return int64(n.low), n.form == small && n.scale == 0 }

// IsExact reports whether n is an integer or a decimal, and not a float.
func (n Number) IsExact() bool { return n.form < float }

// IsInteger reports whether n is exact and has no point.
func (n Number) IsInteger() bool { return n.form < float && n.scale == 0 }

// IsRounded reports whether n is a float only because it, or an operand, had more than MaxDigits.
// Whoever uses such a number owes a warning.
func (n Number) IsRounded() bool { return n.form == rounded }

// IsNaN reports whether n is not a number.
func (n Number) IsNaN() bool { return n.form >= float && math.IsNaN(math.Float64frombits(n.low)) }

// IsFinite reports whether n is neither infinite nor NaN.
func (n Number) IsFinite() bool {
	return n.form < float || math.Abs(math.Float64frombits(n.low)) <= math.MaxFloat64
}

// Sign returns -1, 0 or 1. That of NaN is 0.
func (n Number) Sign() int {
	switch n.form {
	case small:
		return int(int64(n.low)>>63) | int(uint64(-int64(n.low))>>63)
	case widePositive:
		return 1
	case wideNegative:
		return -1
	default:
	}
	switch f := math.Float64frombits(n.low); {
	case f > 0:
		return 1
	case f < 0:
		return -1
	}
	return 0
}

// floatPowers holds all the powers of ten that a double holds exactly.
var floatPowers = [...]float64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
}

// powers holds all the powers of ten that an int64 holds.
var powers = [...]int64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18,
}

// wholeFloatLimit is the size up to which a double holds every integer.
const wholeFloatLimit = 1 << 53

// Float returns the nearest double.
func (n Number) Float() float64 {
	coefficient := int64(n.low)
	switch {
	case n.form >= float:
		return math.Float64frombits(n.low)
	case n.form != small:
	case n.scale == 0:
		return float64(coefficient)
	case magnitude(coefficient) <= wholeFloatLimit && int(n.scale) < len(floatPowers):
		// Both are exact, so their quotient is correctly rounded.
		return float64(coefficient) / floatPowers[n.scale]
	}
	var buffer [MaxDigits + 8]byte
	text := n.appendCoefficient(buffer[:0])
	text = append(text, "e-"...)
	text = strconv.AppendUint(text, uint64(n.scale), 10)
	f, _ := strconv.ParseFloat(unsafe.String(unsafe.SliceData(text), len(text)), 64)
	return f
}

// Exact returns the decimal that a float is printed as, and false if that has too many places or is no
// finite number. It returns an exact number as it is.
func (n Number) Exact() (Number, bool) {
	if n.IsExact() || !n.IsFinite() {
		return n, n.IsExact()
	}
	var buffer [2 * MaxDigits]byte
	exact, ok := parseExact(strconv.AppendFloat(buffer[:0], n.Float(), 'f', -1, 64))
	if !ok {
		return n, false
	}
	return exact, true
}

// magnitude returns the absolute value of i. Unlike an int64, it holds that of the least int64 too.
func magnitude(i int64) uint64 {
	sign := i >> 63
	return uint64((i ^ sign) - sign)
}
