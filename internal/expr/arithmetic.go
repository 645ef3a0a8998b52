package expr

import (
	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/operators"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/common/types/traits"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
)

var arithmetics = map[string]func(a, b number.Number) (number.Number, error){
	operators.Add:      infallible(number.Add),
	operators.Subtract: infallible(number.Subtract),
	operators.Multiply: infallible(number.Multiply),
	operators.Divide:   number.Divide,
	operators.Modulo:   number.Remainder,
}

// arithmetic compiles one of the operators in arithmetics. Besides numbers, + takes texts and lists, and both + and -
// take times and durations.
func (c *compiler) arithmetic(at ast.Expr, operator string, left, right term) term {
	adds := operator == operators.Add
	subtracts := operator == operators.Subtract
	switch {
	case adds && mayBeNumber(left) && mayBeNumber(right):
		return c.untypedSum(at, c.respelledNumbers(left), c.respelledNumbers(right))
	case adds && left.kind.isText() && right.kind.isText():
		return c.concatenation(at, left, right)
	case adds && (left.kind == listKind || right.kind == listKind):
		return c.interpreted(at, listKind, operator, left, right)
	case adds && (left.kind.isDynamic() || right.kind.isDynamic()):
		return c.interpreted(at, anyKind, "@"+operator, left, right)
	case (adds || subtracts) && left.kind == durationKind:
		return c.interpreted(at, right.kind, operator, left, right)
	case (adds || subtracts) && right.kind == durationKind:
		return c.interpreted(at, timeKind, operator, c.readAs(left, timeKind), right)
	case subtracts && (left.kind.isTime() || right.kind.isTime()):
		left, right = c.coerce(left, right)
		return c.interpreted(at, durationKind, operator, left, right)
	}
	return c.numericArithmetic(at, operator, left, right)
}

// numericArithmetic compiles an operator whose operands have to be numbers.
func (c *compiler) numericArithmetic(at ast.Expr, operator string, left, right term) term {
	left = c.readAs(left, numberKind)
	right = c.readAs(right, numberKind)
	for _, operand := range []term{left, right} {
		if !operand.kind.isNumber() && !operand.kind.isDynamic() {
			symbol, _ := operators.FindReverse(operator)
			c.fail(at, "%s cannot take %v and %v; number() and string() convert", symbol, left.kind, right.kind)
		}
	}
	t := c.interpreted(at, numberKind, "@"+operator, left, right)
	if left.kind == integerKind && right.kind == integerKind && operator != operators.Divide {
		t.kind = integerKind
	}
	leftNumber := left.number
	rightNumber := right.number
	if leftNumber != nil && rightNumber != nil {
		operation := arithmetics[operator]
		t.number = func(f *frame) (number.Number, bool) {
			a, aKnown := leftNumber(f)
			b, bKnown := rightNumber(f)
			if !aKnown || !bKnown {
				return a, false
			}
			n, err := operation(a, b)
			f.needsInterpreter = f.needsInterpreter || err != nil || n.IsNaN()
			return n, true
		}
	}
	return t
}

// mayBeNumber reports whether a term is untyped text that + may take for a number. It never does so with a
// concatenation: in a + "-" + b, the second + joins whatever a and b hold.
func mayBeNumber(t term) bool {
	isConcatenation := t.node.Kind() == ast.CallKind && t.node.AsCall().FunctionName() == "@join"
	return t.kind == untypedKind && !isConcatenation
}

// concatenation compiles a + that joins two texts.
func (c *compiler) concatenation(at ast.Expr, left, right term) term {
	t := c.interpreted(at, stringKind, "@join", left, right)
	if left.kind == untypedKind || right.kind == untypedKind {
		t.kind = untypedKind
	}
	if left.text != nil && right.text != nil {
		t.text = func(f *frame) ([]byte, bool) {
			x, xKnown := left.text(f)
			y, yKnown := right.text(f)
			if !f.hasRoom(len(x) + len(y)) {
				return nil, false
			}
			return f.copyToScratch(x, y), xKnown && yKnown
		}
	}
	return t
}

// untypedSum compiles + between two untyped texts. See appendUntypedSum.
func (c *compiler) untypedSum(at ast.Expr, left, right term) term {
	t := c.interpreted(at, untypedKind, "@untypedSum", left, right)
	t.mixed = true
	if left.text != nil && right.text != nil {
		t.text = func(f *frame) ([]byte, bool) {
			x, xKnown := left.text(f)
			y, yKnown := right.text(f)
			if !xKnown || !yKnown || !f.hasRoom(len(x)+len(y)) {
				return nil, false
			}
			start := len(f.scratch)
			sum, err := appendUntypedSum(f.scratch, x, y)
			f.scratch = sum
			if err != nil && err != errNull { //nolint:errorlint // It is never wrapped here.
				f.needsInterpreter = true
			}
			return sum[start:len(sum):len(sum)], err == nil
		}
	}
	return t
}

// appendUntypedSum adds two texts if both are numbers, and joins them if neither is.
// A number and a blank give errNull, and a number and any other text give a mixedSumError.
func appendUntypedSum(dst, x, y []byte) ([]byte, error) {
	a, aIsNumber := number.Parse(x)
	b, bIsNumber := number.Parse(y)
	switch {
	case aIsNumber && bIsNumber:
		return number.Add(a, b).Append(dst), nil
	case !aIsNumber && !bIsNumber && len(x)+len(y) > record.MaxRecordBytes:
		return dst, errTooLong
	case !aIsNumber && !bIsNumber:
		return append(append(dst, x...), y...), nil
	case isBlank(x) || isBlank(y):
		return dst, errNull
	}
	return dst, &mixedSumError{string(x[:min(len(x), errorBytes)]), string(y[:min(len(y), errorBytes)])}
}

// A mixedSumError holds the start of each operand of a + between a number and other text.
type mixedSumError struct{ left, right string }

func (e *mixedSumError) Error() string {
	return record.Quote(e.left) + " + " + record.Quote(e.right) + " mixes a number and text; string(a) + b joins them"
}

// compute is the interpreter's arithmetic.
func compute(operator string, left, right ref.Val) ref.Val {
	if adder, ok := left.(traits.Adder); ok && operator == operators.Add && !types.IsError(right) {
		_, leftIsNumber := toNumber(left)
		_, rightIsNumber := toNumber(right)
		if !leftIsNumber && !rightIsNumber {
			return refuseTooLong(adder.Add(right))
		}
	}
	left = readNumber(left)
	right = readNumber(right)
	a, aKnown := toNumber(left)
	b, bKnown := toNumber(right)
	if !aKnown || !bKnown {
		return firstError(left, right)
	}
	n, err := arithmetics[operator](a, b)
	if err != nil {
		return types.WrapErr(err)
	}
	return orNull(fromNumber(n), !n.IsNaN())
}

// refuseTooLong returns v, or an error if it is a string that no record could hold.
func refuseTooLong(v ref.Val) ref.Val {
	if s, ok := v.(types.String); ok && len(s) > record.MaxRecordBytes {
		return types.WrapErr(errTooLong)
	}
	return v
}

func infallible(f func(a, b number.Number) number.Number) func(a, b number.Number) (number.Number, error) {
	return func(a, b number.Number) (number.Number, error) { return f(a, b), nil }
}
