package expr

import (
	"fmt"
	"math"

	"github.com/rowstream/rowstream/internal/value/number"
)

func conversionFunctions() map[string]function {
	return map[string]function{
		"string": {1, 1, func(c call) *term { return c.toText(c.args[0], stringKind) }},
		"number": {1, 1, toNumber},
		"int":    {1, 1, toInteger},
		"double": {1, 1, toFloat},
		"dyn":    {1, 1, func(c call) *term { return c.boxed(c.args[0]).as(anyKind) }},
	}
}

// as returns a term for the same boxed values, of which less is known.
func (t *term) as(k kind) *term {
	wider := t.copied()
	wider.kind = k
	return wider
}

func toNumber(c call) *term {
	if t := c.args[0]; t.kind == stringKind {
		return c.parsed(t, numberKind)
	}
	return c.number(0)
}

// isForLibrary reports whether int() or double() is left to CEL, which reads a string strictly, and
// counts the seconds of a datetime.
func (c call) isForLibrary() bool {
	k := c.args[0].meaning()
	return k == stringKind || k.isTemporal()
}

func toInteger(c call) *term {
	if c.isForLibrary() {
		return libraryCall(c)
	}
	return c.result(integerKind, apply1(c.number(0), func(_ *machine, n number.Number) (number.Number, error) {
		if f := n.Float(); !n.IsExact() && math.Abs(f) < math.MaxInt64 {
			return number.Int(int64(f)), nil
		}
		whole, ok := number.Truncate(n).Exact()
		if !ok {
			return n, fmt.Errorf("%s is too large for an integer", n.Append(nil))
		}
		return whole, nil
	}))
}

func toFloat(c call) *term {
	if c.isForLibrary() {
		return libraryCall(c)
	}
	return c.floatResult(total1(c.number(0), func(n number.Number) number.Number { return number.Float(n.Float()) }))
}
