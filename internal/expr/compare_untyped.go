package expr

import (
	"regexp"
	"strings"
	"time"

	"cel.dev/cel-go/common/ast"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
	"github.com/rowstream/rowstream/internal/value/spelling"
	"github.com/rowstream/rowstream/internal/value/temporal"
)

// This file compares texts that may stand for numbers, dates or times. Only order and sums read them so, as their
// columns spell them. Equality takes any other text as it was typed.

// untypedComparison compiles a comparison of two texts. It returns nil if they are merely text.
func (c *compiler) untypedComparison(at ast.Expr, rel relation, left, right *term) *term {
	if left.kind != untypedKind || right.isSum() {
		left, right = right, left
		rel = rel.reversed()
	}
	switch {
	case left.kind != untypedKind:
		return nil
	case rel.ignoresOrder() && left.isSum():
		return c.sumEquality(at, rel, left, right)
	case rel.ignoresOrder() && left.spelling != nil && spells(right, datetimeKind):
		return c.newTerm(at, truthKind, apply2(left, right, rel.compareWithDateText))
	case rel.ignoresOrder():
		return nil
	case right.kind == untypedKind:
		return c.newTerm(at, truthKind, apply2(c.respelled(left), c.respelled(right), rel.compareUntyped))
	case right.constant != nil:
		return c.orderWithConstant(at, rel, left, right)
	}
	return nil
}

// compareWithDateText is == or != between untyped text and a constant date. They are compared as text, which
// deserves a warning where the text is a date in another spelling.
func (rel relation) compareWithDateText(m *machine, text, date string) (bool, error) {
	const firstHyphen = len("2024")
	if len(text) <= firstHyphen || text[firstHyphen] != '-' {
		if t := spelling.TypeOf(bytesOf(text)); t == record.Date || t == record.Datetime {
			m.notice(dateAsText)
		}
	}
	return rel[oneIf(text == date)], nil
}

// sumEquality compiles == or != with a + b. In a row where that is a number, so must the other text be.
func (c *compiler) sumEquality(at ast.Expr, rel relation, sum, other *term) *term {
	text, isConstant := other.constantText()
	if _, isNumber := number.ParseString(text); other.kind == stringKind && (!isConstant || !isNumber) {
		return nil
	}
	sum.use()
	other.use()
	return c.newTerm(at, truthKind, apply2(sum, other, func(m *machine, x, y string) (bool, error) {
		a, err := sum.number(m, x)
		if err != nil {
			return rel[oneIf(x == y)], nil //nolint:nilerr // Two texts were joined.
		}
		b, err := other.number(m, y)
		if err != nil {
			return false, unreadable(y, err)
		}
		return rel.holds(number.Compare(a, b)), nil
	}))
}

// respelled returns a term for the stored form of an untyped text, which fails where that is out of
// place in its column.
func (c *compiler) respelled(t *term) *term {
	if t.spelling == nil {
		return t
	}
	t.use()
	return c.varying(t.at, untypedKind, apply1(t, func(m *machine, text string) (string, error) {
		stored, fits := t.copyStored(m, text)
		if !fits {
			return "", unreadable(text, errOutOfPlace)
		}
		return stored, nil
	}).eval)
}

// copyStored is stored with a result that lasts.
func (r reader) copyStored(m *machine, text string) (_ string, fits bool) {
	stored, t, fits := r.stored(m, text)
	if t == record.Untyped {
		return text, fits
	}
	return m.endText(append(m.startText(len(stored)), stored...)), true
}

// compareUntyped compares as numbers if both texts are, and otherwise as compareWords does. A blank text gives
// null. It fails if only one is a number, and for NA beside a date or another NA.
func (rel relation) compareUntyped(m *machine, x, y string) (bool, error) {
	a, aIsNumber := number.ParseString(x)
	b, bIsNumber := number.ParseString(y)
	switch {
	case isBlank(x) || isBlank(y):
		return false, errNull
	case aIsNumber != bIsNumber || a.IsNaN() || b.IsNaN():
		return false, &pairError{"of %s and %s only one is a number", excerpt(x), excerpt(y)}
	case aIsNumber:
		return rel.holds(number.Compare(m.noticeRounding(a), m.noticeRounding(b))), nil
	case isPlaceholder(x) && (isPlaceholder(y) || isMoment(y)):
		return false, unreadable(x, errNoValue)
	case isPlaceholder(y) && isMoment(x):
		return false, unreadable(y, errNoValue)
	}
	return rel.holds(compareWords(x, y)), nil
}

func isMoment(text string) bool {
	_, ok := parseTimeOrInstant(bytesOf(text))
	return ok
}

// secondsParsers read the texts that compareWords orders by their values.
var secondsParsers = [...]func([]byte) (number.Number, bool){
	temporal.ParseInstant,
	temporal.ParseClock,
	func(text []byte) (number.Number, bool) {
		d, ok := temporal.ParseDuration(text)
		return d.Seconds, ok
	},
}

// compareWords orders two dates, two times or two durations by their values, and any other texts by code point.
func compareWords(x, y string) int {
	if len(x) == len(time.DateOnly) && len(y) == len(x) && x[4] == '-' {
		return strings.Compare(x, y) // Two dates are in the order of their text.
	}
	for _, parse := range secondsParsers {
		if a, ok := parse(bytesOf(x)); ok {
			if b, ok := parse(bytesOf(y)); ok {
				return number.Compare(a, b)
			}
		}
	}
	return strings.Compare(x, y)
}

// startOfDate matches a year and perhaps a month, which dates can rightly be compared with as text.
var startOfDate = regexp.MustCompile(`^(\d{4}(-(0[1-9]|1[0-2]))?-?)?$`)

func isInstant(text string) bool {
	_, ok := temporal.ParseInstant(bytesOf(text))
	return ok
}

// orderWithConstant compiles <, <=, > or >= between untyped text and a constant string. That is read as the
// number or the date that it spells. Otherwise it may be written as the column is, as in cost > "$100".
func (c *compiler) orderWithConstant(at ast.Expr, rel relation, text, bound *term) *term {
	spelled, _ := bound.constantText()
	n, isNumber := number.ParseString(spelled)
	_, fitsInt64 := n.Int()
	switch {
	case isNumber && (fitsInt64 || !n.IsInteger()) && !n.IsRounded():
		return c.typedComparison(at, rel, text, c.literal(bound.at, numberDatum(n)))
	case spells(bound, datetimeKind):
		return c.typedComparison(at, rel, text, c.readAs(bound, datetimeKind))
	case text.spelling == nil && !isNumber && !spells(bound, timeKind) && !spells(bound, durationKind):
		return nil
	}
	isStartOfDate := startOfDate.MatchString(spelled)
	return c.newTerm(at, truthKind, apply2(c.respelled(text), bound, func(m *machine, x, y string) (bool, error) {
		y, _ = text.copyStored(m, y)
		if !isStartOfDate && isInstant(x) && !isInstant(y) {
			m.notice(dateAsText)
		}
		return rel.compareLoosely(x, y)
	}))
}

// compareLoosely compares as numbers if both texts are, and otherwise as compareWords does. A blank beside a
// number, a date or a time is null.
func (rel relation) compareLoosely(x, y string) (bool, error) {
	a, aIsNumber := number.ParseString(x)
	b, bIsNumber := number.ParseString(y)
	if isBlank(x) && (bIsNumber || isMoment(y)) {
		return false, errNull
	}
	if aIsNumber && bIsNumber && !a.IsNaN() && !b.IsNaN() {
		return rel.holds(number.Compare(a, b)), nil
	}
	return rel.holds(compareWords(x, y)), nil
}
