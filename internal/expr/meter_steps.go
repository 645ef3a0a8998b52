package expr

import (
	"slices"

	"cel.dev/cel-go/common/functions"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/interpreter"
)

// metering returns the decorator that puts each step of the interpreter under a meter.
func metering(m *meter, constants patterns, accumulations map[int64]accumulation) interpreter.InterpretableDecoratorV2 {
	return func(step interpreter.InterpretableV2) (interpreter.InterpretableV2, error) {
		switch s := step.(type) {
		case interpreter.InterpretableConst, interpreter.InterpretableAttribute:
			// These build nothing, and the planner must still know them by their types.
			return step, nil
		case interpreter.InterpretableConstructor:
			// A list of constants is no larger than its source text, unless a loop accumulates it.
			accumulates := accumulations[s.ID()]
			if accumulates == notAccumulated && !slices.ContainsFunc(s.InitVals(), isComputed) {
				return step, nil
			}
			return &meteredLiteral{step, m, accumulates}, nil
		case interpreter.InterpretableCall:
			if run := patternFunctions[s.Function()]; run != nil {
				return newMeteredCall(s, m, nil, constants.bind(m, run)), nil
			}
			if bound := sizeBounds[s.Function()]; bound != nil {
				return newMeteredCall(s, m, bound, bindingOf(s)), nil
			}
		}
		return &meteredStep{step, m}, nil
	}
}

func isComputed(step interpreter.InterpretableV2) bool {
	_, constant := step.(interpreter.InterpretableConst)
	return !constant
}

// A meteredStep builds nothing of any size, but its operands may. It releases what they have reserved.
type meteredStep struct {
	interpreter.InterpretableV2
	meter *meter
}

func (s *meteredStep) Eval(vars interpreter.Activation) ref.Val {
	return interpreter.EvalActivation(vars, s.Exec)
}

func (s *meteredStep) Exec(frame *interpreter.ExecutionFrame) ref.Val {
	mark := s.meter.held
	return s.meter.release(mark, s.InterpretableV2.Exec(frame))
}

// A meteredLiteral is a list or a map that is written out. It is charged as if it
// shared nothing, so that [x, x] cannot double what printing or comparing takes.
type meteredLiteral struct {
	interpreter.InterpretableV2
	meter *meter
	// accumulates is set for the list of one element that a loop appends to its result.
	accumulates accumulation
}

func (l *meteredLiteral) Eval(vars interpreter.Activation) ref.Val {
	return interpreter.EvalActivation(vars, l.Exec)
}

func (l *meteredLiteral) Exec(frame *interpreter.ExecutionFrame) ref.Val {
	mark := l.meter.held
	result := l.InterpretableV2.Exec(frame)
	// What was built for the elements has been charged already.
	rest := max(l.size(result)-(l.meter.held-mark), 0)
	l.meter.reserve(rest)
	l.meter.count(rest)
	return result
}

// size returns the bytes to charge for the list or map.
func (l *meteredLiteral) size(list ref.Val) int {
	switch l.accumulates {
	case sameValues:
		return accumulatedBytes
	case newValues:
		// The list is let go, and its element stays.
		return sizeOf(list, accumulatedBytes, l.meter.limit) - collectionBytes
	default:
		return sizeOf(list, elementBytes, l.meter.limit)
	}
}

// A meteredCall calls a function once the meter has room for the largest result that it could give.
type meteredCall struct {
	interpreter.InterpretableCall
	meter *meter
	// sizeBound is nil for a function that reserves its own room.
	sizeBound sizeBound
	binding   *functions.Overload
	operands  []interpreter.InterpretableV2
	// args holds the operands' values during a call.
	args []ref.Val
}

func newMeteredCall(
	call interpreter.InterpretableCall, m *meter, bound sizeBound, binding *functions.Overload,
) *meteredCall {
	operands := call.Args()
	return &meteredCall{
		InterpretableCall: call,
		meter:             m,
		sizeBound:         bound,
		binding:           binding,
		operands:          operands,
		args:              make([]ref.Val, len(operands)),
	}
}

// bindingOf finds a call's implementation as the planner does: that of its
// overload if the checker chose one, and otherwise the function's.
func bindingOf(call interpreter.InterpretableCall) *functions.Overload {
	if binding := bindings()[call.OverloadID()]; binding != nil {
		return binding
	}
	return bindings()[call.Function()]
}

func (c *meteredCall) Eval(vars interpreter.Activation) ref.Val {
	return interpreter.EvalActivation(vars, c.Exec)
}

func (c *meteredCall) Exec(frame *interpreter.ExecutionFrame) ref.Val {
	mark := c.meter.held
	result := c.call(frame)
	clear(c.args)
	return c.meter.release(mark, result)
}

// call evaluates the operands, reserves room for the result, and runs the function.
func (c *meteredCall) call(frame *interpreter.ExecutionFrame) ref.Val {
	for i, operand := range c.operands {
		c.args[i] = operand.Exec(frame)
		if types.IsError(c.args[i]) && !c.binding.NonStrict {
			return c.args[i]
		}
	}
	bytes := 0
	if c.sizeBound != nil {
		bytes = c.sizeBound(c.args)
	}
	c.meter.reserve(bytes)
	result := c.invoke()
	if text, ok := result.(types.String); ok {
		bytes = len(text) // What was reserved was only an upper bound.
	}
	c.meter.count(bytes)
	// This call stands in for the interpreter's own, so it must report to the cost limit too.
	if costs := frame.CostTracker(); costs != nil {
		costs.EvalVarArgs(frame, c.ID(), c, c.args, result)
	}
	return result
}

// invoke runs the function's body on c.args, in whichever form it was declared.
func (c *meteredCall) invoke() ref.Val {
	switch trait := c.binding.OperandTrait; {
	case trait != 0 && !c.args[0].Type().HasTrait(trait):
		return types.NewErr("no such overload: %s", c.Function())
	case len(c.args) == 1 && c.binding.Unary != nil:
		return c.binding.Unary(c.args[0])
	case len(c.args) == 2 && c.binding.Binary != nil:
		return c.binding.Binary(c.args[0], c.args[1])
	}
	return c.binding.Function(c.args...)
}
