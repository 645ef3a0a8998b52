package number

import (
	"errors"
	"math"
)

// These are the ways in which arithmetic fails.
var (
	ErrOverflow       = errors.New("the result does not fit in 64 bits")
	ErrDivisionByZero = errors.New("division by zero")
)

// Add returns a + b.
func Add(a, b Number) (Number, error) {
	if a.isFloat || b.isFloat {
		return floatSum(a, b, a.Float()+b.Float())
	}
	x, y := int64(a.bits), int64(b.bits)
	// The sum has wrapped around unless it lies on the side of x that the sign of y says.
	if sum := x + y; (sum > x) == (y > 0) {
		return Int(sum), nil
	}
	return Number{}, ErrOverflow
}

// Subtract returns a - b.
func Subtract(a, b Number) (Number, error) {
	if a.isFloat || b.isFloat {
		return floatSum(a, b, a.Float()-b.Float())
	}
	x, y := int64(a.bits), int64(b.bits)
	if difference := x - y; (difference < x) == (y > 0) {
		return Int(difference), nil
	}
	return Number{}, ErrOverflow
}

// floatSum removes the noise from sum, which is a + b or a - b. The noise is as large as that of the largest of the
// three, even where the operands nearly cancel.
func floatSum(a, b Number, sum float64) (Number, error) {
	magnitude := max(math.Abs(a.Float()), math.Abs(b.Float()), math.Abs(sum))
	return Float(RemoveNoise(sum, magnitude)), checkLong(a, b)
}

// checkLong refuses arithmetic between two integers if either is beyond 64 bits, since the result would be rounded.
func checkLong(a, b Number) error {
	bothIntegers := (a.isLong || !a.isFloat) && (b.isLong || !b.isFloat)
	if bothIntegers && (a.isLong || b.isLong) {
		return ErrOverflow
	}
	return nil
}

// Multiply returns a * b.
func Multiply(a, b Number) (Number, error) {
	if a.isFloat || b.isFloat {
		product := a.Float() * b.Float()
		return Float(RemoveNoise(product, math.Abs(product))), checkLong(a, b)
	}
	x, y := int64(a.bits), int64(b.bits)
	product := x * y
	if x != 0 && product/x != y {
		return Number{}, ErrOverflow
	}
	// This is the one overflow that dividing does not show, since the division overflows too.
	if x == -1 && y == math.MinInt64 {
		return Number{}, ErrOverflow
	}
	return Int(product), nil
}

// Divide returns the true quotient, which is an integer only if it is exact.
func Divide(a, b Number) (Number, error) {
	x, y := int64(a.bits), int64(b.bits)
	switch {
	case b.Float() == 0:
		return Number{}, ErrDivisionByZero
	case !a.isFloat && !b.isFloat && y == -1:
		return Multiply(a, b) // It catches the overflow of the least int64.
	case !a.isFloat && !b.isFloat && x%y == 0:
		return Int(x / y), nil
	}
	quotient := a.Float() / b.Float()
	return Float(RemoveNoise(quotient, math.Abs(quotient))), nil
}

// Remainder returns what is left of a after dividing by b, with the sign of a.
func Remainder(a, b Number) (Number, error) {
	switch {
	case b.Float() == 0:
		return Number{}, ErrDivisionByZero
	case !a.isFloat && !b.isFloat:
		return Int(int64(a.bits) % int64(b.bits)), nil
	case math.Abs(a.Float()) >= 1<<63:
		return Number{}, ErrOverflow
	}
	return Float(RemoveNoise(math.Mod(a.Float(), b.Float()), math.Abs(a.Float()))), nil
}

// RemoveNoise removes binary noise from the result f of a calculation: 0.30000000000000004 becomes 0.3.
//
// The magnitude is that of the largest number in the calculation. RemoveNoise rounds f at the 14th significant digit of
// that number. It returns the rounded value if it is so near to f that the rounding of doubles can account for the
// gap, and otherwise f. It also returns f for a magnitude that is not between 1e-8 and 1e13.
func RemoveNoise(f, magnitude float64) float64 {
	const (
		noise      = 4.5e-16 // This is two units in the last place.
		keptDigits = 14
	)
	if !(magnitude > 1e-8 && magnitude < 1e13) {
		return f
	}
	// 78913/2^18 is log10(2). This estimate of the digits before the point may be one short.
	binaryExponent := int(math.Float64bits(magnitude)>>52) - 1023
	digits := binaryExponent*78913>>18 + 1
	scale := powersOfTen[min(keptDigits-digits, len(powersOfTen)-1)]
	if magnitude*scale >= 1e14 {
		scale /= 10
	}
	if near := math.RoundToEven(f*scale) / scale; math.Abs(near-f) <= magnitude*noise {
		return near
	}
	return f
}

// Round rounds to a number of decimal places, with halves away from zero. With -2 places it rounds to hundreds.
func Round(n Number, places int) Number {
	alreadyRound := !n.isFloat && places >= 0
	if alreadyRound || places >= len(powersOfTen) {
		return n
	}
	if places < 0 {
		scale := math.Pow10(-places)
		return Float(math.Round(n.Float()/scale) * scale)
	}
	scaled := n.Float() * powersOfTen[places]
	if math.Abs(scaled) >= 1<<53 {
		return n // A double this large has no fraction to round.
	}
	return Float(math.Round(RemoveNoise(scaled, math.Abs(scaled))) / powersOfTen[places])
}
