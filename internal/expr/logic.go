package expr

import "cel.dev/cel-go/common/ast"

// condition reads a term as true or false.
func (c *compiler) condition(t *term) *term {
	t = c.readAs(t, truthKind)
	if t.kind != truthKind {
		c.fail(t.at, "this is %v where true or false is needed", t.kind)
		return c.null(t.at, truthKind)
	}
	return t
}

func (c *compiler) not(at ast.Expr, operand *term) *term {
	return c.newTerm(at, truthKind, operation{[]*term{operand}, func(m *machine, rows selection, out *vector) {
		m.evaluateInto(operand, rows, out)
		for _, row := range rows {
			out.truths[row] = !out.truths[row]
		}
	}})
}

func (c *compiler) and(at ast.Expr, left, right *term) *term {
	return c.newTerm(at, truthKind, connective{decisive: false}.of(left, right))
}

func (c *compiler) or(at ast.Expr, left, right *term) *term {
	return c.newTerm(at, truthKind, connective{decisive: true}.of(left, right))
}

// A connective is && or ||. One operand with its decisive value decides the result, even if the other is null
// or has failed.
type connective struct{ decisive bool }

// of evaluates the right operand only in the rows that the left leaves open.
func (k connective) of(left, right *term) operation {
	return operation{[]*term{left, right}, func(m *machine, rows selection, out *vector) {
		m.evaluateInto(left, rows, out)
		open := m.newSelection()[:len(rows)]
		count := 0
		for _, row := range rows {
			open[count] = row
			count += oneIf(out.states[row] != known) | oneIf(out.truths[row] != k.decisive)
		}
		open = open[:count]
		if !out.hasGaps {
			m.evaluateInto(right, open, out)
			return
		}
		second := m.evaluate(right, open)
		for _, row := range open {
			k.merge(row, out, second)
		}
	}}
}

// merge takes one more operand into a row whose result is still open. It reports whether that has decided it.
func (k connective) merge(row uint8, result, operand *vector) bool {
	if operand.states[row] == known && operand.truths[row] == k.decisive {
		result.states[row] = known
		result.truths[row] = k.decisive
		return true
	}
	result.inherit(row, operand)
	return false
}

// isNull compiles `operand == null`, which is also true of a failure and of untyped text that is blank.
func (c *compiler) isNull(at ast.Expr, operand *term) *term {
	operand = c.blankAsNull(operand)
	return c.newTerm(at, truthKind, operation{[]*term{operand}, func(m *machine, rows selection, out *vector) {
		values := m.evaluate(operand, rows)
		for _, row := range rows {
			out.truths[row] = values.states[row] != known
		}
	}})
}

// blankAsNull returns a term for the same values, in which untyped text is null if it is empty or only spaces.
func (c *compiler) blankAsNull(operand *term) *term {
	if operand.kind != untypedKind {
		return operand
	}
	filled := operand.copied()
	filled.constant = nil
	filled.eval = func(m *machine, rows selection, out *vector) {
		m.evaluateInto(operand, rows, out)
		for _, row := range rows {
			if out.states[row] == known && isBlank(out.texts[row]) {
				out.setNull(row)
			}
		}
	}
	return filled
}
