package expr

import (
	"regexp"
	"slices"
	"strings"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/decls"
	"cel.dev/cel-go/common/types"

	"github.com/rowstream/rowstream/internal/record"
)

// function compiles a call of a named function. f(x, y) and x.f(y) are the same.
func (c *compiler) function(e ast.Expr) term {
	call := e.AsCall()
	name := call.FunctionName()
	operands := call.Args()
	if call.IsMemberFunction() {
		switch target := call.Target(); {
		case c.isRow(target) && name == "offset":
			return c.offset(e)
		case target.Kind() == ast.IdentKind && c.env.HasFunction(target.AsIdent()+"."+name):
			// The target is a namespace, as in math.floor(x).
			name = target.AsIdent() + "." + name
		default:
			operands = append([]ast.Expr{target}, operands...)
		}
	}
	var args []term
	switch {
	case name == "format" && len(operands) == 2 && operands[1].Kind() == ast.ListKind:
		template := c.term(operands[0])
		args = []term{template, c.formatValues(template, operands[1])}
	case strings.HasPrefix(name, "math.@") && len(operands) == 1 && operands[0].Kind() == ast.ListKind:
		args = []term{c.spelledList(operands[0])}
	default:
		args = c.terms(operands)
	}
	if t, ok := c.specialFunction(e, name, args); ok {
		return t
	}
	if own, ok := ownVersions[name]; ok {
		name = own
	}
	t := c.declaredFunction(e, name, args)
	if c.err == nil {
		c.addClosure(&t, name, args)
	}
	return t
}

// formatClause matches the clauses of a template for format(), such as %s and %.2f, and also %%.
var formatClause = regexp.MustCompile(`%%|%[.\d]*[a-zA-Z]`)

// formatValues reads each value of format() as its clause in the template needs.
func (c *compiler) formatValues(template term, list ast.Expr) term {
	values := c.terms(list.AsList().Elements())
	text, _ := template.constant.(types.String)
	clauses := formatClause.FindAllString(string(text), -1)
	clauses = slices.DeleteFunc(clauses, func(clause string) bool { return clause == "%%" })
	for i, clause := range clauses[:min(len(clauses), len(values))] {
		if strings.ContainsAny(clause, "dfe") {
			values[i] = c.readAs(values[i], numberKind)
		}
	}
	return c.list(list, values)
}

// specialFunction compiles the functions that treat their arguments' kinds in their own way. It returns false for
// any other call. It also does so for int() and double(), after reading an untyped argument as a number in args.
func (c *compiler) specialFunction(at ast.Expr, name string, args []term) (term, bool) {
	switch {
	case name == "coalesce" && len(args) > 0:
		return c.coalesce(at, args), true
	case name == "math.@min" || name == "math.@max":
		// The macro has made a list of three or more arguments.
		for i := range args {
			args[i] = c.interpreted(at, anyKind, "@numbers", c.readAs(args[i], numberKind))
		}
		return c.interpreted(at, numberKind, name, args...), true
	case len(args) != 1:
		return term{}, false
	case name == "string":
		return c.toText(args[0], stringKind), true
	case name == "number" && (args[0].kind == untypedKind || args[0].kind.isNumber()):
		return c.readAs(args[0], numberKind), true
	case name == "timestamp" && args[0].kind.isText():
		args[0].kind = untypedKind // Even a string is read as a time here.
		return c.readAs(args[0], timeKind), true
	case name == "date":
		if args[0].kind.isText() {
			args[0].kind = untypedKind
		}
		return c.interpreted(at, dateKind, "@day", c.readAs(args[0], timeKind)), true
	case (name == "int" || name == "double") && args[0].kind == untypedKind:
		args[0] = c.readAs(args[0], numberKind)
	}
	return term{}, false
}

// coalesce compiles coalesce(a, b, c) as @coalesce(a, @coalesce(b, c)). Blank untyped text counts as null, except
// in the last place.
func (c *compiler) coalesce(at ast.Expr, args []term) term {
	last := len(args) - 1
	for i := range last {
		if args[i].kind == untypedKind {
			args[i] = c.blankAsNull(args[i])
		}
	}
	spelling := spellingOfAny(args)
	k, mixed := c.unify(args)
	t := args[last]
	for _, earlier := range slices.Backward(args[:last]) {
		t = c.interpreted(at, k, "@coalesce", earlier, t)
	}
	t.mixed = mixed
	t.spelling = spelling
	return t
}

// declaredFunction compiles a call from the function's declaration. It replaces each of args with that argument
// read as what the function takes there.
func (c *compiler) declaredFunction(at ast.Expr, name string, args []term) term {
	var overloads []*decls.OverloadDecl
	onlyMember := true
	for _, overload := range declarations()[name].OverloadDecls() {
		if len(overload.ArgTypes()) == len(args) {
			overloads = append(overloads, overload)
			onlyMember = onlyMember && overload.IsMemberFunction()
		}
	}
	if len(overloads) == 0 {
		publicName := strings.TrimPrefix(name, "@")
		c.fail(at, "there is no function %s that takes %d values", record.Quote(publicName), len(args))
		return c.literal(at, types.NullValue)
	}
	for i := range args {
		takes := func(t *cel.Type) bool {
			return slices.ContainsFunc(overloads, func(overload *decls.OverloadDecl) bool {
				return overload.ArgTypes()[i].IsExactType(t)
			})
		}
		args[i] = c.argument(args[i], takes)
	}
	t := c.interpreted(at, resultKind(overloads), name, args...)
	if onlyMember {
		t.node = c.factory.NewMemberCall(c.id(at), name, args[0].node, nodes(args[1:])...)
	}
	switch {
	case t.kind == stringKind && len(args) > 0 && args[0].kind == untypedKind:
		// What is made of untyped text stays untyped, so that price.trim() * 2 works.
		t.kind = untypedKind
		if keepsSpelling[name] {
			t.spelling = args[0].spelling
		}
	case name == "date" || name == "today":
		t.kind = dateKind
	}
	return t
}

// resultKind returns the narrowest kind that covers the results of all the overloads.
func resultKind(overloads []*decls.OverloadDecl) kind {
	result := kindOfType(overloads[0].ResultType())
	for _, overload := range overloads[1:] {
		switch k := kindOfType(overload.ResultType()); {
		case k == result:
		case k.isNumber() && result.isNumber():
			result = numberKind
		default:
			result = anyKind
		}
	}
	return result
}

// argument converts an argument to a type that the function takes in its place, if it needs to and can.
func (c *compiler) argument(arg term, takes func(*cel.Type) bool) term {
	takesString := takes(cel.StringType)
	takesTime := takes(cel.TimestampType)
	takesInt := takes(cel.IntType)
	takesDouble := takes(cel.DoubleType)
	needsString := takesString && !takesInt && !takesTime
	numeric := arg.kind == untypedKind || arg.kind.isNumber()
	switch {
	case takesString && arg.kind.isText():
		return arg
	case takesTime && arg.kind.isText():
		return c.readAs(arg, timeKind)
	case takesInt && takesDouble && numeric:
		return c.readAs(arg, numberKind)
	case takesInt && numeric && arg.kind != integerKind:
		return c.interpreted(arg.node, integerKind, "int", c.readAs(arg, numberKind))
	case takesDouble && !takesInt && numeric:
		return c.interpreted(arg.node, numberKind, "double", c.readAs(arg, numberKind))
	case needsString && arg.column >= 0:
		return c.toText(arg, stringKind)
	}
	return arg
}
