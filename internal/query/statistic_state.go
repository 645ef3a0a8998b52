package query

import (
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
)

// This file adds values to a statistic's state, and makes a result of that.

// add updates a group's state with one record's value. It may build the value's sort key in scratch.
func (s *statistic) add(st *state, b *record.Batch, c record.Cell, line int64, scratch *[]byte) {
	switch s.function {
	case pb.Function_FUNCTION_COUNT:
		if s.counts(c) {
			st.count++
		}
	case pb.Function_FUNCTION_COUNT_DISTINCT:
		// The values go through the sorter, and are counted as they come out.
	case pb.Function_FUNCTION_FIRST, pb.Function_FUNCTION_LAST:
		if !st.chosen.isMade() || s.function == pb.Function_FUNCTION_LAST {
			st.chosen.set(b, c, nil)
		}
	case pb.Function_FUNCTION_MIN, pb.Function_FUNCTION_MAX:
		s.addToExtreme(st, b, c, line, scratch)
	default:
		if n, ok := s.operand.quantityOrWarn(b, c, line); ok {
			s.addToTally(&st.tally, n, line)
		}
	}
}

// addToTally adds a quantity to a sum, a mean, a quantile or a spread.
func (s *statistic) addToTally(t *tally, n number.Number, line int64) {
	rounded := n.IsRounded()
	switch {
	case s.needsSum():
		rounded = t.addToSum(n)
	case s.quantile != nil:
		t.count++ // The value itself goes through the sorter.
	default:
		t.addToSpread(n)
	}
	if rounded {
		s.warnRounded(line)
	}
}

// result adds the statistic's value for a group to a batch, and returns its cell.
func (s *statistic) result(st *state, b *record.Batch) record.Cell {
	const noLine = 0
	var n number.Number
	switch {
	case s.function == pb.Function_FUNCTION_COUNT, s.function == pb.Function_FUNCTION_COUNT_DISTINCT:
		n = number.Int(st.count)
	case s.census != nil:
		return s.untypedExtreme(st).addTo(b)
	case s.choosesValue():
		return st.chosen.addTo(b)
	case st.count == 0:
		return record.Null
	case s.needsSum():
		n = s.fromSum(st.sum(), st.count, noLine)
	case s.quantile != nil:
		n = s.quantileResult()
	default:
		n = spread(s.function, st.count, st.squares)
	}
	return addQuantity(b, n, &s.column)
}

// fromSum returns a sum or a mean, given the sum of so many values. It warns if that sum is rounded.
func (s *statistic) fromSum(sum number.Number, count, line int64) number.Number {
	if sum.IsRounded() {
		s.warnRounded(line)
	}
	switch {
	case s.function == pb.Function_FUNCTION_SUM:
		return sum
	case s.operand.holdsNumbers():
		return withoutNoise(sum.Float() / float64(count))
	}
	return meanDuration(sum, count)
}
