package query

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
	"github.com/rowstream/rowstream/internal/value/order"
)

// A statistic is a function of many records, such as the sum of a column.
type statistic struct {
	function pb.Function
	// operand is nil for a count of records.
	operand *operand
	// column is the name and the type of the result.
	column record.Column
}

func newStatistic(given *pb.Statistic, source record.Header, report *record.Report) (*statistic, error) {
	s := &statistic{function: given.GetFunction(), column: record.Column{Name: given.GetName()}}
	if given.GetExpression() == "" {
		if s.function != pb.Function_FUNCTION_COUNT {
			return nil, s.refuse("needs a column or an expression")
		}
		s.column.Type = record.Integer
		return s, nil
	}
	var err error
	s.operand, err = newOperand(given.GetExpression(), source, report)
	if err != nil {
		return nil, fmt.Errorf("statistic %s: %w", record.Quote(given.GetName()), err)
	}
	if !s.takesValuesAsTheyStand() {
		s.operand.useSpelling()
	}
	switch {
	case s.function == pb.Function_FUNCTION_COUNT, s.function == pb.Function_FUNCTION_COUNT_DISTINCT:
		s.column.Type = record.Integer
	case s.choosesValue():
		s.column = s.operand.describe(given.GetName())
	case s.function == pb.Function_FUNCTION_SUM && s.operand.kind == record.Integer:
		s.column.Type = record.Integer
	default:
		s.column.Type = record.Number
		return s, s.requireNumbers()
	}
	return s, nil
}

// requireNumbers refuses an operand whose type cannot hold a number.
func (s *statistic) requireNumbers() error {
	kind := s.operand.kind
	if kind != record.Untyped && !kind.IsNumeric() {
		return s.refuse("needs numbers, not values of type " + string(kind))
	}
	return nil
}

// refuse returns an error about the statistic. Why continues a sentence that starts with its function.
func (s *statistic) refuse(why string) error {
	name := strings.ToLower(strings.TrimPrefix(s.function.String(), "FUNCTION_"))
	return fault.New(fault.InvalidRequest, "statistic %s: %s %s", record.Quote(s.column.Name), name, why)
}

// choosesValue reports whether the result is one of the values, so that a state has no fixed size.
func (s *statistic) choosesValue() bool {
	switch s.function {
	case pb.Function_FUNCTION_MIN, pb.Function_FUNCTION_MAX, pb.Function_FUNCTION_FIRST, pb.Function_FUNCTION_LAST:
		return true
	default:
		return false
	}
}

// takesValuesAsTheyStand reports whether the function neither adds its values up nor puts them in order.
func (s *statistic) takesValuesAsTheyStand() bool {
	switch s.function {
	case pb.Function_FUNCTION_COUNT, pb.Function_FUNCTION_COUNT_DISTINCT,
		pb.Function_FUNCTION_FIRST, pb.Function_FUNCTION_LAST:
		return true
	default:
		return false
	}
}

// needsSum reports whether the result is worked out from the sum of the values.
func (s *statistic) needsSum() bool {
	return s.function == pb.Function_FUNCTION_SUM || s.function == pb.Function_FUNCTION_MEAN
}

// cell returns the operand's value in a row of the latest batch, or null if there is no operand.
func (s *statistic) cell(row int) record.Cell {
	if s.operand == nil {
		return record.Null
	}
	return s.operand.cells[row]
}

// counts reports whether a count includes the record whose operand is c.
func (s *statistic) counts(c record.Cell) bool {
	return s.operand == nil || !order.IsMissing(c, s.operand.kind)
}

// add updates a group's state with one record's value, and returns by how many bytes the state
// has grown. It may build the value's sort key in scratch.
func (s *statistic) add(st *state, b *record.Batch, c record.Cell, line int64, scratch *[]byte) int {
	switch s.function {
	case pb.Function_FUNCTION_COUNT:
		if s.counts(c) {
			st.Count++
		}
	case pb.Function_FUNCTION_COUNT_DISTINCT:
		// The values go through the sorter, and are counted as they come out.
	case pb.Function_FUNCTION_FIRST, pb.Function_FUNCTION_LAST:
		if st.Count == 0 || s.function == pb.Function_FUNCTION_LAST {
			return st.choose(b, c, nil)
		}
	case pb.Function_FUNCTION_MIN, pb.Function_FUNCTION_MAX:
		if order.IsMissing(c, s.operand.kind) {
			return 0
		}
		// The maximum is the first value of a descending sort.
		descending := s.function == pb.Function_FUNCTION_MAX
		key, fits := s.operand.appendKey((*scratch)[:0], b, c, line, descending)
		*scratch = key
		if fits && (st.Count == 0 || bytes.Compare(key, st.chosenKey) < 0) {
			return st.choose(b, c, key)
		}
	case pb.Function_FUNCTION_SUM, pb.Function_FUNCTION_MEAN:
		if n, ok := s.operand.numberOrWarn(b, c, line); ok {
			st.addToSum(n)
		}
	default:
		if n, ok := s.operand.numberOrWarn(b, c, line); ok {
			st.addToSpread(n.Float())
		}
	}
	return 0
}

// result adds the statistic's value for a group to a batch, and returns its cell.
func (s *statistic) result(st *state, b *record.Batch) record.Cell {
	start := len(b.Data)
	isSum := s.function == pb.Function_FUNCTION_SUM
	switch {
	case s.function == pb.Function_FUNCTION_COUNT, s.function == pb.Function_FUNCTION_COUNT_DISTINCT:
		b.Data = strconv.AppendInt(b.Data, st.Count, 10)
	case st.Count == 0 || st.ChosenIsNull:
		return record.Null
	case isSum && st.sumIsExact():
		b.Data = st.appendIntegerSum(b.Data)
	case isSum && s.column.Type == record.Integer:
		// Some of the integers were too long to be added exactly.
		b.Data = strconv.AppendFloat(b.Data, st.total(), 'f', 0, 64)
	case isSum:
		return addFloat(b, st.total())
	case s.function == pb.Function_FUNCTION_MEAN:
		return addFloat(b, st.total()/float64(st.Count))
	case s.choosesValue():
		return b.Add(st.chosen)
	default:
		return addFloat(b, spread(s.function, st.Count, st.Squares))
	}
	return b.Since(start)
}

// spread returns a variance or a standard deviation, from the sum of the values' squared
// differences from their mean.
func spread(function pb.Function, count int64, squares float64) float64 {
	if function == pb.Function_FUNCTION_VARIANCE_SAMPLE || function == pb.Function_FUNCTION_STDDEV_SAMPLE {
		count--
	}
	variance := squares / float64(count)
	if function == pb.Function_FUNCTION_VARIANCE || function == pb.Function_FUNCTION_VARIANCE_SAMPLE {
		return variance
	}
	return math.Sqrt(variance)
}

// addFloat is addNumber for a computed double, whose rounding error it first removes.
func addFloat(b *record.Batch, f float64) record.Cell {
	return addNumber(b, number.Float(number.RemoveNoise(f, math.Abs(f))))
}

// addNumber adds a number's text to a batch, and returns its cell. NaN becomes null.
func addNumber(b *record.Batch, n number.Number) record.Cell {
	if n.IsNaN() {
		return record.Null
	}
	start := len(b.Data)
	b.Data = n.Append(b.Data)
	return b.Since(start)
}
