package expr

import (
	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/operators"

	"github.com/rowstream/rowstream/internal/value/number"
)

// condition reads a term as true or false.
func (c *compiler) condition(t term) term {
	t = c.readAs(t, truthKind)
	if t.kind != truthKind && !t.kind.isDynamic() {
		c.fail(t.node, "this is %v where true or false is needed", t.kind)
	}
	return t
}

// logic compiles && or ||.
func (c *compiler) logic(at ast.Expr, operator string, left, right term) term {
	t := c.interpreted(at, truthKind, operator, left, right)
	// One operand with this value decides the result, even if the other is null.
	decisive := truthOf(operator == operators.LogicalOr)
	t.predicate = logicPredicate(decisive, left.predicate, right.predicate)
	leftTruth := left.truth
	rightTruth := right.truth
	if leftTruth != nil && rightTruth != nil {
		t.truth = func(f *frame) truth {
			first := leftTruth(f)
			if first == decisive {
				return first
			}
			if second := rightTruth(f); second == decisive || second == unknown {
				return second
			}
			return first
		}
	}
	return t
}

func (c *compiler) not(at ast.Expr, operand term) term {
	t := c.interpreted(at, truthKind, operators.LogicalNot, operand)
	t.predicate = notPredicate(operand.predicate)
	if x := operand.truth; x != nil {
		t.truth = func(f *frame) truth { return x(f).not() }
	}
	return t
}

// conditional compiles `test ? then : otherwise`, which gives otherwise when the test is null.
func (c *compiler) conditional(at ast.Expr, test, then, otherwise term) term {
	branches := []term{then, otherwise}
	spelling := spellingOfAny(branches)
	k, mixed := c.unify(branches)
	then = branches[0]
	otherwise = branches[1]
	// CEL wants both branches to be of one type, so dyn hides their types from it.
	t := c.interpreted(at, k, operators.Conditional,
		c.interpreted(at, truthKind, "@holds", test),
		c.interpreted(at, k, "dyn", then),
		c.interpreted(at, k, "dyn", otherwise))
	t.mixed = mixed
	t.spelling = spelling
	if test.truth == nil {
		return t
	}
	pick := func(f *frame) *term {
		if test.truth(f) == yes {
			return &then
		}
		return &otherwise
	}
	switch {
	case then.text != nil && otherwise.text != nil:
		t.text = func(f *frame) ([]byte, bool) { return pick(f).text(f) }
	case then.number != nil && otherwise.number != nil && k != anyKind:
		t.number = func(f *frame) (number.Number, bool) { return pick(f).number(f) }
	case then.truth != nil && otherwise.truth != nil:
		t.truth = func(f *frame) truth { return pick(f).truth(f) }
	}
	return t
}

// unify returns the one kind that covers all the alternatives, which is anyKind if they have nothing in common.
//
// If one is untyped text, it turns the others into that too, in place. Thus `price == "" ? 0 : price` keeps the
// digits of 1.50. It then reports in mixed whether any of them was a number.
func (c *compiler) unify(alternatives []term) (k kind, mixed bool) {
	k = nullKind
	for _, t := range alternatives {
		switch {
		case k == nullKind:
			k = t.kind
		case t.kind == k || t.kind == nullKind:
		case k == untypedKind || t.kind == untypedKind:
			k = untypedKind
		case k.isNumber() && t.kind.isNumber():
			k = numberKind
		default:
			k = anyKind
		}
	}
	for i, t := range alternatives {
		if k == untypedKind && t.kind != nullKind {
			alternatives[i] = c.toText(t, untypedKind)
			mixed = mixed || t.mixed || t.kind.isNumber()
		}
	}
	return k, mixed
}
