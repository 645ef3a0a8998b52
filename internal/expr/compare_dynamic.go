package expr

import (
	"bytes"
	"fmt"
	"strings"

	"cel.dev/cel-go/common/ast"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
	"github.com/rowstream/rowstream/internal/value/order"
)

// This file compares collections, and values whose kinds are known only once they have been evaluated.

func (c *compiler) dynamicComparison(at ast.Expr, rel relation, left, right *term) *term {
	if !rel.ignoresOrder() && (left.kind == mapKind || left.kind == typeKind) {
		return c.invalid(at, "%v has no order", left.kind)
	}
	left.use()
	right.use()
	return c.newTerm(at, truthKind, apply2(c.boxed(left), c.boxed(right), func(m *machine, x, y datum) (bool, error) {
		x, err := left.meeting(m, x, y.kind)
		if err != nil {
			return false, err
		}
		y, err = right.meeting(m, y, x.kind)
		if err != nil {
			return false, err
		}
		return rel.compareData(m, x, y)
	}))
}

// meeting reads a string as the kind of value that it meets. It fails if that is a number and the
// string is none. Any other string that cannot be read stays as it is.
func (r reader) meeting(m *machine, d datum, other kind) (datum, error) {
	if d.kind != stringKind || !other.isHeldAsNumber() && other != truthKind {
		return d, nil
	}
	converted, err := r.convert(m, d, other.family())
	if err != nil && !other.isNumber() && !isBlank(d.text) {
		return d, nil // It is merely not equal.
	}
	return converted, err
}

func (rel relation) compareData(m *machine, x, y datum) (bool, error) {
	switch {
	case x.number.IsNaN() || y.number.IsNaN():
		return false, errNull
	case rel.ignoresOrder():
		return rel[oneIf(areEqual(x, y))], nil
	case x.kind.family() != y.kind.family() || x.kind == mapKind || x.kind == typeKind:
		return false, fmt.Errorf("%v and %v have no order", x.kind, y.kind)
	case x.kind == listKind:
		return rel.holds(bytes.Compare(m.sortKey(x), m.sortKey(y))), nil
	case x.kind == stringKind || x.kind == bytesKind:
		return rel.holds(strings.Compare(x.text, y.text)), nil
	}
	return rel.holds(number.Compare(x.number, y.number)), nil
}

// sortKey returns the key by which a sort would order a list.
func (m *machine) sortKey(list datum) []byte {
	const copies = 3
	m.reserve(copies * list.size(len(`"",`), m.free()))
	return order.AppendValue(nil, appendJSON(nil, list), record.List)
}

// areEqual compares values as they are. Inside a collection, null equals null.
func areEqual(x, y datum) bool {
	switch {
	case x.kind.family() != y.kind.family() || x.items.len() != y.items.len():
		return false
	case x.kind.isHeldAsNumber() || x.kind == truthKind:
		return number.Compare(x.number, y.number) == 0 && !x.number.IsNaN()
	case x.items == nil:
		return x.text == y.text
	}
	for i := range x.items.len() {
		if x.kind == listKind && !areEqual(x.items.at(i), y.items.at(i)) {
			return false
		}
		if x.kind == mapKind && !hasEntry(y.items, x.items.at(i), x.items.values[i]) {
			return false
		}
	}
	return true
}

func hasEntry(entries *collection, key, value datum) bool {
	position := entries.find(key)
	return position >= 0 && areEqual(entries.values[position], value)
}

// find returns the position of the last key or element that equals a value, or -1.
func (c *collection) find(wanted datum) int {
	if c.positions != nil && wanted.kind == stringKind {
		if position, ok := c.positions[wanted.text]; ok {
			return position
		}
		return -1
	}
	for i := c.len() - 1; i >= 0; i-- {
		if areEqual(c.at(i), wanted) {
			return i
		}
	}
	return -1
}
