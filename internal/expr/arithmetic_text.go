package expr

import (
	"fmt"

	"cel.dev/cel-go/common/ast"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
)

// This file compiles + where its operands may be other than numbers or seconds.

// sumOfOtherKinds compiles + between texts, lists or values of unknown kind. It returns nil for any other operands.
func (c *compiler) sumOfOtherKinds(at ast.Expr, left, right *term) *term {
	bothAre := func(k kind) bool { return left.meaning() == k && right.meaning() == k }
	eitherIs := func(k kind) bool { return left.kind == k || right.kind == k }
	switch {
	case bothAre(listKind) || eitherIs(listKind):
		lists := []*term{c.readAs(left, listKind), c.readAs(right, listKind)}
		if lists[0].kind != listKind || lists[1].kind != listKind {
			return c.invalid(at, "+ cannot take %v and %v; [x] makes a list", left.meaning(), right.meaning())
		}
		t := c.newTerm(at, listKind, apply2(lists[0], lists[1], addData))
		t.element = commonElement(lists)
		return t
	case bothAre(bytesKind):
		return c.newTerm(at, bytesKind, apply2(left, right, addData))
	case eitherIs(anyKind) || eitherIs(nullKind):
		return c.newTerm(at, anyKind, apply2(c.boxed(left), c.boxed(right), addData))
	case !left.kind.isText() || !right.kind.isText() || addsDuration(left, right) || addsDuration(right, left):
		return nil
	case left.mayBeAdded() && right.mayBeAdded():
		return c.untypedSum(at, left, right)
	}
	return c.concatenation(at, left, right)
}

// addsDuration reports whether one text holds a time or a duration, to which the other adds a duration.
func addsDuration(to, duration *term) bool {
	return to.meaning().isTemporal() && (duration.meaning() == durationKind || spells(duration, durationKind))
}

// mayBeAdded reports whether a term is untyped text that + takes for a number where it is one.
func (t *term) mayBeAdded() bool { return t.meaning() == untypedKind && t.origin == fromCell }

// concatenation compiles a + that joins two texts. In a + "-" + b, the second + too joins whatever a and b hold.
func (c *compiler) concatenation(at ast.Expr, left, right *term) *term {
	k := stringKind
	if left.kind == untypedKind || right.kind == untypedKind {
		k = untypedKind
	}
	join := (*machine).join
	var addends *[2]*term
	if left.looksAdded() && right.looksAdded() {
		addends = &[2]*term{left, right}
		join = func(m *machine, x, y string) (string, error) {
			if left.looksLikeNumber(m, x) && right.looksLikeNumber(m, y) {
				m.notice(joinedNumbers)
			}
			return m.join(x, y)
		}
		left.use()
		right.use()
	}
	t := c.newTerm(at, k, apply2(left, right, join))
	t.origin = fromFunction
	t.addends = addends
	return t
}

// looksAdded reports whether a term is a cell, perhaps cleaned, or several such with + between them.
func (t *term) looksAdded() bool {
	return t.meaning() == untypedKind && (t.origin != fromFunction || t.addends != nil)
}

// asSum takes + between cleaned texts for a sum, as (a.trim() + b.trim()) * 2 needs. It returns any
// other term as it is.
func (c *compiler) asSum(t *term) *term {
	if t.addends == nil {
		return t
	}
	return c.untypedSum(t.at, c.asSum(t.addends[0]), c.asSum(t.addends[1]))
}

func (r reader) looksLikeNumber(m *machine, text string) bool {
	_, err := r.number(m, text)
	return err == nil
}

func (m *machine) join(x, y string) (string, error) {
	text := m.startText(len(x) + len(y))
	text = append(text, x...)
	return m.endRecordText(append(text, y...))
}

// untypedSum compiles + between two untyped texts. It adds them if both are numbers, and joins them if neither is.
// A number and a blank give null, and a number and any other text fail.
func (c *compiler) untypedSum(at ast.Expr, left, right *term) *term {
	left.use()
	right.use()
	t := c.newTerm(at, untypedKind, apply2(left, right, func(m *machine, x, y string) (string, error) {
		a, aErr := left.addend(m, x)
		b, bErr := right.addend(m, y)
		switch {
		case aErr == nil && bErr == nil:
			sum, err := add(m, a, b)
			return m.endText(sum.Append(m.startText(scalarBytes))), err
		case aErr == errOutOfPlace: //nolint:errorlint // It is never wrapped.
			return "", unreadable(x, aErr)
		case bErr == errOutOfPlace: //nolint:errorlint // It is never wrapped.
			return "", unreadable(y, bErr)
		case isPlaceholder(x) && isPlaceholder(y):
			return "", unreadable(x, errNotNumber)
		case aErr != nil && bErr != nil:
			return m.join(x, y)
		case isBlank(x) || isBlank(y):
			return "", errNull
		}
		const format = "%s + %s mixes a number and text; string(a) + b joins them"
		return "", &pairError{format, excerpt(x), excerpt(y)}
	}))
	t.mixed = true
	t.computed = record.Decimals
	if left.computed == record.Floats || right.computed == record.Floats {
		t.computed = record.Floats
	}
	return t
}

// addend is number, but tells other text from what would pass for a number in a column with another spelling.
func (r reader) addend(m *machine, text string) (number.Number, error) {
	n, err := r.number(m, text)
	if err != nil && r.spelling != nil {
		if stored, ok := number.ParseString(text); ok && !stored.IsNaN() {
			return n, errOutOfPlace
		}
	}
	return n, err
}

// A pairError is about two texts. Its message is built only if it is shown.
type pairError struct{ format, left, right string }

func (e *pairError) Error() string {
	return fmt.Sprintf(e.format, record.Quote(e.left), record.Quote(e.right))
}

// addData is + for values whose kinds are known only now.
func addData(m *machine, x, y datum) (datum, error) {
	switch {
	case x.kind == listKind && y.kind == listKind:
		return m.joinLists(x, y), nil
	case x.kind == y.kind && (x.kind == stringKind || x.kind == bytesKind):
		text, err := m.join(x.text, y.text)
		return datum{kind: x.kind, text: text}, err
	case x.kind == durationKind && y.kind.isTemporal():
		return shiftDatum(y, x)
	case x.kind.isTemporal() && y.kind == durationKind:
		return shiftDatum(x, y)
	case x.kind == stringKind && y.isWrittenTime() || y.kind == stringKind && x.isWrittenTime():
		text, err := m.join(x.text, y.text)
		return textDatum(text), err
	}
	x, err := reader{}.convert(m, x, numberKind)
	if err != nil {
		return x, err
	}
	y, err = reader{}.convert(m, y, numberKind)
	if err != nil {
		return y, err
	}
	sum, err := add(m, x.number, y.number)
	return numberDatum(sum), err
}

// isWrittenTime reports whether a datum is the cell of a time or a duration, whose text can be joined to a string.
func (d datum) isWrittenTime() bool { return d.kind.isTemporal() && d.text != "" }
