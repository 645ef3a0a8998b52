package query

import (
	"math"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/value/number"
)

// A tally is the part of a state that has a fixed size. It must hold no pointer.
//
// A sum is kept in three parts: integers, exact and floats. The part that takes a number depends
// only on the numbers so far, and never on the path by which they came.
type tally struct {
	// count is the number of values.
	count int64
	// integers is the sum of the whole numbers, as far as it fits.
	integers int64
	// exact is the sum of the other exact numbers. For a variance or a deviation it is the first value.
	exact number.Number
	// floats is the sum of the rest, and compensation what rounding has lost from it (Neumaier's
	// summation). magnitude is the largest that floats or any of those numbers has been.
	floats, compensation, magnitude float64
	// mean and squares are those of Welford's algorithm. They are of the values minus the first,
	// which keeps the digits of values that are large and close together.
	mean, squares float64
}

// addInteger adds a whole number to the sum. It does nothing, and reports false, if integers has no room.
func (t *tally) addInteger(i int64) bool {
	sum := t.integers + i
	// The sum has wrapped around unless it lies on the side of the old one that the sign of i says.
	if (sum > t.integers) != (i > 0) {
		return false
	}
	t.integers = sum
	t.count++
	return true
}

// addToSum adds any number. It reports whether that, or the sum with it, has too many digits to be exact.
func (t *tally) addToSum(n number.Number) (rounded bool) {
	if i, whole := n.Int(); whole && t.addInteger(i) {
		return false
	}
	t.count++
	if !n.IsExact() {
		t.addFloat(n.Float())
		return n.IsRounded()
	}
	sum := number.Add(t.exact, n)
	if !sum.IsExact() {
		t.addFloat(n.Float())
		return true
	}
	t.exact = sum
	return false
}

func (t *tally) addFloat(x float64) {
	sum := t.floats + x
	if math.Abs(t.floats) >= math.Abs(x) {
		t.compensation += t.floats - sum + x
	} else {
		t.compensation += x - sum + t.floats
	}
	t.floats = sum
	t.magnitude = max(t.magnitude, math.Abs(x), math.Abs(sum))
}

// sum returns the sum of all the numbers. It IsRounded only if addToSum has not said so already.
func (t *tally) sum() number.Number {
	exact := number.Add(t.exact, number.Int(t.integers))
	switch {
	case t.magnitude == 0:
		return exact
	case math.IsInf(t.magnitude, 0):
		return number.Float(t.floats)
	}
	rest := exact.Float()
	sum := number.RemoveNoise(rest+t.floats+t.compensation, max(t.magnitude, math.Abs(rest)))
	return withoutNoise(sum)
}

// addToSpread adds a value to a variance or a standard deviation.
func (t *tally) addToSpread(n number.Number) {
	t.count++
	if t.count == 1 {
		t.exact = n
	}
	x := difference(n, t.exact)
	delta := x - t.mean
	t.mean += delta / float64(t.count)
	t.squares += delta * (x - t.mean)
}

// difference returns a - b as a double. Exact numbers are subtracted before they are rounded.
func difference(a, b number.Number) float64 {
	x, xIsWhole := a.Int()
	y, yIsWhole := b.Int()
	switch {
	case xIsWhole && yIsWhole && (x < 0) == (y < 0):
		return float64(x - y)
	case a.IsExact() && b.IsExact():
		return number.Subtract(a, b).Float()
	}
	return a.Float() - b.Float()
}

// spread returns a variance or a standard deviation, from the sum of the values' squared
// differences from their mean.
func spread(function pb.Function, count int64, squares float64) number.Number {
	if function == pb.Function_FUNCTION_VARIANCE_SAMPLE || function == pb.Function_FUNCTION_STDDEV_SAMPLE {
		count--
	}
	variance := squares / float64(count)
	if function == pb.Function_FUNCTION_VARIANCE || function == pb.Function_FUNCTION_VARIANCE_SAMPLE {
		return withoutNoise(variance)
	}
	return withoutNoise(math.Sqrt(variance))
}

// withoutNoise returns a computed double without its rounding error.
func withoutNoise(f float64) number.Number {
	return number.Float(number.RemoveNoise(f, math.Abs(f)))
}
