package expr

import (
	"math"
	"regexp"
	"strings"
	"sync"
	"time"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/common/types/traits"
	"golang.org/x/text/cases"
	"golang.org/x/text/language"
	"golang.org/x/text/unicode/norm"

	"github.com/rowstream/rowstream/internal/number"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/textform"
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
		define("normalize", str, mapped(norm.NFC.String), str),
		define("normalize", str, func(args ...ref.Val) ref.Val {
			form, ok := map[string]norm.Form{"NFC": norm.NFC, "NFD": norm.NFD, "NFKC": norm.NFKC, "NFKD": norm.NFKD}[stringOf(args[1])]
			if !ok {
				return types.NewErr("the forms are NFC, NFD, NFKC and NFKD")
			}
			return bounded(types.String(form.String(stringOf(args[0]))))
		}, str, str),
		define("isEmail", cel.BoolType, func(args ...ref.Val) ref.Val { return types.Bool(textform.IsEmail(bytesOf(args[0]))) }, str),
		define("@replace", str, replace, str, str, str),
		define("@replace", str, replace, str, str, str, cel.IntType),
		define("@substring", str, substring, str, cel.IntType),
		define("@substring", str, substring, str, cel.IntType, cel.IntType),
		define("@joinList", str, join, strs),
		define("@joinList", str, join, strs, str),
		define("regex.replace", str, withPattern(replacePattern), str, str, str),
		define("regex.extract", str, withPattern(extractPattern), str, str),
	}
}

func replace(args ...ref.Val) ref.Val {
	text, old, replacement := stringOf(args[0]), stringOf(args[1]), stringOf(args[2])
	count := strings.Count(text, old)
	if limit, ok := args[len(args)-1].(types.Int); ok && limit >= 0 {
		count = min(count, int(limit))
	}
	if len(text)+count*(len(replacement)-len(old)) > record.MaxRecordBytes {
		return types.WrapErr(errTooLong)
	}
	return types.String(strings.Replace(text, old, replacement, count))
}

// substring cuts between two characters' positions, or as near as the text allows.
func substring(args ...ref.Val) ref.Val {
	text := []rune(stringOf(args[0]))
	bounds := [2]int{0, len(text)}
	for i, arg := range args[1:] {
		position, _ := arg.(types.Int)
		bounds[i] = int(min(max(position, 0), types.Int(len(text))))
	}
	return types.String(text[bounds[0]:max(bounds[0], bounds[1])])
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

// withPattern compiles a function's second argument, and remembers the latest few.
func withPattern(f func(re *regexp.Regexp, args []ref.Val) ref.Val) func(...ref.Val) ref.Val {
	const remembered = 64
	var mu sync.Mutex
	compiled := map[string]*regexp.Regexp{}
	return func(args ...ref.Val) ref.Val {
		source := stringOf(args[1])
		if len(source) > maxLength {
			return types.NewErr("the pattern is longer than the limit of %d KiB", maxLength>>10)
		}
		mu.Lock()
		re := compiled[source]
		mu.Unlock()
		if re == nil {
			var err error
			if re, err = regexp.Compile(source); err != nil {
				return types.WrapErr(err)
			}
			mu.Lock()
			if len(compiled) == remembered {
				clear(compiled)
			}
			compiled[source] = re
			mu.Unlock()
		}
		return f(re, args)
	}
}

// replacePattern replaces every match. In the replacement \1 is a group.
func replacePattern(re *regexp.Regexp, args []ref.Val) ref.Val {
	text, template := stringOf(args[0]), stringOf(args[2])
	var out []byte
	done := 0
	for _, match := range re.FindAllStringSubmatchIndex(text, -1) {
		out, done = append(out, text[done:match[0]]...), match[1]
		for i := 0; i < len(template); i++ {
			if template[i] != '\\' || i+1 == len(template) {
				out = append(out, template[i])
			} else if i++; template[i]-'0' > 9 {
				out = append(out, template[i])
			} else if group := 2 * int(template[i]-'0'); group >= len(match) {
				return types.NewErr("the pattern has no group %c", template[i])
			} else if match[group] >= 0 {
				out = append(out, text[match[group]:match[group+1]]...)
			}
			if len(out) > record.MaxRecordBytes {
				return types.WrapErr(errTooLong)
			}
		}
	}
	return types.String(append(out, text[done:]...))
}

// extractPattern gives the first match, or its first group if it has one.
func extractPattern(re *regexp.Regexp, args []ref.Val) ref.Val {
	match := re.FindStringSubmatch(stringOf(args[0]))
	if match == nil {
		return null()
	}
	return types.String(match[min(1, len(match)-1)])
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
