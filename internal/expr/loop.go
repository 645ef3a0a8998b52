package expr

import (
	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/operators"
)

// An accumulation says what map() or filter() appends to its result at each step, which decides how much the
// meter charges for it.
type accumulation uint8

const (
	// notAccumulated is for a list that is not such a step.
	notAccumulated accumulation = iota
	// newValues are computed from the elements of the list that is looped over.
	newValues
	// sameValues are those elements themselves.
	sameValues
)

// loop compiles what a macro such as exists or map has expanded to.
func (c *compiler) loop(e ast.Expr) term {
	loop := e.AsComprehension()
	over := c.term(loop.IterRange())
	initial := c.term(loop.AccuInit())
	outerLocals := len(c.locals)
	c.locals = append(c.locals, loop.IterVar(), loop.AccuVar())
	c.hasLoop = true
	condition := c.term(loop.LoopCondition())
	var step term
	if initial.kind == listKind {
		step = c.accumulate(loop.LoopStep(), loop.IterVar())
	} else {
		step = c.term(loop.LoopStep())
	}
	result := c.term(loop.Result())
	c.locals = c.locals[:outerLocals]
	if loop.Result().Kind() == ast.IdentKind {
		result.kind = initial.kind
	}
	node := c.factory.NewComprehension(
		c.id(e), over.node, loop.IterVar(), loop.AccuVar(), initial.node, condition.node, step.node, result.node)
	return term{kind: result.kind, node: node, column: noColumn}
}

// accumulate compiles the step of map() or filter(), which is `result + [x]` or
// `test ? result + [x] : result`. It must keep that very shape, as only then does the
// interpreter append in place. Otherwise each step makes a new list of all so far.
func (c *compiler) accumulate(step ast.Expr, variable string) term {
	args := step.AsCall().Args()
	if step.AsCall().FunctionName() == operators.Conditional {
		holds := c.interpreted(step, truthKind, "@holds", c.condition(c.term(args[0])))
		extended := c.accumulate(args[1], variable)
		return c.interpreted(step, listKind, operators.Conditional, holds, extended, c.term(args[2]))
	}
	appended := c.term(args[1])
	c.accumulations[appended.node.ID()] = newValues
	if x := args[1].AsList().Elements()[0]; x.Kind() == ast.IdentKind && x.AsIdent() == variable {
		c.accumulations[appended.node.ID()] = sameValues
	}
	return c.interpreted(step, listKind, operators.Add, c.term(args[0]), appended)
}
