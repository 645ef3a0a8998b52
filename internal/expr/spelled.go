package expr

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
	"github.com/rowstream/rowstream/internal/value/spelling"
)

// This file reads untyped text as its column spells numbers and dates. Only arithmetic and order do
// so. Everything else takes the text as it was typed.

var errOutOfPlace = errors.New("is not spelled as the rest of its column is")

// keepsSpelling lists the functions whose result is spelled as their argument is.
var keepsSpelling = map[string]bool{"trim": true, "lower": true, "upper": true, "normalize": true}

// respelled returns a term for the stored form of an untyped text, which fails where that is out of
// place in its column. If the spelling is nil, it returns the term as it is.
func (c *compiler) respelled(t term, s record.Spelling) term {
	if s == nil {
		return t
	}
	s.Use()
	name := fmt.Sprint("@spelling", c.lastID)
	held := term{
		node: c.variable(t.node, name, cel.DynType, func(*frame) ref.Val { return spellingValue{spelling: s} }),
	}
	result := c.interpreted(t.node, untypedKind, "@respell", t, held)
	if t.text != nil {
		result.text = func(f *frame) ([]byte, bool) {
			text, known := t.text(f)
			if !known {
				return nil, false
			}
			stored, storedType, ok := s.Respell(f.respelled[:0], text)
			f.needsInterpreter = f.needsInterpreter || !ok
			if storedType == record.Untyped {
				return text, true
			}
			f.respelled = stored
			return f.copyToScratch(stored), true
		}
	}
	return result
}

// A spellingValue carries a spelling through the interpreter, to which it is the number 0.
type spellingValue struct {
	types.Int
	spelling record.Spelling
}

// respell is the interpreter's form of what respelled compiles.
func respell(args ...ref.Val) ref.Val {
	held, isSpelling := args[1].(spellingValue)
	if !isSpelling {
		return types.MaybeNoSuchOverloadErr(args[1])
	}
	stored, _, ok := held.spelling.Respell(nil, bytesOf(args[0]))
	if !ok {
		return types.NewErr("%s %v", record.Quote(stringOf(args[0])), errOutOfPlace)
	}
	return types.String(stored)
}

// respelledNumbers is respelled for an operand of +, which joins dates and other text as they stand.
func (c *compiler) respelledNumbers(t term) term {
	if t.spelling == nil {
		return t
	}
	return c.respelled(t, onlyNumbers{t.spelling})
}

// spelledList compiles a list whose elements are going to be read as numbers.
func (c *compiler) spelledList(list ast.Expr) term {
	elements := c.terms(list.AsList().Elements())
	for i, t := range elements {
		elements[i] = c.respelled(t, t.spelling)
	}
	return c.list(list, elements)
}

type onlyNumbers struct{ record.Spelling }

func (s onlyNumbers) Respell(dst, text []byte) ([]byte, record.Type, bool) {
	stored, t, ok := s.Spelling.Respell(dst, text)
	if t == record.Number {
		return stored, t, true
	}
	// Only a text that would pass for a number must not be taken as it stands.
	_, looksLikeNumber := number.Parse(text)
	return text, record.Untyped, ok || !looksLikeNumber
}

// forgiving is the spelling of a literal, which may be written as its column is or in any other way.
type forgiving struct{ record.Spelling }

func (s forgiving) Respell(dst, text []byte) ([]byte, record.Type, bool) {
	stored, t, _ := s.Spelling.Respell(dst, text)
	return stored, t, true
}

// spelledOrder compiles <, <=, > or >= between a text with a spelling and a literal that is in no
// stored form, as in cost > "$100". See compareLoosely.
func (c *compiler) spelledOrder(at ast.Expr, rel relation, operator string, left, right term) term {
	if left.spelling != nil {
		right = c.respelled(right, forgiving{left.spelling})
		left = c.respelled(left, left.spelling)
	} else {
		left = c.respelled(left, forgiving{right.spelling})
		right = c.respelled(right, right.spelling)
	}
	t := c.interpreted(at, truthKind, "@loose"+operator, left, right)
	t.truth = textTest(left, right, rel.compareLoosely)
	return t
}

// compareLoosely compares as numbers if both texts are, and otherwise as text. A blank beside a number
// or a date is null.
func (rel relation) compareLoosely(x, y []byte) truth {
	if isBlank(x) && isValue(y) || isBlank(y) && isValue(x) {
		return unknown
	}
	if a, ok := number.Parse(x); ok && !a.IsNaN() && !a.IsLong() {
		if b, ok := number.Parse(y); ok && !b.IsNaN() && !b.IsLong() {
			return rel[equal+number.Compare(a, b)]
		}
	}
	return rel[equal+bytes.Compare(x, y)]
}

func isValue(text []byte) bool {
	n, isNumber := number.Parse(text)
	_, isTime := parseTime(text)
	return isNumber && !n.IsLong() || isTime
}

// compareLooseValues is compareLoosely for the interpreter.
func (rel relation) compareLooseValues(left, right ref.Val) ref.Val {
	result := rel.compareLoosely(bytesOf(left), bytesOf(right))
	return orNull(types.Bool(result == yes), result != unknown)
}

// spellingOfAny returns the spelling of a result that may be any of some alternatives.
func spellingOfAny(alternatives []term) record.Spelling {
	var result record.Spelling
	isFirst := true
	for _, t := range alternatives {
		text, isLiteral := t.constant.(types.String)
		// Null, whole numbers and words read alike in every spelling.
		isPlainText := isLiteral && !strings.Contains(string(text), ".")
		isNeutral := t.kind == nullKind || t.kind == integerKind || isPlainText
		switch {
		case isNeutral:
		case isFirst:
			result = t.spelling
			isFirst = false
		default:
			result = spelling.Either(result, t.spelling)
		}
	}
	return result
}
