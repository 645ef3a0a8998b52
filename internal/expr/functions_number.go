package expr

import (
	"math"
	"slices"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
)

func numberFunctions() map[string]function {
	all := map[string]function{
		"round":         {1, 2, round},
		"floor":         {1, 1, wholeFunction(number.Floor)},
		"ceil":          {1, 1, wholeFunction(number.Ceil)},
		"abs":           {1, 1, abs},
		"sqrt":          {1, 1, floatFunction(math.Sqrt)},
		"exp":           {1, 1, floatFunction(math.Exp)},
		"log":           {1, 1, floatFunction(math.Log)},
		"pow":           {2, 2, pow},
		"math.trunc":    {1, 1, wholeFunction(number.Truncate)},
		"math.sign":     {1, 1, wholeFunction(sign)},
		"math.isNaN":    {1, 1, numberTest(number.Number.IsNaN)},
		"math.isFinite": {1, 1, numberTest(number.Number.IsFinite)},
		"math.isInf":    {1, 1, numberTest(func(n number.Number) bool { return !n.IsFinite() && !n.IsNaN() })},
		"math.least":    {1, anyCount, extreme(-1)},
		"math.greatest": {1, anyCount, extreme(1)},
	}
	for _, name := range []string{"round", "floor", "ceil", "abs", "sqrt"} {
		all["math."+name] = all[name]
	}
	return all
}

// round takes a number and optionally how many decimal places to keep.
func round(c call) *term {
	return c.result(
		numberKind,
		apply2(c.number(0), c.numberOr(1, 0), func(m *machine, n, places number.Number) (number.Number, error) {
			return m.computed(number.Round(n, clampedInt(places)))
		}),
	)
}

func wholeFunction(f func(number.Number) number.Number) func(call) *term {
	return func(c call) *term {
		return c.result(numberKind, apply1(c.number(0), func(m *machine, n number.Number) (number.Number, error) {
			return m.computed(f(n))
		}))
	}
}

func sign(n number.Number) number.Number {
	if n.IsNaN() {
		return n
	}
	return number.Int(int64(n.Sign()))
}

func abs(c call) *term {
	if c.args[0].meaning() == durationKind {
		return c.result(durationKind, total1(c.typed(c.args[0]), number.Number.Abs))
	}
	x := c.number(0)
	t := c.result(numberKind, total1(x, number.Number.Abs))
	t.computed = x.computed
	return t
}

func numberTest(test func(number.Number) bool) func(call) *term {
	return func(c call) *term { return c.result(truthKind, total1(c.number(0), test)) }
}

// floatResult returns the term for a function that gives floats.
func (c call) floatResult(op operation) *term {
	t := c.result(numberKind, op)
	t.computed = record.Floats
	return t
}

// floatFunction compiles a function of package math.
func floatFunction(f func(float64) float64) func(call) *term {
	return func(c call) *term {
		return c.floatResult(apply1(c.number(0), func(m *machine, n number.Number) (number.Number, error) {
			return m.computed(number.Float(f(n.Float())))
		}))
	}
}

func pow(c call) *term {
	return c.floatResult(
		apply2(c.number(0), c.number(1), func(m *machine, base, exponent number.Number) (number.Number, error) {
			power := math.Pow(base.Float(), exponent.Float())
			return m.computed(number.Float(number.RemoveNoise(power, math.Abs(power))))
		}),
	)
}

// extreme compiles math.least or math.greatest, which want a value that compares so with the others. They take
// numbers, dates, times or durations, or one list of numbers, and pass over nulls.
func extreme(wanted int) func(call) *term {
	return func(c call) *term {
		if len(c.args) == 0 {
			return c.invalid(c.at, "%s takes at least 1 value", c.name)
		}
		if k := c.args[0].meaning(); len(c.args) == 1 && (k == listKind || k == anyKind) {
			return c.result(numberKind, apply1(c.typed(c.args[0]), func(m *machine, d datum) (number.Number, error) {
				return extremeElement(m, d, wanted)
			}))
		}
		want := numberKind
		if i := slices.IndexFunc(c.args, func(t *term) bool { return t.meaning().isTemporal() }); i >= 0 {
			want = c.args[i].meaning().family()
		}
		operands := c.withTemporalConstants(c.args)
		for i, operand := range operands {
			c.args[i] = operand
			if operand.kind == stringKind && want == numberKind {
				c.args[i] = c.parsed(operand, want)
			}
			operands[i] = c.argument(i, want, want.String(), "")
		}
		if want == datetimeKind {
			want = commonKind(operands)
		}
		t := c.result(want, extremeOperand(operands, wanted))
		if want == numberKind {
			t.computed = commonComputed(operands)
		}
		return t
	}
}

func extremeOperand(operands []*term, wanted int) operation {
	return operation{operands, func(m *machine, rows selection, out *vector) {
		best := lane[number.Number](out)
		for _, row := range rows {
			out.setNull(row)
		}
		for _, operand := range operands {
			before := m.used
			values := m.evaluate(operand, rows)
			m.passOverFailures(rows, values, out)
			candidates := lane[number.Number](values)
			for _, row := range rows {
				isBetter := out.states[row] == null || number.Compare(candidates[row], best[row]) == wanted
				if values.states[row] == known && out.states[row] != failed && isBetter {
					out.states[row] = known
					best[row] = candidates[row]
				}
			}
			m.release(before)
		}
	}}
}

// extremeElement returns the extreme of a list's numbers, or a single number itself.
func extremeElement(m *machine, list datum, wanted int) (number.Number, error) {
	if list.kind != listKind {
		single, err := reader{}.convert(m, list, numberKind)
		return single.number, err
	}
	var best number.Number
	lack := errNull
	for i := range list.items.len() {
		element, err := list.items.at(i).known()
		if err == nil {
			element, err = reader{}.convert(m, element, numberKind)
		}
		switch {
		case err == errNull: //nolint:errorlint // It is never wrapped.
		case err != nil:
			return best, err
		case lack != nil || number.Compare(element.number, best) == wanted:
			best = element.number
			lack = nil
		}
	}
	return best, lack
}
