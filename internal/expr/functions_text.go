package expr

import (
	"strings"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/common/types/traits"
	"golang.org/x/text/cases"
	"golang.org/x/text/language"
	"golang.org/x/text/unicode/norm"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/textform"
)

// textFunctions declares our own functions of strings.
func textFunctions() []cel.EnvOption {
	str := cel.StringType
	list := cel.ListType(cel.DynType)
	mapped := func(f func(string) string) functionBody {
		return func(args ...ref.Val) ref.Val { return types.String(f(stringOf(args[0]))) }
	}
	title := func(s string) string { return cases.Title(language.Und).String(s) }
	isEmail := func(args ...ref.Val) ref.Val { return types.Bool(textform.IsEmail(bytesOf(args[0]))) }
	return []cel.EnvOption{
		define("lower", str, mapped(strings.ToLower), str),
		define("upper", str, mapped(strings.ToUpper), str),
		define("title", str, mapped(title), str),
		define("normalize", str, normalize, str),
		define("normalize", str, normalize, str, str),
		define("isEmail", cel.BoolType, isEmail, str),
		define("@replace", str, replace, str, str, str),
		define("@replace", str, replace, str, str, str, cel.IntType),
		define("@substring", str, substring, str, cel.IntType),
		define("@substring", str, substring, str, cel.IntType, cel.IntType),
		define("@joinList", str, join, list),
		define("@joinList", str, join, list, str),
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
	return refuseTooLong(types.String(form.String(stringOf(args[0]))))
}

// replace takes a text, what to find, what to put in its place, and optionally how many times at most.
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

// replacedLength returns the length of the result of replace() after count replacements.
func replacedLength(args []ref.Val, count int) int {
	return len(stringOf(args[0])) + count*(len(stringOf(args[2]))-len(stringOf(args[1])))
}

// join takes a list and optionally a separator. It spells each element as a cell would hold it.
func join(args ...ref.Val) ref.Val {
	list, ok := args[0].(traits.Lister)
	if !ok {
		return types.NoSuchOverloadErr()
	}
	var out, separator []byte
	for it := list.Iterator(); it.HasNext() == types.True; {
		out = append(out, separator...)
		var err error
		out, err = appendValue(out, it.Next(), anyKind)
		if err != nil {
			return types.WrapErr(err)
		}
		if len(out) > record.MaxRecordBytes {
			return types.WrapErr(errTooLong)
		}
		// Without a separator, the last argument is the list, for which bytesOf gives nothing.
		separator = bytesOf(args[len(args)-1])
	}
	return types.String(out)
}
