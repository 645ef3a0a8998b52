package expr

import (
	"math"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"

	"github.com/rowstream/rowstream/internal/value/number"
)

// numberFunctions declares our own functions of numbers. A result that is NaN becomes null.
func numberFunctions() []cel.EnvOption {
	integer := cel.IntType
	double := cel.DoubleType
	identity := func(args ...ref.Val) ref.Val { return args[0] }
	return []cel.EnvOption{
		define("number", double, func(args ...ref.Val) ref.Val { return readNumber(args[0]) }, cel.DynType),
		define("round", integer, identity, integer),
		define("round", double, round, double),
		define("round", double, round, integer, integer),
		define("round", double, round, double, integer),
		define("floor", integer, identity, integer),
		define("floor", double, floatFunction(math.Floor), double),
		define("ceil", integer, identity, integer),
		define("ceil", double, floatFunction(math.Ceil), double),
		define("abs", double, floatFunction(math.Abs), double),
		define("abs", integer, integerAbs, integer),
		define("sqrt", double, floatFunction(math.Sqrt), double),
		define("exp", double, floatFunction(math.Exp), double),
		define("log", double, floatFunction(math.Log), double),
		define("pow", double, pow, double, double),
	}
}

func nullIfNaN(n number.Number) ref.Val { return orNull(fromNumber(n), !n.IsNaN()) }

// floatFunction makes the body of a function from one of package math.
func floatFunction(f func(float64) float64) functionBody {
	return func(args ...ref.Val) ref.Val {
		n, _ := toNumber(args[0])
		return nullIfNaN(number.Float(f(n.Float())))
	}
}

// round takes a number and optionally how many decimal places to keep.
func round(args ...ref.Val) ref.Val {
	n, _ := toNumber(args[0])
	var places types.Int
	if len(args) > 1 {
		places, _ = args[1].(types.Int)
	}
	return nullIfNaN(number.Round(n, int(places)))
}

func integerAbs(args ...ref.Val) ref.Val {
	if i, _ := args[0].(types.Int); i < 0 {
		return i.Negate()
	}
	return args[0]
}

func pow(args ...ref.Val) ref.Val {
	base, _ := toNumber(args[0])
	exponent, _ := toNumber(args[1])
	power := math.Pow(base.Float(), exponent.Float())
	return nullIfNaN(number.Float(number.RemoveNoise(power, math.Abs(power))))
}
