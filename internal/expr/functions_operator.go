package expr

import (
	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/common/types/traits"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
)

// operatorFunctions declares the functions that the compiler rewrites operators and conversions to.
// Their names begin with @, so that no expression can call them itself.
func operatorFunctions() []cel.EnvOption {
	options := []cel.EnvOption{
		// These deal with null.
		define("@null", cel.DynType, func(...ref.Val) ref.Val { return null() }),
		defineNonStrict("@isNull", cel.BoolType, 1, isNullOrError),
		defineNonStrict("@holds", cel.BoolType, 1, nullAsFalse),
		defineNonStrict("@coalesce", cel.DynType, 2, firstKnown),
		define("@filled", cel.StringType, nullIfBlank, cel.StringType),

		// These convert from and to text.
		define("@truth", cel.BoolType, readTruth, cel.StringType),
		define("@time", cel.TimestampType, readTime, cel.StringType),
		define("@numbers", cel.DynType, readNumbers, cel.DynType),
		define("@respell", cel.StringType, respell, cel.StringType, cel.DynType),
		define("@text", cel.StringType, cellText(anyKind), cel.DynType),
		define("@dateText", cel.StringType, cellText(dateKind), cel.DynType),

		defineOperator("@member", cel.BoolType, isMember),
		defineOperator("@join", cel.StringType, concatenate),
		defineOperator("@untypedSum", cel.StringType, addUntyped),
	}
	for operator, rel := range comparisons {
		options = append(options,
			defineOperator("@"+operator, cel.BoolType, rel.compareValues),
			defineOperator("@loose"+operator, cel.BoolType, rel.compareLooseValues),
			defineOperator("@untyped"+operator, cel.BoolType, rel.compareUntypedValues))
	}
	for operator := range arithmetics {
		body := func(left, right ref.Val) ref.Val { return compute(operator, left, right) }
		options = append(options, defineOperator("@"+operator, cel.DynType, body))
	}
	return options
}

func isNullOrError(args ...ref.Val) ref.Val {
	return types.Bool(types.IsError(args[0]) || isNull(args[0]))
}

func nullAsFalse(args ...ref.Val) ref.Val {
	if isNull(args[0]) {
		return types.False
	}
	return args[0]
}

// firstKnown returns its first argument, or its second if the first is null or an error.
func firstKnown(args ...ref.Val) ref.Val {
	if types.IsError(args[0]) {
		return args[1]
	}
	return args[0]
}

func nullIfBlank(args ...ref.Val) ref.Val { return orNull(args[0], !isBlank(bytesOf(args[0]))) }

func concatenate(left, right ref.Val) ref.Val {
	return refuseTooLong(types.String(stringOf(left) + stringOf(right)))
}

// addUntyped is appendUntypedSum for the interpreter.
func addUntyped(left, right ref.Val) ref.Val {
	sum, err := appendUntypedSum(nil, bytesOf(left), bytesOf(right))
	if err != nil {
		return types.WrapErr(err)
	}
	return types.String(sum)
}

// compareUntypedValues is compareUntyped for the interpreter.
func (rel relation) compareUntypedValues(left, right ref.Val) ref.Val {
	result, mixed := rel.compareUntyped(bytesOf(left), bytesOf(right))
	if mixed {
		const format = "of %s and %s only one is a number"
		return types.NewErr(format, record.Quote(stringOf(left)), record.Quote(stringOf(right)))
	}
	return orNull(types.Bool(result == yes), result != unknown)
}

// cellText returns the function that spells a value of the given kind as a cell would hold it.
func cellText(k kind) functionBody {
	return func(args ...ref.Val) ref.Val {
		text, err := appendValue(nil, args[0], k)
		if err != nil {
			return types.WrapErr(err)
		}
		return types.String(text)
	}
}

// readOr returns value, which is what text was read as, if ok is true. Otherwise it returns null for a blank text,
// and for any other an error that quotes the text before err.
func readOr(text, value ref.Val, ok bool, err error) ref.Val {
	if !ok && !isBlank(bytesOf(text)) {
		return types.NewErr("%s %v", record.Quote(stringOf(text)), err)
	}
	return orNull(value, ok)
}

func readTruth(args ...ref.Val) ref.Val {
	t := parseTruth(bytesOf(args[0]))
	return readOr(args[0], types.Bool(t == yes), t != unknown, errNotTruth)
}

func readTime(args ...ref.Val) ref.Val {
	t, ok := parseTime(bytesOf(args[0]))
	return readOr(args[0], types.Timestamp{Time: t}, ok, errNotTime)
}

// readNumber reads a string as a number, and passes numbers and errors on.
func readNumber(v ref.Val) ref.Val {
	if _, ok := toNumber(v); ok || types.IsError(v) {
		return v
	}
	s, ok := v.(types.String)
	if !ok {
		return types.NewErr("a %s %v", v.Type().TypeName(), errNotNumber)
	}
	n, ok := number.Parse([]byte(s))
	if !ok && !isBlank([]byte(s)) {
		return types.NewErr("%s %v", record.Quote(string(s)), errNotNumber)
	}
	return orNull(fromNumber(n), ok && !n.IsNaN())
}

// readNumbers is readNumber for a value or each value of a list.
func readNumbers(args ...ref.Val) ref.Val {
	list, ok := args[0].(traits.Lister)
	if !ok {
		return readNumber(args[0])
	}
	numbers := make([]ref.Val, 0, lengthOf(list))
	for it := list.Iterator(); it.HasNext() == types.True; {
		n := readNumber(it.Next())
		if types.IsError(n) {
			return n
		}
		numbers = append(numbers, n)
	}
	return types.NewRefValList(types.DefaultTypeAdapter, numbers)
}
