package expr

import (
	"slices"

	"cel.dev/cel-go/common/ast"
)

// A loop is a call such as list.exists(x, test). It takes the first elements of all the rows' lists together,
// then the second ones, and so on.
type loop struct {
	// over gives a list, or a map for its keys.
	over *term
	// place is that of the loop's variable among the machine's.
	place int
	// test is nil for a map() without one, and result for all but map().
	test, result *term
}

// loopKinds gives the kind of each loop's result.
var loopKinds = map[string]kind{
	"all":        truthKind,
	"exists":     truthKind,
	"exists_one": truthKind,
	"filter":     listKind,
	"map":        listKind,
}

// loop compiles a call of one of loopKinds, whose arguments are the list, the variable and one or two expressions.
func (c *compiler) loop(at ast.Expr, name string, args []ast.Expr) *term {
	hasTest := name != "map" || len(args) == 4
	if len(args) != 3 && (name != "map" || len(args) != 4) || args[1].Kind() != ast.IdentKind {
		return c.invalid(at, "%s is written list.%s(x, an expression of x)", name, name)
	}
	l := loop{over: c.typed(c.term(args[0])), place: len(c.scope)}
	if k := l.over.kind; k != listKind && k != mapKind && k != anyKind && k != nullKind {
		return c.invalid(at, `%s takes a list, not %v; split(",") makes one`, name, k)
	}
	c.refuseFailedConstants(l.over)
	c.scope = append(c.scope, args[1].AsIdent())
	if hasTest {
		l.test = c.condition(c.term(args[2]))
		c.refuseFailedConstants(l.test)
	}
	if name == "map" {
		l.result = c.term(args[len(args)-1])
		c.refuseFailedConstants(l.result)
		if l.result.meaning() != l.result.kind {
			l.result = c.boxed(l.result)
		}
	}
	c.scope = c.scope[:l.place]
	eval := l.collect
	switch name {
	case "all":
		eval = l.quantifier(connective{decisive: false})
	case "exists":
		eval = l.quantifier(connective{decisive: true})
	case "exists_one":
		eval = l.existsOne
	}
	t := c.varying(at, loopKinds[name], eval)
	switch name {
	case "filter":
		t.element = l.over.element
	case "map":
		t.element = elementKind(l.result)
	}
	return t
}

// lists evaluates what is looped over, and returns the rows that have a collection.
func (l loop) lists(m *machine, rows selection, out *vector) (*[chunkRows]datum, selection) {
	values := m.evaluate(l.over, rows)
	lists := lane[datum](values)
	active := m.newSelection()
	for _, row := range m.knownRows(rows, out, values) {
		if lists[row].items == nil {
			out.fail(row, errNotCollection)
		} else {
			active = append(active, row)
		}
	}
	return lists, active
}

// run calls step once for each position, with the rows that have an element there. The step returns those
// of them that are to go on, and may reuse the selection for that.
func (l loop) run(m *machine, lists *[chunkRows]datum, active selection, step func(selection) selection) {
	m.loops++
	for position := 0; ; position++ {
		active = slices.DeleteFunc(active, func(row uint8) bool { return position >= lists[row].items.len() })
		if len(active) == 0 {
			break
		}
		m.charge(len(active) * stepWork)
		before := m.used
		elements := m.newVector()
		data := lane[datum](elements)
		for _, row := range active {
			data[row] = lists[row].items.at(position)
			if data[row].kind == nullKind {
				elements.setNull(row)
			}
		}
		m.bind(l.place, elements)
		active = step(active)
		m.release(before)
	}
	m.loops--
}

// quantifier evaluates all(), which joins the tests with &&, or exists(), which joins them with ||.
func (l loop) quantifier(k connective) evaluator {
	return func(m *machine, rows selection, out *vector) {
		lists, active := l.lists(m, rows, out)
		fill(active, out, !k.decisive)
		l.run(m, lists, active, func(rows selection) selection {
			answers := m.evaluate(l.test, rows)
			return slices.DeleteFunc(rows, func(row uint8) bool { return k.merge(row, out, answers) })
		})
	}
}

// passing returns the rows whose element passes the test. A row in which the test fails does so too.
func (l loop) passing(m *machine, rows selection, out *vector) selection {
	if l.test == nil {
		return rows
	}
	answers := m.evaluate(l.test, rows)
	passed := m.newSelection()
	for _, row := range rows {
		switch {
		case answers.states[row] == failed:
			out.inherit(row, answers)
		case answers.states[row] == known && answers.truths[row]:
			passed = append(passed, row)
		}
	}
	return passed
}

// withoutFailed drops the rows that have failed.
func withoutFailed(rows selection, out *vector) selection {
	return slices.DeleteFunc(rows, func(row uint8) bool { return out.states[row] != known })
}

func (l loop) existsOne(m *machine, rows selection, out *vector) {
	lists, active := l.lists(m, rows, out)
	fill(active, out, false)
	// This says of each row whether an element has passed.
	seen := m.newVector()
	fill(active, seen, false)
	l.run(m, lists, active, func(rows selection) selection {
		for _, row := range l.passing(m, rows, out) {
			out.truths[row] = !seen.truths[row]
			seen.truths[row] = true
		}
		return withoutFailed(rows, out)
	})
}

// collect evaluates filter() and map().
func (l loop) collect(m *machine, rows selection, out *vector) {
	lists, active := l.lists(m, rows, out)
	results := lane[datum](out)
	for _, row := range active {
		results[row] = datum{kind: listKind, items: m.newCollection()}
	}
	l.run(m, lists, active, func(rows selection) selection {
		passed := l.passing(m, rows, out)
		elements, k := l.kept(m, passed)
		for _, row := range passed {
			if elements.states[row] == failed {
				out.inherit(row, elements)
			}
			results[row].items.add(elementAt(elements, k, row))
		}
		return withoutFailed(rows, out)
	})
}

// kept returns what filter() or map() adds to its lists in some rows, and its kind.
func (l loop) kept(m *machine, rows selection) (*vector, kind) {
	if l.result != nil {
		return m.evaluateElements(l.result, rows, accumulatedBytes), l.result.kind
	}
	// The elements themselves have been charged already.
	m.reserve(len(rows) * accumulatedBytes)
	return m.variables[l.place], anyKind
}
