package expr

import (
	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/operators"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/common/types/traits"

	"github.com/rowstream/rowstream/internal/value/number"
)

// membership compiles `needle in haystack`.
func (c *compiler) membership(at ast.Expr, needle term, haystack ast.Expr) term {
	if haystack.Kind() != ast.ListKind {
		collection := c.term(haystack)
		if collection.kind != listKind && !collection.kind.isDynamic() {
			c.fail(at, "in takes a list; to search %v, use contains()", collection.kind)
		}
		return c.interpreted(at, truthKind, "@member", needle, collection)
	}
	elements := c.terms(haystack.AsList().Elements())
	for i := range elements {
		needle, elements[i] = c.coerce(needle, elements[i])
		if !comparableKinds(needle.kind, elements[i].kind) {
			c.fail(elements[i].node, "%v cannot be compared with %v", needle.kind, elements[i].kind)
		}
	}
	t := c.interpreted(at, truthKind, "@member", needle, c.list(haystack, elements))
	t.truth = membershipClosure(needle, elements)
	return t
}

// membershipClosure returns the closure that looks for needle among literal texts or numbers.
// It returns nil if the needle has no closure, or if any element is something else.
func membershipClosure(needle term, elements []term) func(*frame) truth {
	texts := map[string]bool{}
	var numbers []number.Number
	for _, element := range elements {
		switch text, isText := element.constant.(types.String); {
		case isText:
			texts[string(text)] = true
		case element.constant != nil && element.number != nil:
			n, _ := element.number(nil) // A literal needs no frame.
			numbers = append(numbers, n)
		default:
			return nil
		}
	}
	switch {
	case needle.text != nil:
		return func(f *frame) truth {
			if text, known := needle.text(f); known {
				return truthOf(texts[string(text)])
			}
			return unknown
		}
	case needle.number != nil && len(texts) == 0:
		return func(f *frame) truth {
			n, known := needle.number(f)
			if !known {
				return unknown
			}
			for _, candidate := range numbers {
				if number.Compare(n, candidate) == 0 {
					return yes
				}
			}
			return no
		}
	}
	return nil
}

// isMember is the interpreter's `needle in haystack`. For a map it looks among the keys.
func isMember(needle, haystack ref.Val) ref.Val {
	list, ok := haystack.(traits.Iterable)
	if !ok {
		return types.NewErr("in takes a list or a map")
	}
	equals := comparisons[operators.Equals]
	for it := list.Iterator(); it.HasNext() == types.True; {
		if equals.compareValues(needle, it.Next()) == types.True {
			return types.True
		}
	}
	return types.False
}
