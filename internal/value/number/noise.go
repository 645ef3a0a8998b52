package number

import "math"

// RemoveNoise removes binary noise from the result f of a calculation: 0.30000000000000004 becomes 0.3.
//
// The size is that of the largest number in the calculation. RemoveNoise rounds f at the 14th significant digit of
// that number. It returns the rounded value if it is so near to f that the rounding of doubles can account for the
// gap, and otherwise f. It also returns f for a size that is not between 1e-8 and 1e13.
func RemoveNoise(f, size float64) float64 {
	const (
		noise      = 4.5e-16 // This is two units in the last place.
		keptDigits = 14
	)
	if !(size > 1e-8 && size < 1e13) {
		return f
	}
	// 78913/2^18 is log10(2). This estimate of the digits before the point may be one short.
	binaryExponent := int(math.Float64bits(size)>>52) - 1023
	digits := binaryExponent*78913>>18 + 1
	scale := floatPowers[min(keptDigits-digits, len(floatPowers)-1)]
	if size*scale >= 1e14 {
		scale /= 10
	}
	if near := math.RoundToEven(f*scale) / scale; math.Abs(near-f) <= size*noise {
		return near
	}
	return f
}
