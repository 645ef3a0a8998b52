package expr

import (
	"errors"
	"slices"

	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/operators"

	"github.com/rowstream/rowstream/internal/value/number"
)

var errNotCollection = errors.New("in takes a list or a map")

// membership compiles `needle in haystack`. As in SQL, it is null if nothing matches and the list has a null.
func (c *compiler) membership(at ast.Expr, needle *term, haystack ast.Expr) *term {
	if haystack.Kind() == ast.ListKind {
		elements := c.terms(haystack.AsList().Elements())
		defer c.checkForQuotedColumns(operators.In, append([]*term{needle}, elements...), c.err)
		return c.listedMembership(at, needle, elements)
	}
	container := c.typed(c.term(haystack))
	if k := container.kind; k != listKind && k != mapKind && k != anyKind && k != nullKind {
		return c.invalid(at, `in takes a list, such as ["a", "b"]; to search %v, use contains()`, k)
	}
	needle.use()
	return c.newTerm(at, truthKind, apply2(c.boxed(needle), container, needle.isMember))
}

// isMember looks for a value that was read with r among a list's elements or a map's keys.
func (r reader) isMember(m *machine, needle, haystack datum) (bool, error) {
	items := haystack.items
	switch {
	case items == nil:
		return false, errNotCollection
	case needle.kind == stringKind && items.data == nil:
		return items.find(needle) >= 0, nil
	}
	var lack error
	for i := range items.len() {
		element := items.at(i)
		if element.kind == nullKind {
			lack = errNull
		} else if r.matches(m, needle, element) {
			return true, nil
		}
	}
	return false, lack
}

// matches is == between a value that was read with r and an element. What cannot be compared does not match.
func (r reader) matches(m *machine, value, element datum) bool {
	value, err := r.meeting(m, value, element.kind)
	if err != nil {
		return false
	}
	element, err = reader{}.meeting(m, element, value.kind)
	return err == nil && areEqual(value, element)
}

// listedMembership compiles `needle in [a, b]`, which means needle == a || needle == b.
func (c *compiler) listedMembership(at ast.Expr, needle *term, elements []*term) *term {
	if len(elements) == 0 {
		return c.newTerm(
			at,
			truthKind,
			applyToVectors([]*term{needle}, func(*machine, operandVectors, uint8) (bool, error) {
				return false, nil
			}),
		)
	}
	if t := c.constantMembership(at, needle, elements); t != nil {
		return t
	}
	return c.once(needle, func(needle *term) *term { return c.equalsAny(at, needle, elements) })
}

// equalsAny joins the comparisons in halves, so that a long list does not nest deeply.
func (c *compiler) equalsAny(at ast.Expr, needle *term, elements []*term) *term {
	if half := len(elements) / 2; half > 0 {
		return c.or(at, c.equalsAny(at, needle, elements[:half]), c.equalsAny(at, needle, elements[half:]))
	}
	if element := elements[0]; element.kind != nullKind && needle.kind != nullKind {
		return c.comparison(element.at, comparisons[operators.Equals], needle, element)
	}
	return c.null(at, truthKind)
}

// constantMembership looks a value up among constants that are all strings or all numbers. It returns nil for
// any other list.
func (c *compiler) constantMembership(at ast.Expr, needle *term, elements []*term) *term {
	family := elements[0].kind.family()
	isOther := func(t *term) bool { return t.constant == nil || t.constant.cause != nil || t.kind.family() != family }
	if slices.ContainsFunc(elements, isOther) || needle.meaning() != needle.kind {
		return nil
	}
	switch {
	case family == stringKind && needle.kind.isText() && !needle.isSum():
		texts := map[string]bool{}
		for _, element := range elements {
			texts[element.constant.value.text] = true
		}
		return c.newTerm(at, truthKind, total1(needle, func(text string) bool { return texts[text] }))
	case family == numberKind && (needle.kind.isNumber() || needle.kind == untypedKind):
		var numbers []number.Number
		for _, element := range elements {
			numbers = append(numbers, element.constant.value.number)
		}
		slices.SortFunc(numbers, number.Compare)
		return c.newTerm(at, truthKind, total1(c.readAs(needle, numberKind), func(n number.Number) bool {
			_, found := slices.BinarySearchFunc(numbers, n, number.Compare)
			return found && !n.IsNaN()
		}))
	}
	return nil
}
