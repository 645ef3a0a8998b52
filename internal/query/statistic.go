package query

import (
	"fmt"
	"strings"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/expr"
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
	// quantile is set for a median or a quantile.
	quantile *quantile
	// census is set for an aggregate's minimum or maximum of untyped values.
	census *census
}

func newStatistic(given *pb.Statistic, source record.Header, report *record.Report) (*statistic, error) {
	s := &statistic{function: given.GetFunction(), column: record.Column{Name: given.GetName()}}
	if err := s.setQuantile(given); err != nil {
		return nil, err
	}
	if given.GetExpression() == "" {
		if s.function != pb.Function_FUNCTION_COUNT {
			return nil, s.refuse("needs a column or an expression")
		}
		s.column.Type = record.Integer
		return s, nil
	}
	compile := expr.CompileQuantity
	if s.takesValuesAsTheyStand() {
		compile = expr.CompileValue
	}
	var err error
	s.operand, err = newOperand(given.GetExpression(), source, report, compile)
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
		return s, s.describeQuantity()
	}
	return s, nil
}

// describeQuantity sets the column of a result that is computed from quantities. It refuses an
// operand whose type the function cannot compute with.
func (s *statistic) describeQuantity() error {
	o := s.operand
	kind := o.valueType()
	takesDurations := s.needsSum() || s.isExtreme() || s.quantile != nil
	s.column = record.Column{Name: s.column.Name}
	switch {
	case o.holdsNumbers():
		s.column.Type = record.Number
		s.column.Computed = record.Floats
		canBeExact := takesDurations && s.function != pb.Function_FUNCTION_MEAN
		if canBeExact && o.computed != record.Floats {
			s.column.Computed = record.Decimals
		}
	case kind == record.Duration && takesDurations, kind == record.Time && s.quantile != nil:
		s.column.Type = o.kind
		s.column.Computed = o.computed
	case (kind == record.Date || kind == record.Datetime) && s.quantile != nil:
		s.column.Type = record.Datetime
	case s.quantile != nil:
		return s.refuseType("numbers, durations, dates or times")
	case takesDurations:
		return s.refuseType("numbers or durations")
	default:
		return s.refuseType("numbers")
	}
	return nil
}

// refuseType refuses an operand that is not among what the function needs.
func (s *statistic) refuseType(needs string) error {
	why := "needs " + needs + ", not values of type " + string(s.operand.valueType())
	if s.operand.kind == record.Boolean {
		why += "; (test) ? 1 : 0 makes a number of one"
	}
	if s.operand.expression != nil && s.operand.expression.Advice() != "" {
		why += "; " + s.operand.expression.Advice()
	}
	return s.refuse(why)
}

// refuse returns an error about the statistic. Why continues a sentence that starts with its function.
func (s *statistic) refuse(why string) error {
	return fault.New(fault.InvalidRequest, "statistic %s: %s %s", record.Quote(s.column.Name), s.functionName(), why)
}

// warnRounded says that a value on a line, or the result, has too many digits. The line may be 0.
func (s *statistic) warnRounded(line int64) {
	s.operand.report.Warn("rounded_number", line, "the %s of %s needs more than %d digits, and is rounded to a float",
		s.functionName(), record.Quote(s.operand.label), number.MaxDigits)
}

func (s *statistic) functionName() string {
	return strings.ToLower(strings.TrimPrefix(s.function.String(), "FUNCTION_"))
}

// isExtreme reports whether the function is the minimum or the maximum.
func (s *statistic) isExtreme() bool {
	return s.function == pb.Function_FUNCTION_MIN || s.function == pb.Function_FUNCTION_MAX
}

// choosesValue reports whether the result is one of the values, so that a state has no fixed size.
func (s *statistic) choosesValue() bool {
	return s.isExtreme() || s.function == pb.Function_FUNCTION_FIRST || s.function == pb.Function_FUNCTION_LAST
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
