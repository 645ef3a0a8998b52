package expr

import (
	"errors"
	"strings"

	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/operators"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
	"github.com/rowstream/rowstream/internal/value/temporal"
)

var (
	errOutOfCalendar = errors.New("the result is not in the years 1 to 9999")
	errLongDuration  = errors.New("the duration is too long")
)

// temporalArithmetic compiles an operator that has a date, a time or a duration among its operands.
func (c *compiler) temporalArithmetic(at ast.Expr, operator string, left, right *term) *term {
	left = c.typed(left)
	right = c.typed(right)
	if left.kind == durationKind && operator != operators.Divide && operator != operators.Multiply {
		right = c.asElapsed(right)
	}
	if right.kind == durationKind && operator != operators.Multiply {
		left = c.asElapsed(left)
	}
	var t *term
	switch operator {
	case operators.Add:
		t = c.temporalSum(at, left, right)
	case operators.Subtract:
		t = c.temporalDifference(at, left, right)
	default:
		t = c.scaledDuration(at, operator, left, right)
	}
	if t != nil {
		return t
	}
	advice := "number() and string() convert"
	if left.kind.isNumber() || right.kind.isNumber() || right.kind == untypedKind && left.kind.isInstant() {
		advice = `a length of time is written duration("7d"), or duration("1d") * days`
	}
	return c.invalid(at, "%s cannot take %v and %v; %s", symbolOf(operator), left.kind, right.kind, advice)
}

// asElapsed reads the difference of two untyped texts as that of two datetimes or times, for a caller that
// needs a duration. It returns any other term as it is.
func (c *compiler) asElapsed(t *term) *term {
	if t.difference == nil {
		return t
	}
	var operands [2]*term
	for i, text := range t.difference {
		operands[i] = parsedWith(c, text, datetimeKind, text.timeOfDay)
	}
	return c.newTerm(t.at, durationKind, total2(operands[0], operands[1], number.Subtract))
}

// temporalSum compiles +. Like the other operators here, it returns nil for kinds that it does not take.
func (c *compiler) temporalSum(at ast.Expr, left, right *term) *term {
	if left.kind == durationKind && right.kind != stringKind || left.kind == timeKind && right.kind == dateKind {
		left, right = right, left
	}
	if spells(right, durationKind) {
		right = c.readAs(right, durationKind)
	}
	switch {
	case left.kind == dateKind && right.kind == timeKind:
		return c.newTerm(at, datetimeKind, apply2(left, right, shiftInstant))
	case right.kind != durationKind:
		return nil
	case !left.kind.isTemporal():
		left = c.readAs(left, datetimeKind)
	}
	return c.shifted(at, left, right)
}

func (c *compiler) temporalDifference(at ast.Expr, left, right *term) *term {
	if spells(right, durationKind) && !spells(right, left.kind) {
		right = c.readAs(right, durationKind)
	}
	switch {
	case right.kind == durationKind && !left.kind.isTemporal():
		left = c.readAs(left, datetimeKind)
	case !left.kind.isTemporal():
		left = c.readAs(left, right.kind)
	case !right.kind.isTemporal():
		right = c.readAs(right, left.kind)
	}
	if right.kind == durationKind {
		return c.shifted(at, left, c.negation(at, right))
	}
	if left.kind.family() != right.kind.family() {
		return nil
	}
	return c.newTerm(at, durationKind, total2(left, right, number.Subtract))
}

// shifted compiles the sum of a date, a time or a duration, and a duration.
func (c *compiler) shifted(at ast.Expr, from, by *term) *term {
	switch {
	case from.kind == durationKind:
		return c.newTerm(at, durationKind, apply2(from, by, addDurations))
	case from.kind == timeKind:
		return c.newTerm(at, timeKind, total2(from, by, shiftTime))
	case !from.kind.isInstant():
		return nil
	case by.written == nil || by.constant != nil && !hasMonths(by.written):
		return c.newTerm(at, datetimeKind, apply2(from, by, shiftInstant))
	}
	return c.newTerm(at, datetimeKind, apply2(from, by.written, shiftThroughCalendar))
}

// hasMonths reports whether the text of a constant duration has months or years.
func hasMonths(written *term) bool {
	text, _ := written.constantText()
	d, _ := temporal.ParseDuration(bytesOf(text))
	return d.Months != 0
}

func addDurations(_ *machine, a, b number.Number) (number.Number, error) {
	sum := number.Add(a, b)
	if !sum.IsExact() {
		return sum, errLongDuration
	}
	return sum, nil
}

func shiftInstant(_ *machine, instant, seconds number.Number) (number.Number, error) {
	instant = number.Add(instant, seconds)
	if !temporal.InRange(instant) {
		return instant, errOutOfCalendar
	}
	return instant, nil
}

func shiftThroughCalendar(_ *machine, instant number.Number, duration string) (number.Number, error) {
	d, ok := temporal.ParseDuration(bytesOf(duration))
	if !ok {
		return instant, unreadable(duration, errNotDuration)
	}
	instant, ok = d.AddTo(instant)
	if !ok {
		return instant, errOutOfCalendar
	}
	return instant, nil
}

func shiftTime(clock, seconds number.Number) number.Number {
	return timeOfDay(number.Add(clock, timeOfDay(seconds)))
}

// timeOfDay returns the seconds since the latest midnight.
func timeOfDay(seconds number.Number) number.Number {
	rest, _ := number.Remainder(seconds, number.Int(temporal.Day)) // Seconds are exact, so it cannot fail.
	if rest.Sign() < 0 {
		return number.Add(rest, number.Int(temporal.Day))
	}
	return rest
}

// shiftDatum is shifted for values whose kinds are known only now.
func shiftDatum(from, by datum) (datum, error) {
	result := datum{kind: from.kind.family()}
	var err error
	switch {
	case from.kind == durationKind:
		result.number, err = addDurations(nil, from.number, by.number)
	case from.kind == timeKind:
		result.number = shiftTime(from.number, by.number)
	case by.text != "":
		result.number, err = shiftThroughCalendar(nil, from.number, by.text)
	default:
		result.number, err = shiftInstant(nil, from.number, by.number)
	}
	return result, err
}

// negateDurationText turns the text of a duration around. Other text is left to fail where it is read.
func negateDurationText(m *machine, text string) (string, error) {
	text = strings.TrimSpace(text)
	if positive, isNegative := strings.CutPrefix(text, "-"); isNegative || text == "" {
		return positive, nil
	}
	return m.join("-", strings.TrimPrefix(text, "+"))
}

// scaledDuration compiles *, / and % on a duration.
func (c *compiler) scaledDuration(at ast.Expr, operator string, left, right *term) *term {
	if operator == operators.Multiply && right.kind == durationKind {
		left, right = right, left
	}
	if right.kind == durationKind {
		left = c.readAs(left, durationKind)
	} else {
		right = c.readAs(right, numberKind)
	}
	takesDuration := right.kind == durationKind && operator != operators.Multiply
	takesNumber := right.kind.isNumber() && operator != operators.Modulo
	if left.kind != durationKind || !takesDuration && !takesNumber {
		return nil
	}
	calculate := arithmetics[operator]
	if operator != operators.Multiply {
		c.refuseZeroDivisor(at, left, right)
	}
	if takesDuration && operator == operators.Divide {
		ratio := c.newTerm(at, numberKind, apply2(left, right, calculate))
		ratio.computed = record.Floats
		return ratio
	}
	if operator == operators.Divide {
		calculate = func(_ *machine, a, b number.Number) (number.Number, error) { return temporal.Divide(a, b) }
	}
	t := c.newTerm(at, durationKind, apply2(left, right, func(m *machine, a, b number.Number) (number.Number, error) {
		seconds, err := calculate(m, a, b)
		if err != nil {
			return seconds, err
		}
		seconds, ok := temporal.ToNanoseconds(seconds)
		if !ok {
			return seconds, errLongDuration
		}
		return seconds, nil
	}))
	if operator == operators.Multiply && left.written != nil && (left.constant == nil || hasMonths(left.written)) {
		t.written = c.newTerm(at, stringKind, apply2(left.written, right, multiplyDurationText))
	}
	return t
}

// multiplyDurationText multiplies a duration so that whole months stay months, as in duration("P1M") * 3.
func multiplyDurationText(m *machine, text string, factor number.Number) (string, error) {
	d, ok := temporal.ParseDuration(bytesOf(text))
	if !ok {
		return "", unreadable(text, errNotDuration)
	}
	product, ok := d.Times(factor)
	if !ok {
		return "", errLongDuration
	}
	return m.endText(product.AppendISO(m.startText(2 * scalarBytes))), nil
}
