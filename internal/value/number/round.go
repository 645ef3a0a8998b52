package number

import (
	"math"

	"github.com/cockroachdb/apd/v3"
)

// Round rounds to a number of decimal places, with halves away from zero. With -2 places it rounds to
// hundreds. The result is exact, except for a float that is too large to have such places.
func Round(n Number, places int) Number {
	places = max(-math.MaxInt16, min(places, math.MaxInt16))
	dropped := int(n.scale) - places
	switch {
	case !n.IsExact():
		return roundFloat(n, places)
	case dropped <= 0:
		return n
	case n.form == small && places >= 0 && dropped < len(powers):
		unit := powers[dropped]
		kept := int64(n.low) / unit
		rest := int64(n.low) % unit
		if 2*magnitude(rest) >= uint64(unit) {
			kept += int64(n.Sign())
		}
		return Decimal(kept, uint8(places))
	case dropped > MaxDigits:
		return Number{}
	}
	context := *unrounded.context
	context.Rounding = apd.RoundHalfUp
	var result apd.Decimal
	_, _ = context.Quantize(&result, n.toAPD(), int32(-places)) // The context has digits enough.
	return fromAPD(&result)
}

func roundFloat(n Number, places int) Number {
	if places >= len(floatPowers) || !n.IsFinite() {
		return n
	}
	if places < 0 {
		unit := math.Pow10(-places)
		if math.IsInf(unit, 0) {
			return Number{}
		}
		return wholeFloat(math.Round(n.Float()/unit)*unit, n)
	}
	scaled := n.Float() * floatPowers[places]
	if math.Abs(scaled) >= wholeFloatLimit {
		return n // A double this large has no fraction to round.
	}
	return Decimal(int64(math.Round(RemoveNoise(scaled, math.Abs(scaled)))), uint8(places))
}

// wholeFloat returns a whole number that was computed from a float, as an integer if all its digits count.
func wholeFloat(f float64, from Number) Number {
	if math.Abs(f) <= wholeFloatLimit {
		return Int(int64(f))
	}
	return floatFrom(f, from, from)
}

// DivideRounded returns a quotient that is rounded as Round does. It is exact if both numbers are.
func DivideRounded(a, b Number, places uint8) (Number, error) {
	scaled := Multiply(a, Int(powers[places]))
	if !scaled.IsExact() || !b.IsExact() || b.Sign() == 0 {
		quotient, err := Divide(a, b)
		return Round(quotient, int(places)), err
	}
	whole := wholeQuotient(scaled, b)
	rest, _ := Remainder(scaled, b)
	if Compare(Add(rest, rest).Abs(), b.Abs()) >= 0 {
		whole = Add(whole, Int(int64(a.Sign()*b.Sign())))
	}
	return Multiply(whole, Decimal(1, places)), nil
}

// Truncate drops the fraction.
func Truncate(n Number) Number {
	switch {
	case !n.IsExact():
		return wholeFloat(math.Trunc(n.Float()), n)
	case n.scale == 0:
		return n
	}
	return wholeQuotient(n, Int(1))
}

// Floor returns the greatest whole number that is not above n.
func Floor(n Number) Number {
	whole := Truncate(n)
	if n.Sign() < 0 && Compare(whole, n) > 0 {
		return Add(whole, Int(-1))
	}
	return whole
}

// Ceil returns the least whole number that is not below n.
func Ceil(n Number) Number { return Floor(n.Negate()).Negate() }
