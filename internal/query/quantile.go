package query

import (
	"fmt"
	"strconv"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/value/number"
	"github.com/rowstream/rowstream/internal/value/temporal"
)

// A quantile picks its result from one group's values as they come out of the sorter, in order.
// The group's state has counted them by then, so it keeps only the two around its place.
type quantile struct {
	// share says how far through the values the place is, from 0 to 1.
	share number.Number
	// The place lies at weight of the way from the value of this rank, counted from 0, to the next.
	rank   int64
	weight number.Number
	// below and above are those two values.
	below, above number.Number
}

// setQuantile sets the quantile of a function that has one, and checks the request's.
func (s *statistic) setQuantile(given *pb.Statistic) error {
	isGiven := given.Quantile != nil
	share := given.GetQuantile()
	switch {
	case s.function != pb.Function_FUNCTION_QUANTILE && isGiven:
		return s.refuse("takes no quantile")
	case s.function == pb.Function_FUNCTION_MEDIAN:
		share = 0.5
	case s.function != pb.Function_FUNCTION_QUANTILE:
		return nil
	case !isGiven:
		return s.refuse("needs a quantile from 0 to 1, such as 0.95")
	case !(share >= 0 && share <= 1):
		return s.refuse(fmt.Sprintf("needs a quantile from 0 to 1, such as 0.95, not %v", share))
	}
	// One of too many places stays a float.
	exact, _ := number.Float(share).Exact()
	s.quantile = &quantile{share: exact}
	return nil
}

// start finds the place among so many values.
func (q *quantile) start(count int64) {
	place := number.Multiply(q.share, number.Int(count-1))
	whole := number.Truncate(place)
	q.rank, _ = whole.Int()
	q.weight = number.Subtract(place, whole)
}

// offer shows the quantile the value of a rank, as appendRanked wrote it.
func (q *quantile) offer(rank int64, text []byte) {
	switch rank {
	case q.rank:
		q.below, _ = number.Parse(text)
		q.above = q.below
	case q.rank + 1:
		q.above, _ = number.Parse(text)
	}
}

// appendRanked appends a quantity so that number.Parse gives it back, and a float as a float.
func appendRanked(dst []byte, n number.Number) []byte {
	if !n.IsExact() && n.IsFinite() {
		return strconv.AppendFloat(dst, n.Float(), 'e', -1, 64)
	}
	return n.AppendPlain(dst)
}

// interpolate returns the value at the place.
func (q *quantile) interpolate() number.Number {
	switch {
	case q.weight.Sign() == 0 || number.Compare(q.below, q.above) == 0:
		return q.below
	case q.below.IsExact() && q.above.IsExact():
		gap := number.Subtract(q.above, q.below)
		return number.Add(q.below, number.Multiply(gap, q.weight))
	}
	// The gap between two floats may be infinite where the result is not.
	lowerPart := number.Multiply(q.below, number.Subtract(number.Int(1), q.weight))
	return number.Add(lowerPart, number.Multiply(q.above, q.weight))
}

// quantileResult returns the quantile of the group whose values have all been offered.
func (s *statistic) quantileResult() number.Number {
	n := s.quantile.interpolate()
	if n.IsRounded() {
		s.warnRounded(0)
	}
	if !s.operand.holdsNumbers() && s.quantile.weight.Sign() != 0 {
		n, _ = temporal.ToNanoseconds(n)
	}
	return n
}
