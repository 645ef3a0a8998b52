package expr

import (
	"slices"
	"strconv"
	"sync"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/decls"
	"cel.dev/cel-go/common/functions"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/ext"
)

// baseEnv is the environment of every expression, before its columns.
var baseEnv = sync.OnceValues(func() (*cel.Env, error) {
	standard := []cel.EnvOption{
		cel.ParserRecursionLimit(maxDepth),
		cel.DefaultUTCTimeZone(true),
		ext.Strings(),
		ext.Math(),
	}
	return cel.NewEnv(slices.Concat(
		standard, operatorFunctions(), textFunctions(), characterFunctions(), numberFunctions(), dateFunctions(),
	)...)
})

// ownVersions names our own versions of CEL's functions that could multiply a
// string's length without bound, fail on a short one, or take only doubles.
var ownVersions = map[string]string{
	"replace":    "@replace",
	"join":       "@joinList",
	"substring":  "@substring",
	"math.round": "round",
	"math.floor": "floor",
	"math.ceil":  "ceil",
	"math.abs":   "abs",
	"math.sqrt":  "sqrt",
}

// declarations holds baseEnv's functions. It is used after baseEnv has succeeded.
var declarations = sync.OnceValue(func() map[string]*decls.FunctionDecl {
	env, _ := baseEnv()
	return env.Functions()
})

// bindings holds the bodies of those functions, by overload and by name.
var bindings = sync.OnceValue(func() map[string]*functions.Overload {
	all := map[string]*functions.Overload{}
	for _, declaration := range declarations() {
		overloads, _ := declaration.Bindings() // Planning would have met the same error first.
		for _, overload := range overloads {
			all[overload.Operator] = overload
		}
	}
	return all
})

// A functionBody implements a function for the interpreter.
type functionBody = func(args ...ref.Val) ref.Val

// define declares an overload of a function. Its body is called only with the types that it takes, and so never
// with null or an error.
func define(name string, gives *cel.Type, f functionBody, takes ...*cel.Type) cel.EnvOption {
	id := "own_" + name + strconv.Itoa(len(takes))
	for _, t := range takes {
		id += "_" + t.String()
	}
	return cel.Function(name, cel.Overload(id, takes, gives, cel.FunctionBinding(f)))
}

// defineNonStrict declares a function whose body is called with values of any type, and with nulls and errors too.
func defineNonStrict(name string, gives *cel.Type, arity int, f functionBody) cel.EnvOption {
	takes := slices.Repeat([]*cel.Type{cel.DynType}, arity)
	overload := cel.Overload("own_"+name, takes, gives, cel.OverloadIsNonStrict(), cel.FunctionBinding(f))
	return cel.Function(name, overload)
}

// defineOperator declares an operator that evaluates both its operands even if the first is null, as the closures
// do. Its body is called only if neither is null or an error.
func defineOperator(name string, gives *cel.Type, f func(left, right ref.Val) ref.Val) cel.EnvOption {
	return defineNonStrict(name, gives, 2, func(args ...ref.Val) ref.Val {
		if types.IsError(args[0]) || types.IsError(args[1]) {
			return firstError(args[0], args[1])
		}
		return f(args[0], args[1])
	})
}

// stringOf returns the text of a string, or "" for any other value.
func stringOf(v ref.Val) string {
	s, _ := v.(types.String)
	return string(s)
}

func bytesOf(v ref.Val) []byte { return []byte(stringOf(v)) }
