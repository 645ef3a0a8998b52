package number

import (
	"cmp"
	"math/bits"
	"strconv"
)

// A uint128 is the magnitude of a coefficient.
type uint128 struct{ high, low uint64 }

// coefficientLimit is 10^MaxDigits, which every coefficient is below.
var coefficientLimit = uint128{0x4b3b4ca85a86c47a, 0x098a224000000000}

func (x uint128) compare(y uint128) int {
	if x.high != y.high {
		return cmp.Compare(x.high, y.high)
	}
	return cmp.Compare(x.low, y.low)
}

// plus cannot overflow for two coefficients, which have 127 bits at most.
func (x uint128) plus(y uint128) uint128 {
	low, carry := bits.Add64(x.low, y.low, 0)
	return uint128{x.high + y.high + carry, low}
}

func (x uint128) minus(y uint128) uint128 {
	low, borrow := bits.Sub64(x.low, y.low, 0)
	return uint128{x.high - y.high - borrow, low}
}

// times returns the product, and whether that is below coefficientLimit.
func (x uint128) times(factor uint64) (uint128, bool) {
	carry, low := bits.Mul64(x.low, factor)
	beyond, high := bits.Mul64(x.high, factor)
	high, overflow := bits.Add64(high, carry, 0)
	product := uint128{high, low}
	return product, beyond|overflow == 0 && product.compare(coefficientLimit) < 0
}

// shifted returns x times ten to a power, and whether that is below coefficientLimit.
func (x uint128) shifted(places int) (uint128, bool) {
	fits := true
	for places > 0 && fits {
		step := min(places, len(powers)-1)
		x, fits = x.times(uint64(powers[step]))
		places -= step
	}
	return x, fits
}

// appendDigits appends a value that is below coefficientLimit.
func (x uint128) appendDigits(dst []byte) []byte {
	const lowDigits = 19
	upper, lower := bits.Div64(x.high, x.low, 1e19)
	if upper == 0 {
		return strconv.AppendUint(dst, lower, 10)
	}
	dst = strconv.AppendUint(dst, upper, 10)
	var digits [lowDigits]byte
	for i := range digits {
		digits[lowDigits-1-i] = '0' + byte(lower%10)
		lower /= 10
	}
	return append(dst, digits[:]...)
}
