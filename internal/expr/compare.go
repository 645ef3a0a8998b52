package expr

import (
	"strings"

	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/operators"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
)

// A relation holds a comparison's result for each way in which its operands can be ordered.
// For example, that of <= is {true, true, false}.
type relation [3]bool

// These index a relation.
const (
	less = iota
	equal
	greater
)

var comparisons = map[string]relation{
	operators.Equals:        {equal: true},
	operators.NotEquals:     {less: true, greater: true},
	operators.Less:          {less: true},
	operators.LessEquals:    {less: true, equal: true},
	operators.Greater:       {greater: true},
	operators.GreaterEquals: {equal: true, greater: true},
}

// holds takes the result of a Compare function.
func (rel relation) holds(order int) bool { return rel[equal+order] }

// ignoresOrder reports whether the relation is == or !=.
func (rel relation) ignoresOrder() bool { return rel[less] == rel[greater] }

// reversed returns the relation that holds when the operands change places.
func (rel relation) reversed() relation { return relation{rel[greater], rel[equal], rel[less]} }

// comparison compiles one of the operators in comparisons.
func (c *compiler) comparison(at ast.Expr, rel relation, left, right *term) *term {
	if rel.ignoresOrder() && (asksForNull(left, right) || asksForNull(right, left)) {
		return c.nullComparison(at, rel, left, right)
	}
	if !rel.ignoresOrder() {
		left = c.asSum(left)
		right = c.asSum(right)
	}
	typedLeft := c.typedFor(left, right)
	right = c.typedFor(right, left)
	left = typedLeft
	if left.kind == anyKind || right.kind == anyKind {
		return c.dynamicComparison(at, rel, left, right)
	}
	if left.kind.isText() && right.kind.isText() {
		if t := c.untypedComparison(at, rel, left, right); t != nil {
			return t
		}
	}
	return c.typedComparison(at, rel, left, right)
}

// typedComparison reads each of two terms as what the other is: in `age > 30`, an untyped age is read as a number.
func (c *compiler) typedComparison(at ast.Expr, rel relation, left, right *term) *term {
	leftKind := left.kind
	left = c.readAs(left, right.kind)
	right = c.readAs(right, leftKind)
	if left.kind.family() != right.kind.family() {
		advice := ""
		if left.kind.isInstant() && right.kind.isNumber() {
			advice = `; a date is written in quotes, as "2024-01-31"`
		}
		return c.invalid(at, "%v cannot be compared with %v%s", left.kind, right.kind, advice)
	}
	if left.constant != nil && right.constant == nil {
		left, right = right, left
		rel = rel.reversed()
	}
	switch k := left.kind; {
	case k.isText():
		return c.newTerm(at, truthKind, rel.compareTexts(left, right))
	case k.isHeldAsNumber():
		return c.newTerm(at, truthKind, rel.compareNumbers(left, right))
	case k == truthKind:
		return c.newTerm(
			at,
			truthKind,
			total2(left, right, func(x, y bool) bool { return rel.holds(oneIf(x) - oneIf(y)) }),
		)
	}
	return c.dynamicComparison(at, rel, left, right)
}

// asksForNull reports whether equality with t tests another term for null. A typed column has no empty value
// but null, so `age == ""` does so too.
func asksForNull(t, other *term) bool {
	text, isConstant := t.constantText()
	isTyped := !other.kind.isText() && other.kind != anyKind && other.kind != listKind || other.meaning().isTemporal()
	return t.kind == nullKind || isConstant && text == "" && isTyped
}

func (c *compiler) nullComparison(at ast.Expr, rel relation, left, right *term) *term {
	if !asksForNull(right, left) {
		left = right
	}
	if rel[equal] {
		return c.isNull(at, left)
	}
	return c.not(at, c.isNull(at, left))
}

// typedFor reads the text of a time, a duration or a list as that, unless it meets what can only be text.
func (c *compiler) typedFor(t, other *term) *term {
	_, isConstant := other.constantText()
	isOtherText := other.kind.isText() && other.meaning() != t.meaning()
	switch {
	case t.meaning() == listKind && isOtherText:
		return t
	case other.kind == stringKind && !isConstant:
		return t
	}
	return c.typed(t)
}

func (rel relation) compareNumbers(left, right *term) operation {
	op := apply2(left, right, func(_ *machine, x, y number.Number) (bool, error) {
		if x.IsNaN() || y.IsNaN() {
			return false, errNull
		}
		return rel.holds(number.Compare(x, y)), nil
	})
	if right.constant == nil || right.constant.cause != nil || right.constant.value.number.IsNaN() {
		return op
	}
	bound := right.constant.value.number
	wholeBound, isWhole := bound.Int()
	op.eval = func(m *machine, rows selection, out *vector) {
		values := m.evaluate(left, rows)
		numbers := lane[number.Number](values)
		for _, row := range m.knownRows(rows, out, values) {
			switch n, ok := numbers[row].Int(); {
			case ok && isWhole:
				// The sum is less, equal or greater, and is found without a branch.
				out.truths[row] = rel[oneIf(n >= wholeBound)+oneIf(n > wholeBound)]
			case numbers[row].IsNaN():
				out.setNull(row)
			default:
				out.truths[row] = rel.holds(number.Compare(numbers[row], bound))
			}
		}
	}
	return op
}

func (rel relation) compareTexts(left, right *term) operation {
	if !rel.ignoresOrder() {
		return total2(left, right, func(x, y string) bool { return rel.holds(strings.Compare(x, y)) })
	}
	op := total2(left, right, func(x, y string) bool { return rel[oneIf(x == y)] })
	text, isConstant := right.constantText()
	want := record.ShortOf(bytesOf(text))
	if !isConstant || left.column == noColumn || want == record.NotShort {
		return op
	}
	// A column and a short constant are compared two words at a time.
	op.eval = func(m *machine, rows selection, out *vector) {
		cells, stride := m.column(left.column, rows)
		for i, short := range m.batch.Shorts(m.shorts[:], cells, stride) {
			// A match picks the entry for equal. Anything else picks that for less, which is also that for greater.
			difference := (short.Low ^ want.Low) | (short.High ^ want.High)
			out.truths[rows[i]] = rel[oneIf(difference == 0)]
			if short.High == record.ShortNull.High {
				out.setNull(rows[i])
			}
		}
	}
	return op
}
