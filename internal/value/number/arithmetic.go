package number

import (
	"errors"
	"math"
	"math/bits"
)

// These are the ways in which arithmetic fails.
var (
	ErrDivisionByZero = errors.New("division by zero")
	ErrTooLarge       = errors.New("the number is too large to have an exact remainder")
)

// Negate returns -n.
func (n Number) Negate() Number {
	switch {
	case n.form == small && int64(n.low) == math.MinInt64:
		n.form = widePositive
	case n.form == small:
		n.low = -n.low
	case n.form == widePositive && n.high == 0 && n.low == 1<<63:
		n.form = small
	case n.form == widePositive:
		n.form = wideNegative
	case n.form == wideNegative:
		n.form = widePositive
	default:
		n.low = math.Float64bits(-n.Float())
	}
	return n
}

// Abs returns the absolute value of n.
func (n Number) Abs() Number {
	if n.Sign() < 0 {
		return n.Negate()
	}
	return n
}

// multiplySmall returns x * y, and whether that fits.
func multiplySmall(x, y int64) (int64, bool) {
	high, low := bits.Mul64(magnitude(x), magnitude(y))
	return x * y, high == 0 && low <= math.MaxInt64
}

// alignSmall returns the coefficients of two numbers at the larger of their scales, if they are small there.
func alignSmall(a, b Number) (x, y int64, scale uint8, ok bool) {
	x = int64(a.low)
	y = int64(b.low)
	switch gap := int(a.scale) - int(b.scale); {
	case a.form|b.form != small:
	case gap == 0:
		ok = true
	case gap > 0 && gap < len(powers):
		y, ok = multiplySmall(y, powers[gap])
	case gap < 0 && -gap < len(powers):
		x, ok = multiplySmall(x, powers[-gap])
	}
	return x, y, max(a.scale, b.scale), ok
}

// Add returns a + b.
func Add(a, b Number) Number {
	x, y, scale, ok := alignSmall(a, b)
	// The sum has wrapped around unless it lies on the side of x that the sign of y says.
	if sum := x + y; ok && (sum > x) == (y > 0) {
		return Decimal(sum, scale)
	}
	if a.IsExact() && b.IsExact() {
		return addWide(a, b)
	}
	// The noise is as large as that of the largest of the three, even where the operands nearly cancel.
	first := a.Float()
	second := b.Float()
	sum := first + second
	return floatFrom(RemoveNoise(sum, max(math.Abs(first), math.Abs(second), math.Abs(sum))), a, b)
}

// Subtract returns a - b.
func Subtract(a, b Number) Number { return Add(a, b.Negate()) }

// Multiply returns a * b.
func Multiply(a, b Number) Number {
	product, fits := multiplySmall(int64(a.low), int64(b.low))
	if scale := a.scale + b.scale; a.form|b.form == small && fits && scale <= maxScale {
		return Decimal(product, scale)
	}
	if a.IsExact() && b.IsExact() {
		return multiplyWide(a, b)
	}
	f := a.Float() * b.Float()
	return floatFrom(RemoveNoise(f, math.Abs(f)), a, b)
}

// Divide returns the true quotient. It is a float, unless one integer divides another.
func Divide(a, b Number) (Number, error) {
	if b.Sign() == 0 {
		return Number{}, ErrDivisionByZero
	}
	if a.IsInteger() && b.IsInteger() {
		if rest, _ := Remainder(a, b); rest.Sign() == 0 {
			return wholeQuotient(a, b), nil
		}
	}
	quotient := a.Float() / b.Float()
	return floatFrom(RemoveNoise(quotient, math.Abs(quotient)), a, b), nil
}

// wholeQuotient divides exact numbers, and drops the fraction.
func wholeQuotient(a, b Number) Number {
	// Dividing the least int64 by -1 would overflow.
	if x, y, _, ok := alignSmall(a, b); ok && y != -1 {
		return Int(x / y)
	}
	return calculate(unrounded.Quotient, a, b)
}

// Remainder returns what is left of a after dividing by b, with the sign of a. A float counts as the
// decimal that it is printed as, so that 1e0 % 0.01 is 0 too.
func Remainder(a, b Number) (Number, error) {
	if b.Sign() == 0 {
		return Number{}, ErrDivisionByZero
	}
	if x, y, scale, ok := alignSmall(a, b); ok {
		return Decimal(x%y, scale), nil
	}
	if a.IsExact() && b.IsExact() {
		return calculate(unrounded.Remainder, a, b), nil
	}
	if !a.IsExact() && math.Abs(a.Float()) >= 1<<63 {
		return Number{}, ErrTooLarge
	}
	dividend, dividendIsExact := a.Exact()
	divisor, divisorIsExact := b.Exact()
	rest := math.Mod(a.Float(), b.Float())
	if dividendIsExact && divisorIsExact {
		exact, _ := Remainder(dividend, divisor)
		// Near a multiple, the doubles may lie on its other side.
		if exact.Sign() == 0 || math.Abs(exact.Float()-rest) > math.Abs(b.Float())/2 {
			rest = exact.Float()
		}
	}
	return floatFrom(RemoveNoise(rest, math.Abs(a.Float())), a, b), nil
}
