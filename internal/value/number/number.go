// Package number reads, compares and computes with the numbers in cells.
//
// Integers are exact within 64 bits, and fail rather than round beyond. Other
// numbers are doubles, and a result is rid of binary noise, so that 0.1 + 0.2
// is 0.3. Text is assumed to be in the stored form: a point for the decimal mark, and no group separators.
package number

import (
	"cmp"
	"math"
	"math/big"
	"strconv"
)

// A Number is an int64 or a float64. The zero value is the integer 0.
//
// An integer beyond 64 bits is called long. It is held as the nearest double and a residual, with which those of up
// to 31 digits compare and print exactly.
type Number struct {
	// bits holds the int64, or the bits of the float64 if isFloat is set.
	bits uint64
	// residual is a long integer's exact value minus its double.
	residual float64
	// A long integer has both of these set.
	isFloat, isLong bool
}

// Int returns an integer.
func Int(i int64) Number { return Number{bits: uint64(i)} }

// Float returns a double.
func Float(f float64) Number { return Number{bits: math.Float64bits(f), isFloat: true} }

// Int returns n and true if it is held as an int64. A double gives false even if it is whole.
func (n Number) Int() (int64, bool) { return int64(n.bits), !n.isFloat }

// Float returns the nearest double.
func (n Number) Float() float64 {
	if n.isFloat {
		return math.Float64frombits(n.bits)
	}
	return float64(int64(n.bits))
}

// IsLong reports whether n is an integer beyond 64 bits.
func (n Number) IsLong() bool { return n.isLong }

// IsNaN reports whether n is not a number.
func (n Number) IsNaN() bool { return n.isFloat && math.IsNaN(n.Float()) }

// exactLongLimit is the size below which a double and its residual hold an integer exactly.
const exactLongLimit = 1e31

// integerOf returns the whole part of f, which must be finite.
func integerOf(f float64) *big.Int {
	i, _ := big.NewFloat(f).Int(nil)
	return i
}

// Append appends the shortest text that reads back as n.
func (n Number) Append(dst []byte) []byte {
	if !n.isFloat {
		return strconv.AppendInt(dst, int64(n.bits), 10)
	}
	switch f := n.Float(); {
	case n.isLong && math.Abs(f) < exactLongLimit:
		exact := integerOf(f)
		return exact.Add(exact, integerOf(n.residual)).Append(dst, 10)
	case f == 0:
		return append(dst, '0')
	case math.IsInf(f, 1):
		return append(dst, "INF"...)
	case math.IsInf(f, -1):
		return append(dst, "-INF"...)
	case math.Abs(f) < 1e-7 || math.Abs(f) >= 1e18:
		return strconv.AppendFloat(dst, f, 'e', -1, 64)
	default:
		return strconv.AppendFloat(dst, f, 'f', -1, 64)
	}
}

// Compare orders two numbers exactly, with NaN first.
func Compare(a, b Number) int {
	switch {
	case !a.isFloat && !b.isFloat:
		return cmp.Compare(int64(a.bits), int64(b.bits))
	case a.Float() != b.Float():
		return cmp.Compare(a.Float(), b.Float())
	case a.isFloat == b.isFloat:
		return cmp.Compare(a.residual, b.residual)
	case a.isFloat:
		return -Compare(b, a)
	// From here on, a is an int64 that rounds to the double b.
	case b.Float() >= 1<<63:
		return -1
	case b.isLong:
		return 1 // b is just below the least int64.
	}
	return cmp.Compare(int64(a.bits), int64(b.Float()))
}
