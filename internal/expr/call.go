package expr

import (
	"maps"
	"slices"
	"strconv"
	"sync"

	"cel.dev/cel-go/common/ast"

	"github.com/rowstream/rowstream/internal/expr/advice"
)

// A call is that of a named function, while it is being compiled. f(x, y) and x.f(y) are the same.
type call struct {
	*compiler
	at   ast.Expr
	name string
	args []*term
}

// A function compiles the calls that have from least to most arguments.
type function struct {
	least, most int
	compile     func(call) *term
}

// anyCount is the most arguments of a function that takes any number.
const anyCount = maxLength

// functions holds all but the loops, by name.
var functions = sync.OnceValue(func() map[string]function {
	all := map[string]function{"coalesce": {1, anyCount, coalesce}}
	for _, some := range []map[string]function{
		textFunctions(), characterFunctions(), patternFunctions(), listFunctions(),
		numberFunctions(), dateFunctions(), conversionFunctions(), libraryFunctions(),
	} {
		maps.Copy(all, some)
	}
	return all
})

// function compiles a call of a named function.
func (c *compiler) function(e ast.Expr) *term {
	name := e.AsCall().FunctionName()
	operands := e.AsCall().Args()
	if e.AsCall().IsMemberFunction() {
		switch target := e.AsCall().Target(); {
		case c.isRow(target) && name == "offset":
			return c.offset(e)
		case c.isNamespace(target, name):
			name = target.AsIdent() + "." + name
		default:
			operands = append([]ast.Expr{target}, operands...)
		}
	}
	if _, isLoop := loopKinds[name]; isLoop {
		return c.loop(e, name, operands)
	}
	f, exists := functions()[name]
	switch {
	case name == "has" && len(operands) == 1:
		return c.presence(e, operands[0])
	case !exists:
		known := slices.AppendSeq(slices.Sorted(maps.Keys(functions())), maps.Keys(loopKinds))
		return c.invalid(e, "%s", advice.UnknownFunction(name, known))
	case len(operands) < f.least || len(operands) > f.most:
		return c.invalid(e, "%s takes %s, not %d", name, f.describeCount(), len(operands))
	case name == "format":
		return c.format(e, operands[0], operands[1])
	case (name == "math.least" || name == "math.greatest") && len(operands) == 1 && operands[0].Kind() == ast.ListKind:
		operands = operands[0].AsList().Elements()
	}
	args := c.terms(operands)
	defer c.checkForQuotedColumns(name, args[:min(len(args), 1)], c.err)
	return f.compile(call{compiler: c, at: e, name: name, args: slices.Clone(args)})
}

// isNamespace reports whether the target of a call is part of the function's name, as in math.floor(x).
// The usual prefixes of other languages count too, so that the error is about the function.
func (c *compiler) isNamespace(target ast.Expr, name string) bool {
	if target.Kind() != ast.IdentKind {
		return false
	}
	prefix := target.AsIdent()
	if _, exists := functions()[prefix+"."+name]; exists {
		return true
	}
	isPrefix := slices.Contains([]string{"math", "Math", "regex", "strings", "np", "pd", "re"}, prefix)
	return isPrefix && c.header.Index(prefix) < 0 && !slices.Contains(c.scope, prefix)
}

func (f function) describeCount() string {
	count := strconv.Itoa(f.least)
	switch {
	case f.most == anyCount:
		return "at least " + count + " value"
	case f.most == 1:
		return "1 value"
	case f.most > f.least:
		count += " or " + strconv.Itoa(f.most)
	}
	return count + " values"
}

// result returns the call's term.
func (c call) result(k kind, op operation) *term { return c.newTerm(c.at, k, op) }

// textResult returns the term for a text function. What is made of untyped text stays untyped, so that
// price.trim() * 2 works.
func (c call) textResult(from origin, op operation) *term {
	t := c.result(stringKind, op)
	if c.args[0].kind == untypedKind {
		t.kind = untypedKind
		t.origin = from
		if c.args[0].origin == fromFunction {
			t.origin = fromFunction
		}
	}
	return t
}

// These return an argument, read as what the function takes in its place.

func (c call) text(i int) *term {
	t := c.args[i]
	switch {
	case t.kind.isText():
		return t
	case t.column != noColumn:
		return c.toText(t, stringKind)
	}
	return c.argument(i, stringKind, "text", "; string() converts")
}

func (c call) number(i int) *term {
	return c.argument(i, numberKind, "a number", "; number() converts")
}

func (c call) instant(i int) *term { return c.argument(i, datetimeKind, "a date", "; date() converts") }

func (c call) list(i int) *term { return c.argument(i, listKind, "a list", `; split(",") makes one`) }

func (c call) argument(i int, want kind, wanted, hint string) *term {
	t := c.readAs(c.args[i], want)
	if t.kind.family() == want {
		return t
	}
	if !t.kind.isText() && !want.isText() {
		hint = ""
	}
	c.fail(c.at, "%s takes %s, not %v%s", c.name, wanted, t.kind, hint)
	return c.null(c.at, want)
}

// numberOr is number for an argument that may be left out.
func (c call) numberOr(i int, otherwise int64) *term {
	if i >= len(c.args) {
		return c.integer(c.at, otherwise)
	}
	return c.number(i)
}

// textOr is text for an argument that may be left out.
func (c call) textOr(i int, otherwise string) *term {
	if i >= len(c.args) {
		return c.literal(c.at, textDatum(otherwise))
	}
	return c.text(i)
}

// checkConstant refuses the call if a term is a constant string for which check returns an error.
func (c call) checkConstant(t *term, check func(string) error) {
	if text, ok := t.constantText(); ok {
		if err := check(text); err != nil {
			c.fail(t.at, "%v", err)
		}
	}
}
