package expr

import (
	"bytes"

	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/operators"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/common/types/traits"

	"github.com/rowstream/rowstream/internal/value/number"
)

// A relation holds a comparison's result for each way in which its operands can be ordered.
// For example, that of <= is {yes, yes, no}.
type relation [3]truth

// These index a relation. Adding the result of a Compare function to equal gives the right one.
const (
	less = iota
	equal
	greater
)

// ignoresOrder reports whether the relation is == or !=.
func (rel relation) ignoresOrder() bool { return rel[less] == rel[greater] }

var comparisons = map[string]relation{
	operators.Equals:        {no, yes, no},
	operators.NotEquals:     {yes, no, yes},
	operators.Less:          {yes, no, no},
	operators.LessEquals:    {yes, yes, no},
	operators.Greater:       {no, no, yes},
	operators.GreaterEquals: {no, yes, yes},
}

// comparison compiles one of the operators in comparisons.
func (c *compiler) comparison(at ast.Expr, operator string, left, right term) term {
	rel := comparisons[operator]
	if left.kind == nullKind {
		left, right = right, left
	}
	// A typed column has no empty value but null, so `age == ""` asks for that.
	isTyped := !left.kind.isText() && !left.kind.isDynamic()
	asksForNull := right.kind == nullKind || isTyped && right.constant == types.String("")
	switch {
	case rel.ignoresOrder() && asksForNull:
		if operator == operators.NotEquals {
			return c.not(at, c.nullTest(at, left))
		}
		return c.nullTest(at, left)
	case rel.ignoresOrder():
		// Equality takes text as it was typed.
	case left.kind == untypedKind && right.kind == untypedKind:
		return c.untypedOrder(at, rel, operator, c.respelled(left, left.spelling), c.respelled(right, right.spelling))
	case left.kind == untypedKind || right.kind == untypedKind:
		left = c.parseLiteral(left)
		right = c.parseLiteral(right)
		hasSpelling := left.spelling != nil || right.spelling != nil
		hasLiteral := left.constant != nil || right.constant != nil
		if hasSpelling && hasLiteral && left.kind.isText() && right.kind.isText() {
			return c.spelledOrder(at, rel, operator, left, right)
		}
	}
	column := left.column // An untyped column loses this when it is coerced.
	left, right = c.coerce(left, right)
	if !comparableKinds(left.kind, right.kind) {
		c.fail(at, "%v cannot be compared with %v", left.kind, right.kind)
	}
	t := c.interpreted(at, truthKind, "@"+operator, left, right)
	switch {
	case left.number != nil && right.number != nil:
		t.truth = compareNumbers(rel, left.number, right.number)
		if constant, ok := right.constant.(types.Int); ok && column >= 0 {
			t.truth = compareNatural(rel, column, int64(constant), t.truth)
			t.predicate = integerPredicate(rel, column, int64(constant))
		}
	case left.text != nil && right.text != nil:
		t.truth, t.predicate = compareTexts(rel, left, right)
	case left.truth != nil && right.truth != nil:
		t.truth = func(f *frame) truth {
			x := left.truth(f)
			y := right.truth(f)
			if x == unknown || y == unknown {
				return unknown
			}
			return rel[equal+int(x)-int(y)]
		}
	}
	return t
}

func compareNumbers(rel relation, left, right func(*frame) (number.Number, bool)) func(*frame) truth {
	return func(f *frame) truth {
		x, xKnown := left(f)
		y, yKnown := right(f)
		if !xKnown || !yKnown {
			return unknown
		}
		return rel[equal+number.Compare(x, y)]
	}
}

// compareNatural compares a column with an integer. It has a short cut for a cell that is only digits, and leaves
// any other cell to the general closure.
func compareNatural(rel relation, column int, constant int64, general func(*frame) truth) func(*frame) truth {
	return func(f *frame) truth {
		n, ok := f.batch.Natural(f.cells[column])
		if !ok {
			return general(f)
		}
		// The sum is less, equal or greater. Counting, unlike branching, costs the same however the values fall.
		return rel[truthOf(n >= constant)+truthOf(n > constant)]
	}
}

// compareTexts returns the closure that compares two texts. For == or != between a column and a literal, it also
// returns a column predicate.
func compareTexts(rel relation, left, right term) (func(*frame) truth, columnPredicate) {
	if constant, ok := right.constant.(types.String); ok && left.column >= 0 && rel.ignoresOrder() {
		column := left.column
		return func(f *frame) truth {
			switch text, known := f.text(column); {
			case !known:
				return unknown
			case string(text) == string(constant):
				return rel[equal]
			}
			return rel[less]
		}, textPredicate(rel, column, string(constant))
	}
	return textTest(left, right, func(x, y []byte) truth { return rel[equal+bytes.Compare(x, y)] }), nil
}

// textTest returns the closure for a test of two texts, or nil if either has no closure.
func textTest(left, right term, test func(x, y []byte) truth) func(*frame) truth {
	if left.text == nil || right.text == nil {
		return nil
	}
	return func(f *frame) truth {
		x, xKnown := left.text(f)
		y, yKnown := right.text(f)
		if !xKnown || !yKnown {
			return unknown
		}
		return test(x, y)
	}
}

// untypedOrder compiles <, <=, > or >= between two untyped texts. See compareUntyped.
func (c *compiler) untypedOrder(at ast.Expr, rel relation, operator string, left, right term) term {
	t := c.interpreted(at, truthKind, "@untyped"+operator, left, right)
	if left.text != nil && right.text != nil {
		t.truth = func(f *frame) truth {
			x, xKnown := left.text(f)
			y, yKnown := right.text(f)
			if !xKnown || !yKnown {
				return unknown
			}
			result, mixed := rel.compareUntyped(x, y)
			f.needsInterpreter = f.needsInterpreter || mixed
			return result
		}
	}
	return t
}

// parseLiteral reads a string literal as the number or date that it spells. It returns any other term as it is.
func (c *compiler) parseLiteral(t term) term {
	text, _ := t.constant.(types.String)
	if n, ok := number.Parse([]byte(text)); ok && !n.IsLong() {
		return c.literal(t.node, fromNumber(n))
	}
	if _, ok := parseTime([]byte(text)); ok {
		return c.readAs(t, timeKind)
	}
	return t
}

// compareUntyped compares as numbers if both texts are, and as text if neither is. A blank text gives null.
// If only one is a number, or either is NaN, it reports them as mixed, which is a failure.
func (rel relation) compareUntyped(x, y []byte) (_ truth, mixed bool) {
	a, aIsNumber := number.Parse(x)
	b, bIsNumber := number.Parse(y)
	switch {
	case isBlank(x) || isBlank(y):
		return unknown, false
	case aIsNumber != bIsNumber || a.IsNaN() || b.IsNaN():
		return unknown, true
	case aIsNumber:
		return rel[equal+number.Compare(a, b)], false
	}
	return rel[equal+bytes.Compare(x, y)], false
}

// nullTest compiles `operand == null`, which is also true of untyped text that is blank.
func (c *compiler) nullTest(at ast.Expr, operand term) term {
	if operand.kind == untypedKind {
		operand = c.blankAsNull(operand)
	}
	t := c.interpreted(at, truthKind, "@isNull", operand)
	switch {
	case operand.text != nil:
		t.truth = func(f *frame) truth {
			_, known := operand.text(f)
			return truthOf(!known)
		}
	case operand.number != nil:
		t.truth = func(f *frame) truth {
			_, known := operand.number(f)
			return truthOf(!known)
		}
	case operand.truth != nil:
		t.truth = func(f *frame) truth { return truthOf(operand.truth(f) == unknown) }
	}
	return t
}

// blankAsNull returns a term for the same text, but null where that is empty or only spaces.
func (c *compiler) blankAsNull(operand term) term {
	t := c.interpreted(operand.node, operand.kind, "@filled", operand)
	t.spelling = operand.spelling
	if operand.text != nil {
		t.text = func(f *frame) ([]byte, bool) {
			text, _ := operand.text(f)
			return text, !isBlank(text)
		}
	}
	return t
}

// compareValues is the interpreter's comparison.
func (rel relation) compareValues(left, right ref.Val) ref.Val {
	left, right = coerceValues(left, right)
	if types.IsError(left) || types.IsError(right) {
		return firstError(left, right)
	}
	x, xIsNumber := toNumber(left)
	y, yIsNumber := toNumber(right)
	if xIsNumber && yIsNumber {
		return orNull(types.Bool(rel[equal+number.Compare(x, y)] == yes), !x.IsNaN() && !y.IsNaN())
	}
	if rel.ignoresOrder() {
		return types.Bool((left.Equal(right) == types.True) == (rel[equal] == yes))
	}
	if comparer, ok := left.(traits.Comparer); ok {
		if order, ok := comparer.Compare(right).(types.Int); ok {
			return types.Bool(rel[equal+order] == yes)
		}
	}
	return types.NewErr("a %s and a %s have no order", left.Type().TypeName(), right.Type().TypeName())
}

// coerceValues reads a string as a number if it meets one, for values whose kind
// was not known in advance.
func coerceValues(left, right ref.Val) (ref.Val, ref.Val) {
	if _, ok := toNumber(left); ok && right.Type() == types.StringType {
		return left, readNumber(right)
	}
	if _, ok := toNumber(right); ok && left.Type() == types.StringType {
		return readNumber(left), right
	}
	return left, right
}
