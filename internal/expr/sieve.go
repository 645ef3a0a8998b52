package expr

import (
	"slices"

	"github.com/rowstream/rowstream/internal/record"
)

// A sieve decides a condition for a whole batch, a column at a time, with no branch
// that depends on the answers. It sets out[row] to unknown where a cell is not plain
// or more must be evaluated, and those rows are then taken one by one.
type sieve func(b *record.Batch, out []truth)

func naturalSieve(v verdict, column int, constant int64) sieve {
	var values []int64
	return func(b *record.Batch, out []truth) {
		values = b.Naturals(values, b.From(column), b.Width)
		for row, n := range values {
			if out[row] = v[truthOf(n >= constant)+truthOf(n > constant)]; n < 0 {
				out[row] = unknown
			}
		}
	}
}

// textSieve is for a verdict that ignores order.
func textSieve(v verdict, column int, constant string) sieve {
	want := record.ShortOf([]byte(constant))
	if want == record.NotShort {
		v[1] = unknown
	}
	var values []record.Short
	return func(b *record.Batch, out []truth) {
		values = b.Shorts(values, b.From(column), b.Width)
		for row, text := range values {
			if out[row] = v[truthOf((text.Low^want.Low)|(text.High^want.High) == 0)]; text.High == record.ShortNull.High {
				out[row] = unknown
			}
		}
	}
}

// logicSieve leaves a row undecided if left does, whatever right says, since left may have a fault.
func logicSieve(decisive truth, left, right sieve) sieve {
	if left == nil {
		return nil
	}
	var results [3][3]truth
	for first := range results {
		results[first] = [3]truth{truth(first), truth(first), truth(first)}
	}
	results[yes-decisive] = [3]truth{no, yes, unknown}
	var seconds []truth
	return func(b *record.Batch, out []truth) {
		left(b, out)
		seconds = right.sift(b, seconds)
		for row, second := range seconds {
			out[row] = results[out[row]][second]
		}
	}
}

func notSieve(operand sieve) sieve {
	if operand == nil {
		return nil
	}
	return func(b *record.Batch, out []truth) {
		operand(b, out)
		for row, t := range out {
			out[row] = t.not()
		}
	}
}

// sift returns the sieve's results, reusing dst. A nil sieve decides nothing.
func (s sieve) sift(b *record.Batch, dst []truth) []truth {
	if dst = slices.Grow(dst[:0], b.Len())[:b.Len()]; s != nil {
		s(b, dst)
		return dst
	}
	for row := range dst {
		dst[row] = unknown
	}
	return dst
}
