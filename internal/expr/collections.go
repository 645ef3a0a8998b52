package expr

import (
	"errors"
	"fmt"

	"cel.dev/cel-go/common/ast"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
)

// This file builds lists and maps, and takes elements out of them.

// list compiles [a, b].
func (c *compiler) list(at ast.Expr, elements []*term) *term {
	k := elementKind(elements...)
	t := c.collection(at, listKind, elements, func(items *collection, _ int, element datum) { items.add(element) })
	t.element = k
	return t
}

// elementKind returns the kind of a list's elements that are taken from some terms. That of texts is anyKind,
// since a text in a list is read as a number where it meets one.
func elementKind(terms ...*term) kind {
	if k := commonKind(terms); k.isHeldAsNumber() || k == truthKind {
		return k
	}
	return anyKind
}

// mapLiteral compiles {key: value}.
func (c *compiler) mapLiteral(e ast.Expr) *term {
	var parts []*term
	for _, entry := range e.AsMap().Entries() {
		parts = append(parts, c.term(entry.AsMapEntry().Key()), c.term(entry.AsMapEntry().Value()))
	}
	return c.collection(e, mapKind, parts, func(items *collection, position int, part datum) {
		if position%2 == 0 {
			items.add(part)
		} else {
			items.values = append(items.values, part)
		}
	})
}

// collection compiles a list or a map that is written out, which put builds from its parts. A part may be null.
//
// It is charged as if it shared nothing, so that [x, x] cannot double what printing or comparing takes.
func (c *compiler) collection(at ast.Expr, k kind, parts []*term, put func(*collection, int, datum)) *term {
	for i, part := range parts {
		if part.meaning() != part.kind {
			parts[i] = c.boxed(part)
		}
	}
	return c.newTerm(at, k, operation{parts, func(m *machine, rows selection, out *vector) {
		results := lane[datum](out)
		for _, row := range rows {
			results[row] = datum{kind: k, items: m.newCollection()}
		}
		for position, part := range parts {
			before := m.used
			values := m.evaluateElements(part, rows, elementBytes)
			m.passOverFailures(rows, values, out)
			for _, row := range rows {
				put(results[row].items, position, elementAt(values, part.kind, row))
			}
			m.release(before)
		}
	}})
}

// evaluateElements evaluates a term whose values are going into collections, and reserves their room with extra
// bytes for each.
func (m *machine) evaluateElements(t *term, rows selection, extra int) *vector {
	heldBefore := m.held
	values := m.evaluate(t, rows)
	built := m.held - heldBefore
	size := 0
	for _, row := range rows {
		size += elementAt(values, t.kind, row).size(elementBytes, m.room)
	}
	// What was built for the elements has been charged already. Only for a row on its own is that all that counts.
	if m.rowCount == 1 {
		size = max(size-built, 0)
	}
	m.reserve(len(rows)*extra + size)
	return values
}

// joinLists returns the elements of x and then those of y.
func (m *machine) joinLists(x, y datum) datum {
	m.reserve(x.size(elementBytes, m.room) + y.size(elementBytes, m.room))
	items := m.newCollection()
	for _, list := range [...]*collection{x.items, y.items} {
		for i := range list.len() {
			items.add(list.at(i))
		}
	}
	return datum{kind: listKind, items: items}
}

var errNegativeIndex = errors.New("a list counts from 0; its last element is list[size(list) - 1]")

// index compiles list[position] and map[key].
func (c *compiler) index(at ast.Expr, container, key *term) *term {
	container = c.typed(container)
	switch k := container.kind; {
	case k == listKind:
		key = c.readAs(key, numberKind)
		if !key.kind.isNumber() {
			return c.invalid(at, "a list's elements are found by their position, not by %v", key.kind)
		}
		if key.constant != nil && key.constant.value.number.Sign() < 0 && container.constant == nil {
			return c.invalid(at, "%v", errNegativeIndex)
		}
	case k != mapKind && k != anyKind && k != nullKind:
		return c.invalid(at, "%v has no elements; only a list or a map has", k)
	}
	t := c.newTerm(at, anyKind, apply2(container, c.boxed(key), element))
	if container.element != anyKind {
		return c.unboxed(t, container.element)
	}
	return t
}

func element(m *machine, container, key datum) (datum, error) {
	switch container.kind {
	case listKind:
		return listElement(m, container.items, key)
	case mapKind:
		return mapValue(m, container.items, key)
	default:
		return datum{}, fmt.Errorf("%v has no elements", container.kind)
	}
}

func listElement(m *machine, list *collection, key datum) (datum, error) {
	key, err := reader{}.convert(m, key, numberKind)
	if err != nil {
		return key, err
	}
	position := clampedInt(key.number)
	if position < 0 || position >= list.len() || number.Compare(key.number, number.Int(int64(position))) != 0 {
		return key, fmt.Errorf("index out of bounds: %s", key.number.Append(nil))
	}
	return list.at(position).known()
}

func mapValue(m *machine, entries *collection, key datum) (datum, error) {
	if position := entries.find(key); position >= 0 {
		return entries.values[position].known()
	}
	// A time, a duration or a list is found by its text too.
	if position := entries.find(textDatum(key.text)); key.text != "" && position >= 0 && key.kind != bytesKind {
		return entries.values[position].known()
	}
	// Untyped text may stand for a key that is a number, and a key that is a string for a date.
	mayMatch := key.kind.isTemporal() || key.kind == stringKind && entries.data != nil
	for i := 0; mayMatch && i < entries.len(); i++ {
		if (reader{}).matches(m, key, entries.at(i)) {
			return entries.values[i].known()
		}
	}
	text, _ := m.cellText(key)
	return key, fmt.Errorf("no such key: %s", record.Clip(text, errorBytes/4))
}
