package expr

import (
	"iter"
	"slices"
	"strconv"
	"strings"

	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/types"

	"github.com/rowstream/rowstream/internal/value/number"
)

// This file compiles template.format([values]). CEL's library does the printing, except for numbers
// that have more digits than a double.

// A clause is a part of a template such as %s or %.2f.
type clause struct {
	start, end int
	verb       byte
}

// clauses yields those of a template with their positions, which are those of their values. It passes over %%.
func clauses(template string) iter.Seq2[int, clause] {
	return func(yield func(int, clause) bool) {
		position := 0
		for at := 0; at < len(template); at++ {
			if template[at] != '%' {
				continue
			}
			start := at
			at = len(template) - len(strings.TrimLeft(template[at+1:], ".0123456789"))
			if at == len(template) || template[at] == '%' {
				continue
			}
			if !yield(position, clause{start, at + 1, template[at]}) {
				return
			}
			position++
		}
	}
}

func (c *compiler) format(at, templateNode, valuesNode ast.Expr) *term {
	f := call{compiler: c, at: at, name: "format", args: []*term{c.term(templateNode), nil}}
	template := f.text(0)
	if valuesNode.Kind() != ast.ListKind {
		f.args[1] = c.term(valuesNode)
		return f.textResult(fromFunction, apply2(template, f.list(1), (*machine).format))
	}
	values := c.terms(valuesNode.AsList().Elements())
	text, _ := template.constantText()
	for i, clause := range clauses(text) {
		if text[clause.start+1]-'0' <= 9 {
			c.fail(templateNode, `format has no widths; padStart(x, 5, "0") pads a value`)
		}
		if i < len(values) && strings.IndexByte("dfe", clause.verb) >= 0 {
			values[i] = c.readAs(values[i], numberKind)
		}
	}
	for i, value := range values {
		if value.kind == untypedKind {
			values[i] = c.toText(value, stringKind)
		}
	}
	if samples, ok := c.samplesOf(values); ok && template.constant != nil {
		c.refuseFailedConstants(f.result(stringKind, apply2(template, c.list(valuesNode, samples), (*machine).format)))
	}
	return f.textResult(fromFunction, apply2(template, c.list(valuesNode, values), (*machine).format))
}

// samplesOf returns a constant of each term's kind, with which a template can be tried. It reports false if the
// terms are constants anyway, or a kind is not known well enough.
func (c *compiler) samplesOf(terms []*term) ([]*term, bool) {
	samples := make([]*term, len(terms))
	for i, t := range terms {
		switch {
		case t.constant != nil:
			samples[i] = t
		case t.kind.isBoxed():
			return nil, false
		default:
			samples[i] = c.literal(t.at, datum{kind: t.kind})
		}
	}
	return samples, !slices.Equal(samples, terms)
}

func (m *machine) format(template string, values datum) (string, error) {
	isNull := func(d datum) bool { return d.kind == nullKind }
	if slices.ContainsFunc(values.items.data, isNull) {
		return "", errNull
	}
	m.require(formatBound(template, values, m.room))
	template, values = withLongNumbersAsText(template, values)
	result, err := m.callLibrary("format", types.String(template), toCEL(values))
	return result.text, err
}

// maxPrecision is the most places that CEL prints.
const maxPrecision = 100

// formatBound allows for %x, which doubles a string, and for a precision.
func formatBound(template string, values datum, most int) int {
	size := values.size(len(", "), most)
	if strings.Contains(template, "%x") || strings.Contains(template, "%X") || strings.Contains(template, "%.") {
		size *= 2
	}
	return len(template) + size + maxPrecision*min(strings.Count(template, "%"), values.items.len())
}

// withLongNumbersAsText prints the exact numbers whose digits a double would change, and makes their clauses %s.
func withLongNumbersAsText(template string, values datum) (string, datum) {
	var rewritten strings.Builder
	var data []datum
	copied := 0
	for i, clause := range clauses(template) {
		if i >= len(values.items.data) {
			break
		}
		text, isLong := longNumberText(values.items.data[i], template[clause.start:clause.end])
		if !isLong {
			continue
		}
		if data == nil {
			data = slices.Clone(values.items.data)
		}
		data[i] = textDatum(text)
		rewritten.WriteString(template[copied:clause.start] + "%s")
		copied = clause.end
	}
	if data == nil {
		return template, values
	}
	return rewritten.String() + template[copied:], datum{kind: listKind, items: &collection{data: data}}
}

// longNumberText prints an exact number for a clause %s, %d or %f, and reports whether that has over 15 digits.
func longNumberText(d datum, clause string) (string, bool) {
	const defaultPlaces, doubleDigits = 6, 15
	if !d.kind.isNumber() || !d.number.IsExact() {
		return "", false
	}
	places := defaultPlaces
	var text string
	switch spec, isFixed := strings.CutSuffix(clause, "f"); {
	case clause == "%s" || clause == "%d":
		text = string(d.number.AppendPlain(nil))
	case isFixed:
		if spec != "%" {
			var err error
			places, err = strconv.Atoi(strings.TrimPrefix(spec, "%."))
			if err != nil || places > maxPrecision {
				return "", false
			}
		}
		whole, fraction, _ := strings.Cut(string(number.Round(d.number, places).AppendPlain(nil)), ".")
		text = strings.TrimSuffix(whole+"."+fraction+strings.Repeat("0", places-len(fraction)), ".")
	}
	digits := strings.TrimLeft(text, "-0.")
	return text, len(digits)-strings.Count(digits, ".") > doubleDigits
}
