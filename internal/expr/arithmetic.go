package expr

import (
	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/operators"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
)

// A numberOperator computes one number from two.
type numberOperator func(m *machine, a, b number.Number) (number.Number, error)

var arithmetics = map[string]numberOperator{
	operators.Add:      add,
	operators.Subtract: subtract,
	operators.Multiply: multiply,
	operators.Divide:   divide,
	operators.Modulo:   remainder,
}

func add(m *machine, a, b number.Number) (number.Number, error) { return m.computed(number.Add(a, b)) }

func subtract(m *machine, a, b number.Number) (number.Number, error) {
	return m.computed(number.Subtract(a, b))
}

func multiply(m *machine, a, b number.Number) (number.Number, error) {
	return m.computed(number.Multiply(a, b))
}

func divide(m *machine, a, b number.Number) (number.Number, error) {
	quotient, err := number.Divide(a, b)
	if err != nil {
		return quotient, err
	}
	return m.computed(quotient)
}

func remainder(m *machine, a, b number.Number) (number.Number, error) {
	rest, err := number.Remainder(a, b)
	if err != nil {
		return rest, err
	}
	return m.computed(rest)
}

// computed returns the result of a calculation for the present row. NaN becomes null.
func (m *machine) computed(n number.Number) (number.Number, error) {
	if n.IsExact() {
		return n, nil
	}
	if n.IsNaN() {
		return n, errNull
	}
	return m.noticeRounding(n), nil
}

// arithmetic compiles one of the operators in arithmetics. Besides numbers, + takes texts and lists, and most
// take durations.
func (c *compiler) arithmetic(at ast.Expr, operator string, left, right *term) *term {
	if operator == operators.Add {
		if t := c.sumOfOtherKinds(at, left, right); t != nil {
			return t
		}
	}
	if left.meaning().isTemporal() || right.meaning().isTemporal() {
		return c.temporalArithmetic(at, operator, left, right)
	}
	x := c.readAs(left, numberKind)
	y := c.readAs(right, numberKind)
	if !x.kind.isNumber() || !y.kind.isNumber() {
		const format = "%s cannot take %v and %v; number() and string() convert"
		return c.invalid(at, format, symbolOf(operator), x.kind, y.kind)
	}
	k := numberKind
	if x.kind == integerKind && y.kind == integerKind && operator != operators.Divide {
		k = integerKind
	}
	if operator == operators.Divide || operator == operators.Modulo {
		c.refuseZeroDivisor(at, x, y)
	}
	t := c.newTerm(at, k, apply2(x, y, arithmetics[operator]))
	if operator == operators.Divide || x.computed == record.Floats || y.computed == record.Floats {
		t.computed = record.Floats
	}
	if operator == operators.Subtract && left.kind == untypedKind && right.kind == untypedKind {
		t.difference = &[2]*term{left, right}
	}
	return t
}

func symbolOf(operator string) string {
	symbol, _ := operators.FindReverse(operator)
	return symbol
}

// refuseZeroDivisor refuses a division that would fail in every row.
func (c *compiler) refuseZeroDivisor(at ast.Expr, dividend, divisor *term) {
	isZero := divisor.constant != nil && divisor.constant.cause == nil && divisor.constant.value.number.Sign() == 0
	if isZero && dividend.constant == nil {
		c.fail(at, "%v", number.ErrDivisionByZero)
	}
}

// negation compiles -x.
func (c *compiler) negation(at ast.Expr, operand *term) *term {
	x := c.readAs(operand, numberKind)
	if !x.kind.isNumber() && x.kind != durationKind {
		return c.invalid(at, "- cannot take %v; number() converts", x.kind)
	}
	t := c.newTerm(at, x.kind, total1(x, number.Number.Negate))
	t.computed = x.computed
	if x.written != nil {
		t.written = c.newTerm(at, stringKind, apply1(x.written, negateDurationText))
	}
	return t
}
