package expr

import (
	"slices"
	"strings"

	"cel.dev/cel-go/common/ast"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/spelling"
	"github.com/rowstream/rowstream/internal/value/temporal"
)

// This file compiles ?: and coalesce, whose result is one of several alternatives.

// conditional compiles `test ? then : otherwise`, which gives otherwise when the test is null.
func (c *compiler) conditional(at ast.Expr, test, then, otherwise *term) *term {
	branches, common := c.unify([]*term{then, otherwise})
	t := c.newTerm(at, common.kind, operation{append(branches, test), func(m *machine, rows selection, out *vector) {
		answers := m.evaluate(test, rows)
		chosen := m.newSelection()
		others := m.newSelection()
		for _, row := range rows {
			switch {
			case answers.states[row] == failed:
				out.inherit(row, answers)
			case answers.states[row] == known && answers.truths[row]:
				chosen = append(chosen, row)
			default:
				others = append(others, row)
			}
		}
		m.evaluateInto(branches[0], chosen, out)
		m.evaluateInto(branches[1], others, out)
	}})
	return t.like(common)
}

// coalesce gives the first of its arguments that has a value. Blank untyped text has none, except in the last place.
func coalesce(c call) *term {
	alternatives := slices.Clone(c.args)
	for i, t := range alternatives[:len(alternatives)-1] {
		alternatives[i] = c.blankAsNull(t)
	}
	alternatives, common := c.unify(alternatives)
	t := c.result(common.kind, operation{alternatives, func(m *machine, rows selection, out *vector) {
		m.evaluateInto(alternatives[0], rows, out)
		open := append(m.newSelection(), rows...)
		for _, alternative := range alternatives[1:] {
			open = slices.DeleteFunc(open, func(row uint8) bool { return out.states[row] == known })
			for _, row := range open {
				out.states[row] = known
			}
			m.evaluateInto(alternative, open, out)
		}
	}})
	return t.like(common)
}

// like gives a new term what is known of another's values.
func (t *term) like(other term) *term {
	t.reader = other.reader
	t.mixed = other.mixed
	t.element = other.element
	t.origin = other.origin
	return t
}

// unify converts alternatives to the one kind that covers them all, which is anyKind if they have nothing in common.
// It returns them, and a term without an evaluator that describes them.
//
// If one is untyped text, the others become that too. Thus `price == "" ? 0 : price` keeps the digits of 1.50.
func (c *compiler) unify(alternatives []*term) ([]*term, term) {
	alternatives = c.withTemporalConstants(alternatives)
	common := term{kind: commonKind(alternatives), element: commonElement(alternatives)}
	if common.kind == untypedKind || common.kind == numberKind {
		common.computed = commonComputed(alternatives)
	}
	if common.kind == untypedKind {
		common.spelling = commonSpelling(alternatives)
	}
	converted := make([]*term, len(alternatives))
	for i, t := range alternatives {
		switch {
		case t.kind == nullKind:
			converted[i] = c.null(t.at, common.kind)
		case common.kind == untypedKind:
			converted[i] = c.toText(t, untypedKind)
			common.mixed = common.mixed || t.mixed || t.kind.isNumber()
			common.origin = max(common.origin, t.origin)
		case common.kind == anyKind:
			converted[i] = c.boxed(t)
		default:
			converted[i] = t
		}
	}
	return converted, common
}

func commonKind(alternatives []*term) kind {
	common := nullKind
	for _, t := range alternatives {
		switch {
		case common == nullKind:
			common = t.kind
		case t.kind == common || t.kind == nullKind:
		case common == untypedKind || t.kind == untypedKind:
			common = untypedKind
		case common.family() == t.kind.family():
			common = common.family()
		default:
			common = anyKind
		}
	}
	return common
}

// commonElement returns the kind that covers the elements of some lists.
func commonElement(lists []*term) kind {
	var elements []*term
	for _, list := range lists {
		if list.kind != nullKind {
			elements = append(elements, &term{kind: list.element})
		}
	}
	return elementKind(elements...)
}

// withTemporalConstants reads a constant string as a date, a time or a duration if it spells one, and the
// other alternatives are such. So coalesce(ended, "9999-12-31") is a date.
func (c *compiler) withTemporalConstants(alternatives []*term) []*term {
	others := slices.DeleteFunc(slices.Clone(alternatives), func(t *term) bool { return t.kind == stringKind })
	want := commonKind(others)
	if !want.isTemporal() {
		return alternatives
	}
	converted := slices.Clone(alternatives)
	for i, t := range alternatives {
		if !spells(t, want) {
			continue
		}
		converted[i] = c.parsed(t, want.family())
		if text, _ := t.constantText(); want == dateKind && len(text) == len("YYYY-MM-DD") {
			converted[i].kind = dateKind
		}
	}
	return converted
}

// spells reports whether a term is a constant string that can be read as a temporal kind.
func spells(t *term, k kind) bool {
	text, ok := t.constantText()
	switch {
	case !ok:
	case k.isInstant():
		_, ok = temporal.ParseInstant(bytesOf(text))
	case k == timeKind:
		_, ok = temporal.ParseClock(bytesOf(text))
	case k == durationKind:
		_, ok = temporal.ParseDuration(bytesOf(text))
	default:
		ok = false
	}
	return ok
}

// commonComputed returns what the alternatives are known to hold, once they are text or numbers.
func commonComputed(alternatives []*term) record.Computed {
	for computed, k := range heldKinds {
		isOther := func(t *term) bool { return t.meaning() != k && t.kind != nullKind && !spells(t, k) }
		isHeld := func(t *term) bool { return t.meaning() == k }
		if slices.ContainsFunc(alternatives, isHeld) && !slices.ContainsFunc(alternatives, isOther) {
			return computed
		}
	}
	// Decimals may be exact where floats are not, so one of them outranks any number of those.
	var hasFloat, hasDecimal, hasCell bool
	for _, t := range alternatives {
		switch {
		case t.computed == record.Floats:
			hasFloat = true
		case t.constant != nil:
		case t.isSum() || t.kind.isNumber() && t.column == noColumn:
			hasDecimal = true
		default:
			hasCell = true
		}
	}
	switch {
	case hasFloat && !hasDecimal && !hasCell:
		return record.Floats
	case hasFloat || hasDecimal:
		return record.Decimals
	}
	return record.AsWritten
}

// commonSpelling returns the spelling of a result that may be any of some alternatives.
func commonSpelling(alternatives []*term) record.Spelling {
	var common record.Spelling
	isFirst := true
	for _, t := range alternatives {
		text, isConstant := t.constantText()
		// Null, whole numbers and words read alike in every spelling.
		isPlainText := isConstant && !strings.Contains(text, ".")
		isNeutral := t.kind == nullKind || t.kind == integerKind || isPlainText
		switch {
		case isNeutral:
		case isFirst:
			common = t.spelling
			isFirst = false
		default:
			common = spelling.Either(common, t.spelling)
		}
	}
	return common
}
