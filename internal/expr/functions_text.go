package expr

import (
	"math"
	"strings"
	"time"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/common/types/traits"
	"golang.org/x/text/cases"
	"golang.org/x/text/language"
	"golang.org/x/text/unicode/norm"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
	"github.com/rowstream/rowstream/internal/value/textform"
)

// replacements names our own versions of CEL's functions that could multiply a
// string's length without bound, fail on a short one, or take only doubles.
var replacements = map[string]string{
	"replace": "@replace", "join": "@joinList", "substring": "@substring",
	"math.round": "round", "math.floor": "floor", "math.ceil": "ceil", "math.abs": "abs", "math.sqrt": "sqrt",
}

func textFunctions() []cel.EnvOption {
	str, strs := cel.StringType, cel.ListType(cel.DynType)
	mapped := func(f func(string) string) func(...ref.Val) ref.Val {
		return func(args ...ref.Val) ref.Val { return types.String(f(stringOf(args[0]))) }
	}
	return []cel.EnvOption{
		define("lower", str, mapped(strings.ToLower), str),
		define("upper", str, mapped(strings.ToUpper), str),
		define("title", str, mapped(func(s string) string { return cases.Title(language.Und).String(s) }), str),
		define("normalize", str, normalize, str),
		define("normalize", str, normalize, str, str),
		define("isEmail", cel.BoolType, func(args ...ref.Val) ref.Val { return types.Bool(textform.IsEmail(bytesOf(args[0]))) }, str),
		define("@replace", str, replace, str, str, str),
		define("@replace", str, replace, str, str, str, cel.IntType),
		define("@substring", str, substring, str, cel.IntType),
		define("@substring", str, substring, str, cel.IntType, cel.IntType),
		define("@joinList", str, join, strs),
		define("@joinList", str, join, strs, str),
		// These two have their bodies in patternFunctions.
		cel.Function("regex.replace", cel.Overload("own_regex_replace", []*cel.Type{str, str, str}, str)),
		cel.Function("regex.extract", cel.Overload("own_regex_extract", []*cel.Type{str, str}, str)),
	}
}

var normalForms = map[string]norm.Form{"NFC": norm.NFC, "NFD": norm.NFD, "NFKC": norm.NFKC, "NFKD": norm.NFKD}

// normalForm returns the form that the arguments of normalize() ask for.
func normalForm(args []ref.Val) (norm.Form, bool) {
	if len(args) == 1 {
		return norm.NFC, true
	}
	form, ok := normalForms[stringOf(args[1])]
	return form, ok
}

func normalize(args ...ref.Val) ref.Val {
	form, ok := normalForm(args)
	if !ok {
		return types.NewErr("the forms are NFC, NFD, NFKC and NFKD")
	}
	return bounded(types.String(form.String(stringOf(args[0]))))
}

func replace(args ...ref.Val) ref.Val {
	count := replacementCount(args)
	if replacedLength(args, count) > record.MaxRecordBytes {
		return types.WrapErr(errTooLong)
	}
	return types.String(strings.Replace(stringOf(args[0]), stringOf(args[1]), stringOf(args[2]), count))
}

// replacementCount returns how many replacements the arguments of replace() ask for.
func replacementCount(args []ref.Val) int {
	count := strings.Count(stringOf(args[0]), stringOf(args[1]))
	if limit, ok := args[len(args)-1].(types.Int); ok && limit >= 0 {
		return min(count, int(limit))
	}
	return count
}

func replacedLength(args []ref.Val, count int) int {
	return len(stringOf(args[0])) + count*(len(stringOf(args[2]))-len(stringOf(args[1])))
}

func join(args ...ref.Val) ref.Val {
	list, ok := args[0].(traits.Lister)
	if !ok {
		return types.NoSuchOverloadErr()
	}
	var out, separator []byte
	for it := list.Iterator(); it.HasNext() == types.True; separator = bytesOf(args[len(args)-1]) {
		var err error
		if out, err = appendValue(append(out, separator...), it.Next(), anyKind); err != nil {
			return types.WrapErr(err)
		}
		if len(out) > record.MaxRecordBytes {
			return types.WrapErr(errTooLong)
		}
	}
	return types.String(out)
}

func numberFunctions() []cel.EnvOption {
	numeric := func(f func(n number.Number, rest []ref.Val) number.Number) func(...ref.Val) ref.Val {
		return func(args ...ref.Val) ref.Val {
			n, _ := toNumber(args[0])
			n = f(n, args[1:])
			return orNull(fromNumber(n), !n.IsNaN())
		}
	}
	ofFloat := func(f func(float64) float64) func(...ref.Val) ref.Val {
		return numeric(func(n number.Number, _ []ref.Val) number.Number { return number.Float(f(n.Float())) })
	}
	round := numeric(func(n number.Number, rest []ref.Val) number.Number {
		var places types.Int
		if len(rest) > 0 {
			places, _ = rest[0].(types.Int)
		}
		return number.Round(n, int(places))
	})
	same := func(args ...ref.Val) ref.Val { return args[0] }
	whole, double := cel.IntType, cel.DoubleType
	return []cel.EnvOption{
		define("number", double, func(args ...ref.Val) ref.Val { return readNumber(args[0]) }, cel.DynType),
		define("round", whole, same, whole), define("round", double, round, double),
		define("round", double, round, whole, whole), define("round", double, round, double, whole),
		define("floor", whole, same, whole), define("floor", double, ofFloat(math.Floor), double),
		define("ceil", whole, same, whole), define("ceil", double, ofFloat(math.Ceil), double),
		define("abs", double, ofFloat(math.Abs), double),
		define("abs", whole, func(args ...ref.Val) ref.Val {
			if i, _ := args[0].(types.Int); i < 0 {
				return i.Negate()
			}
			return args[0]
		}, whole),
		define("sqrt", double, ofFloat(math.Sqrt), double),
		define("exp", double, ofFloat(math.Exp), double),
		define("log", double, ofFloat(math.Log), double),
		define("pow", double, numeric(func(n number.Number, rest []ref.Val) number.Number {
			exponent, _ := toNumber(rest[0])
			power := math.Pow(n.Float(), exponent.Float())
			return number.Float(number.Snap(power, math.Abs(power)))
		}), double, double),
	}
}

func dateFunctions() []cel.EnvOption {
	const day = 24 * time.Hour
	stamp, str := cel.TimestampType, cel.StringType
	timeOf := func(v ref.Val) time.Time {
		t, _ := v.(types.Timestamp)
		return t.UTC()
	}
	return []cel.EnvOption{
		define("now", stamp, func(...ref.Val) ref.Val { return types.Timestamp{Time: time.Now().UTC()} }),
		define("today", stamp, func(...ref.Val) ref.Val { return types.Timestamp{Time: time.Now().UTC().Truncate(day)} }),
		define("@day", stamp, func(args ...ref.Val) ref.Val { return types.Timestamp{Time: timeOf(args[0]).Truncate(day)} }, stamp),
		define("date", stamp, parser(textform.Moment.Midnight), str, str),
		define("timestamp", stamp, parser(textform.Moment.Time), str, str),
		define("formatDate", str, func(args ...ref.Val) ref.Val {
			layout, err := textform.NewLayout(stringOf(args[1]))
			if err != nil {
				return types.WrapErr(err)
			}
			if !strings.Contains(string(layout), "%") {
				return types.NewErr("%s is not a pattern such as %%Y-%%m-%%d", record.Quote(string(layout)))
			}
			return types.String(layout.Append(nil, timeOf(args[0])))
		}, stamp, str),
		define("year", cel.IntType, func(args ...ref.Val) ref.Val { return types.Int(timeOf(args[0]).Year()) }, stamp),
		define("month", cel.IntType, func(args ...ref.Val) ref.Val { return types.Int(timeOf(args[0]).Month()) }, stamp),
		define("day", cel.IntType, func(args ...ref.Val) ref.Val { return types.Int(timeOf(args[0]).Day()) }, stamp),
		define("daysBetween", cel.IntType, func(args ...ref.Val) ref.Val {
			return types.Int((timeOf(args[1]).Truncate(day).Unix() - timeOf(args[0]).Truncate(day).Unix()) / int64(day/time.Second))
		}, stamp, stamp),
	}
}

// parser reads its first argument in the layout of its second.
func parser(instant func(textform.Moment) time.Time) func(...ref.Val) ref.Val {
	return func(args ...ref.Val) ref.Val {
		layout, err := textform.NewLayout(stringOf(args[1]))
		if err != nil {
			return types.WrapErr(err)
		}
		moment, ok := layout.Parse([]byte(strings.TrimSpace(stringOf(args[0]))))
		return readOr(args[0], types.Timestamp{Time: instant(moment)}, ok, formatError(stringOf(args[1])))
	}
}

// A formatError names the format that a date is not in.
type formatError string

func (e formatError) Error() string { return "is not a date of the form " + record.Quote(string(e)) }
