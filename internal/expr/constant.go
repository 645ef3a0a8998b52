package expr

import (
	"math"
	"regexp"

	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/types"

	"github.com/rowstream/rowstream/internal/expr/pattern"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
)

// A constant is the result that a term has in every row.
type constant struct {
	value datum
	// cause is why there is no value, as vector.fail takes it, or nil.
	cause error
	// failedAt is the node at which a failure arose.
	failedAt ast.Expr
}

// hasFailed reports whether a term is a constant that can never work.
func (t *term) hasFailed() bool { return t.constant != nil && t.constant.failedAt != nil }

// refuseFailedConstants refuses the expression if any of some terms can never work. That waits until something
// varying needs them, since another constant may overrule one, as in true || 1 / 0 > 0.
func (c *compiler) refuseFailedConstants(terms ...*term) {
	for _, t := range terms {
		if t.hasFailed() {
			c.fail(t.constant.failedAt, "%v", t.constant.cause)
		}
	}
}

func (c *compiler) constantTerm(at ast.Expr, k kind, result *constant) *term {
	t := c.varying(at, k, func(_ *machine, rows selection, out *vector) {
		switch {
		case result.cause != nil:
			for _, row := range rows {
				out.fail(row, result.cause)
			}
		case k.isBoxed():
			fill(rows, out, result.value)
		case k.isText():
			fill(rows, out, result.value.text)
		case k == truthKind:
			fill(rows, out, result.value.isTrue())
		default:
			fill(rows, out, result.value.number)
		}
	})
	t.constant = result
	return t
}

func fill[T scalar](rows selection, out *vector, value T) {
	entries := lane[T](out)
	for _, row := range rows {
		entries[row] = value
	}
}

func (c *compiler) literal(at ast.Expr, value datum) *term {
	return c.constantTerm(at, value.kind, &constant{value: value})
}

func (c *compiler) integer(at ast.Expr, i int64) *term {
	return c.literal(at, numberDatum(number.Int(i)))
}

// null returns the constant null of a kind.
func (c *compiler) null(at ast.Expr, k kind) *term {
	return c.constantTerm(at, k, &constant{cause: errNull})
}

// parsedLiteral compiles a literal of the source.
func (c *compiler) parsedLiteral(e ast.Expr) *term {
	switch v := e.AsLiteral().(type) {
	case types.Null:
		return c.null(e, nullKind)
	case types.Double:
		t := c.literal(e, datum{kind: numberKind, number: c.decimalLiteral(e, float64(v))})
		if !t.constant.value.number.IsExact() {
			t.computed = record.Floats
		}
		return t
	default:
		value, _ := fromCEL(v) // No other literal can fail.
		t := c.literal(e, value)
		_, t.isUnsigned = v.(types.Uint)
		return t
	}
}

var literalDigits = regexp.MustCompile(`^[-\s]*([\d.]+(?:[eE][-+]?\d+)?)`)

// decimalLiteral reads a number from the source again, since CEL's parser has made a double of it.
func (c *compiler) decimalLiteral(e ast.Expr, parsed float64) number.Number {
	place, _ := c.info.GetOffsetRange(e.ID())
	groups := literalDigits.FindStringSubmatch(c.source[c.byteOffsets()[place.Start]:])
	if groups == nil {
		return number.Float(parsed)
	}
	n, _ := number.ParseString(groups[1])
	if n.IsRounded() {
		c.notices |= roundedNumber
	}
	if math.Signbit(parsed) {
		return n.Negate()
	}
	return n
}

// These bound the evaluation of a constant. A larger one is left to be evaluated for each row.
const (
	constantBytes = 256 << 10
	// foldedBytesPerByte bounds all of an expression's constants, for each byte of its source.
	foldedBytesPerByte = 64
)

// folded evaluates a term whose operands are constants, and returns it as a constant.
func (c *compiler) folded(t *term, operands []*term) *term {
	if c.err != nil {
		return t
	}
	m := takeMachine(record.Limits{ExpressionBytes: min(c.limits.ExpressionBytes, constantBytes)})
	defer m.giveBack()
	m.startChunk(nil, 0, 1)
	results, passed := m.evaluateChunk(t)
	if passed != noLimit {
		return t
	}
	if err := m.faults[0].Err; err != nil {
		results.fail(0, err)
	}
	result := &constant{cause: results.cause(0)}
	switch results.states[0] {
	case known:
		value := datumAt(results, t.kind, 0)
		if !c.hasRoomForConstant(t.at, value) {
			return t
		}
		result.value = value.detached()
	case failed:
		result.failedAt = t.at
		for _, operand := range operands {
			if operand.constant.cause == result.cause { //nolint:errorlint // It is passed on as it is.
				result.failedAt = operand.constant.failedAt
			}
		}
	case null:
	}
	c.notices |= m.notices[0]
	return c.constantTerm(t.at, t.kind, result)
}

// hasRoomForConstant reports whether the expression may keep a value, and counts it if so.
func (c *compiler) hasRoomForConstant(at ast.Expr, value datum) bool {
	if value.items == nil && len(value.text) <= scalarBytes {
		return true
	}
	room := foldedBytesPerByte*len(c.source) - c.foldedBytes
	size := value.size(elementBytes, room)
	if size > room {
		return false
	}
	c.foldedBytes += size
	c.failWith(at, chargeCompiled(c.limits, pattern.Cost{Kept: size}))
	return true
}
