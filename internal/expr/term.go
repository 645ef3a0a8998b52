package expr

import (
	"cel.dev/cel-go/common/ast"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
)

// A term is a compiled part of an expression. It is not changed once another term has it for an operand.
type term struct {
	kind kind
	eval evaluator
	// at is the parsed node whose position an error about the term is given.
	at ast.Expr
	// constant is set if the term has the same result in every row.
	constant *constant
	// column is the column whose cells are the term's values as they stand, or noColumn.
	column int

	// reader says how untyped text writes its values. Its field computed also tells floats from decimals.
	reader
	// mixed says that the term is untyped text, which in some rows is a number.
	mixed bool
	// origin says where untyped text came from, which decides what + does with it.
	origin origin
	// element is the kind of a list's elements, or anyKind.
	element kind
	// written, which may be nil, is the text that a duration was read from. That knows its months.
	written *term
	// difference, which may be nil, holds the two untyped texts that the term subtracts as numbers.
	difference *[2]*term
	// addends, which may be nil, holds two texts that the term joins, but that are added where a number is needed.
	addends *[2]*term
	// isUnsigned says that CEL's library is to take an integer for a uint.
	isUnsigned bool
}

// An origin is where untyped text comes from.
type origin uint8

const (
	// fromCell is a cell as it was typed, which + adds to another if both are numbers.
	fromCell origin = iota
	// fromFunction is the result of a text function, which + joins.
	fromFunction
	// fromCleaning is the result of a function like trim or replace. That + joins it may be a surprise.
	fromCleaning
)

// copied returns a term with the same values, which the caller may change. It no longer counts as a mere column.
func (t *term) copied() *term {
	same := *t
	same.column = noColumn
	same.addends = nil
	return &same
}

// meaning returns the kind of the values that the term stands for. It differs from kind for the text of a
// time, a duration or a list.
func (t *term) meaning() kind {
	if k, ok := heldKinds[t.computed]; ok && t.kind == untypedKind {
		return k
	}
	return t.kind
}

// isSum reports whether the term is untyped text in which every number has been computed, as by a + b.
func (t *term) isSum() bool {
	return t.kind == untypedKind && (t.computed == record.Decimals || t.computed == record.Floats)
}

// constantText returns the text of a constant string.
func (t *term) constantText() (string, bool) {
	if t.constant == nil || t.constant.cause != nil || !t.kind.isText() {
		return "", false
	}
	return t.constant.value.text, true
}

// newTerm returns the term for an operation. If all its operands are constants, so is the result.
func (c *compiler) newTerm(at ast.Expr, k kind, op operation) *term {
	t := c.varying(at, k, op.eval)
	for _, operand := range op.operands {
		if operand.constant == nil {
			c.refuseFailedConstants(op.operands...)
			return t
		}
	}
	return c.folded(t, op.operands)
}

// varying returns a term whose value may differ from row to row.
func (c *compiler) varying(at ast.Expr, k kind, eval evaluator) *term {
	c.termCount++
	return &term{kind: k, eval: eval, at: at, column: noColumn}
}

// variable returns the term for the values that will be at a place among the machine's variables.
// It is like another term in all else.
func (c *compiler) variable(like *term, place int) *term {
	t := like.copied()
	t.constant = nil
	t.written = nil
	t.difference = nil
	k := t.kind
	t.eval = func(m *machine, rows selection, out *vector) {
		from := m.variables[place]
		rows = m.knownRows(rows, out, from)
		switch {
		case k.isBoxed():
			copyRows[datum](rows, out, from)
		case k.isText():
			copyRows[string](rows, out, from)
		case k == truthKind:
			copyRows[bool](rows, out, from)
		default:
			copyRows[number.Number](rows, out, from)
		}
	}
	c.termCount++
	return t
}

func copyRows[T scalar](rows selection, to, from *vector) {
	target := lane[T](to)
	source := lane[T](from)
	for _, row := range rows {
		target[row] = source[row]
	}
}

// once lets use build a term that refers to t many times, while t is evaluated only once.
func (c *compiler) once(t *term, use func(*term) *term) *term {
	if t.constant != nil || t.column != noColumn {
		return use(t)
	}
	place := len(c.scope)
	c.scope = append(c.scope, "")
	body := use(c.variable(t, place))
	c.scope = c.scope[:place]
	return c.newTerm(body.at, body.kind, operation{[]*term{t, body}, func(m *machine, rows selection, out *vector) {
		values := m.evaluate(t, rows)
		m.bind(place, values)
		m.evaluateInto(body, rows, out)
	}})
}

// bind gives the variable at a place its values.
func (m *machine) bind(place int, values *vector) {
	for len(m.variables) <= place {
		m.variables = append(m.variables, nil)
	}
	m.variables[place] = values
}
