package expr

import (
	"fmt"
	"math"

	"github.com/rowstream/rowstream/internal/value/number"
)

// readAs reads a term as a kind, where that needs no asking: untyped text as anything but a list, a constant
// string as a date, a time or a duration, and a value of unknown kind as what it has to be.
// It returns any other term as it is, so the caller must still check the kind of the result.
func (c *compiler) readAs(t *term, want kind) *term {
	want = want.family()
	_, isConstant := t.constantText()
	switch {
	case t.kind.family() == want || want == anyKind || want == nullKind:
		return t
	case t.kind == nullKind:
		return c.null(t.at, want)
	case t.kind == anyKind:
		return c.unboxed(t, want)
	case t.meaning() != t.kind:
		return c.typed(t)
	case want == durationKind && t.difference != nil:
		return c.asElapsed(t)
	case t.kind == untypedKind && (want.isHeldAsNumber() || want == truthKind), isConstant && want.isTemporal():
		return c.parsed(t, want)
	}
	return t
}

// typed reads the text of a time, a duration or a list as that. It returns any other term as it is.
func (c *compiler) typed(t *term) *term {
	if t.meaning() == t.kind {
		return t
	}
	return c.parsed(t, t.meaning())
}

// parsed reads any text as a kind.
func (c *compiler) parsed(t *term, want kind) *term {
	switch want {
	case truthKind:
		return parsedWith(c, t, want, readTruth)
	case listKind:
		list := parsedWith(c, t, want, (*machine).readList)
		list.element = t.element
		return list
	case durationKind:
		duration := parsedWith(c, t, want, t.duration)
		duration.written = t
		return duration
	default:
	}
	t.use()
	if !want.isNumber() {
		return parsedWith(c, t, want, t.heldNumber(want))
	}
	t = c.asSum(t)
	read := parsedWith(c, t, want, t.number)
	if t.column != noColumn {
		read.eval = numberCells(t.column, t.number)
	}
	read.computed = t.computed
	return read
}

// parsedWith reads a text with a function whose errors complete a sentence about that text.
func parsedWith[T scalar](c *compiler, t *term, k kind, read func(*machine, string) (T, error)) *term {
	if t.column != noColumn {
		return c.varying(t.at, k, parsedCells(t.column, read))
	}
	return c.newTerm(t.at, k, apply1(t, func(m *machine, text string) (T, error) {
		result, err := read(m, text)
		if err != nil {
			return result, unreadable(text, err)
		}
		return result, nil
	}))
}

// boxed returns a term that holds its values as a datum each. Its kind is anyKind unless it was boxed already.
func (c *compiler) boxed(t *term) *term {
	k := t.meaning()
	switch {
	case k.isBoxed():
		return c.typed(t)
	case k != t.kind:
		read := t.heldNumber(k)
		return parsedWith(c, t, anyKind, func(m *machine, text string) (datum, error) {
			seconds, err := read(m, text)
			return datum{kind: k, text: text, number: seconds}, err
		})
	}
	return c.newTerm(
		t.at,
		anyKind,
		applyToVectors([]*term{t}, func(_ *machine, v operandVectors, row uint8) (datum, error) {
			return datumAt(v[0], k, row), nil
		}),
	)
}

// unboxed reads a value of unknown kind as the given one. It fails in the rows where that cannot be done.
func (c *compiler) unboxed(t *term, want kind) *term {
	convert := func(m *machine, d datum) (datum, error) { return reader{}.convert(m, d, want) }
	switch {
	case want.isBoxed():
		return c.newTerm(t.at, want, apply1(t, convert))
	case want.isText():
		return c.newTerm(t.at, want, apply1(t, func(m *machine, d datum) (string, error) {
			d, err := convert(m, d)
			return d.text, err
		}))
	case want == truthKind:
		return c.newTerm(t.at, want, apply1(t, func(m *machine, d datum) (bool, error) {
			d, err := convert(m, d)
			return d.isTrue(), err
		}))
	}
	return c.newTerm(t.at, want, apply1(t, func(m *machine, d datum) (number.Number, error) {
		d, err := convert(m, d)
		return d.number, err
	}))
}

// convert returns a datum as one of the family of a kind. It reads a string as a number, a truth or seconds.
func (r reader) convert(m *machine, d datum, want kind) (datum, error) {
	var err error
	converted := datum{kind: want}
	switch {
	case d.kind.family() == want.family():
		return d, nil
	case want.isText() && d.text != "" && d.kind != bytesKind && d.kind != typeKind:
		return textDatum(d.text), nil
	case d.kind != stringKind || want.isBoxed():
		return d, fmt.Errorf("this is %v where %v is needed", d.kind, want)
	case want == truthKind:
		var truth bool
		truth, err = readTruth(m, d.text)
		converted = truthDatum(truth)
	default:
		converted.number, err = r.heldNumber(want)(m, d.text)
	}
	if err != nil {
		return d, unreadable(d.text, err)
	}
	return converted, nil
}

// toText spells a term as a cell would hold it. The result has the kind k, which is stringKind or untypedKind.
func (c *compiler) toText(t *term, k kind) *term {
	var text *term
	switch from := t.kind; {
	case from.isText():
		text = t.copied()
	case t.column != noColumn:
		text = c.varying(t.at, k, textCells(t.column))
	case from == mapKind || from == typeKind:
		return c.invalid(t.at, "%v cannot be a field", from)
	default:
		text = c.newTerm(
			t.at,
			k,
			applyToVectors([]*term{t}, func(m *machine, v operandVectors, row uint8) (string, error) {
				d := datumAt(v[0], from, row)
				if from == integerKind {
					d.kind = from // One that was rounded is still printed as an integer.
				}
				return m.cellText(d)
			}),
		)
	}
	text.kind = k
	if k == stringKind {
		text.reader = reader{}
		text.mixed = false
	}
	return text
}

// clampedInt drops a number's fraction, and takes one that is too large for a position or a count to be
// merely very large.
func clampedInt(n number.Number) int {
	i, ok := n.Int()
	if !ok {
		i, ok = number.Truncate(n).Int()
	}
	if !ok {
		return n.Sign() * math.MaxInt32
	}
	return int(max(-math.MaxInt32, min(i, math.MaxInt32)))
}
