package number

import (
	"encoding/binary"
	"math"

	"github.com/cockroachdb/apd/v3"
)

// This file computes with exact numbers whose coefficients, or whose result, do not fit in 64 bits.
// Sums, comparisons and short products take two machine words. Package apd does all the rest.

// magnitudeAndSign takes an exact number's coefficient apart.
func (n Number) magnitudeAndSign() (_ uint128, negative bool) {
	if n.form == small {
		return uint128{low: magnitude(int64(n.low))}, int64(n.low) < 0
	}
	return uint128{n.high, n.low}, n.form == wideNegative
}

// positive returns the number with a coefficient that is below coefficientLimit.
func positive(coefficient uint128, scale uint8) Number {
	if coefficient.high == 0 && coefficient.low <= math.MaxInt64 {
		return Number{low: coefficient.low, scale: scale}
	}
	return Number{low: coefficient.low, high: coefficient.high, scale: scale, form: widePositive}
}

// withSignOf returns n, which is not negative, with the sign of another number.
func (n Number) withSignOf(other Number) Number {
	if other.Sign() < 0 {
		return n.Negate()
	}
	return n
}

// alignWide returns the magnitudes of two coefficients at the larger of their scales, if they fit there.
func alignWide(a, b Number) (x, y uint128, scale uint8, ok bool) {
	scale = max(a.scale, b.scale)
	x, _ = a.magnitudeAndSign()
	y, _ = b.magnitudeAndSign()
	x, xFits := x.shifted(int(scale - a.scale))
	y, yFits := y.shifted(int(scale - b.scale))
	return x, y, scale, xFits && yFits
}

func compareWide(a, b Number) int {
	if a.Sign() != b.Sign() {
		return max(-1, min(1, a.Sign()-b.Sign()))
	}
	if x, y, _, ok := alignWide(a, b); ok {
		return a.Sign() * x.compare(y)
	}
	return a.toAPD().Cmp(b.toAPD())
}

func addWide(a, b Number) Number {
	x, y, scale, ok := alignWide(a, b)
	signsDiffer := a.Sign() != b.Sign()
	switch {
	case !ok:
	case signsDiffer && x.compare(y) >= 0:
		return positive(x.minus(y), scale).withSignOf(a)
	case signsDiffer:
		return positive(y.minus(x), scale).withSignOf(b)
	case x.plus(y).compare(coefficientLimit) < 0:
		return positive(x.plus(y), scale).withSignOf(a)
	}
	return calculate(unrounded.Add, a, b)
}

func multiplyWide(a, b Number) Number {
	x, _ := a.magnitudeAndSign()
	y, _ := b.magnitudeAndSign()
	if y.high != 0 {
		x, y = y, x
	}
	product, fits := x.times(y.low)
	scale := int(a.scale) + int(b.scale)
	if fits && y.high == 0 && scale <= maxScale {
		return positive(product, uint8(scale)).withSignOf(a).withSignOf(b)
	}
	return calculate(unrounded.Multiply, a, b)
}

// unrounded has digits enough for any sum, product or remainder of two exact numbers.
var unrounded = library{apd.BaseContext.WithPrecision(2*MaxDigits + maxScale)}

// A library is package apd, with the operations that are used here. None of them can fail on exact
// numbers, apart from division by zero, which the callers rule out.
type library struct{ context *apd.Context }

func (l library) Add(result, a, b *apd.Decimal)       { _, _ = l.context.Add(result, a, b) }
func (l library) Multiply(result, a, b *apd.Decimal)  { _, _ = l.context.Mul(result, a, b) }
func (l library) Remainder(result, a, b *apd.Decimal) { _, _ = l.context.Rem(result, a, b) }
func (l library) Quotient(result, a, b *apd.Decimal)  { _, _ = l.context.QuoInteger(result, a, b) }

// calculate applies one of unrounded's operations to two exact numbers.
func calculate(operation func(result, a, b *apd.Decimal), a, b Number) Number {
	var result apd.Decimal
	operation(&result, a.toAPD(), b.toAPD())
	return fromAPD(&result)
}

func (n Number) toAPD() *apd.Decimal {
	coefficient, negative := n.magnitudeAndSign()
	var bigEndian [16]byte
	binary.BigEndian.PutUint64(bigEndian[:], coefficient.high)
	binary.BigEndian.PutUint64(bigEndian[8:], coefficient.low)
	d := &apd.Decimal{Negative: negative, Exponent: -int32(n.scale)}
	d.Coeff.SetBytes(bigEndian[:])
	return d
}

// fromAPD returns d as an exact number, or else rounded.
func fromAPD(d *apd.Decimal) Number {
	var buffer [2 * MaxDigits]byte
	n, _ := Parse(d.Append(buffer[:0], 'f'))
	return n
}
