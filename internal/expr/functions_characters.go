package expr

import (
	"strings"
	"unicode/utf8"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
)

// characterFunctions gives new bodies to the functions of CEL's string library
// that first copy their text into runes, at four bytes for each character.
func characterFunctions() []cel.EnvOption {
	str := cel.StringType
	integer := cel.IntType
	rebind := func(name, overload string, gives *cel.Type, f functionBody, takes ...*cel.Type) cel.EnvOption {
		return cel.Function(name, cel.MemberOverload(overload, takes, gives, cel.FunctionBinding(f)))
	}
	mapped := func(name string) functionBody {
		mapping := caseMappings[name]
		return func(args ...ref.Val) ref.Val { return types.String(strings.Map(mapping, stringOf(args[0]))) }
	}
	return []cel.EnvOption{
		rebind("charAt", "string_char_at_int", str, charAt, str, integer),
		rebind("indexOf", "string_index_of_string", integer, indexOf, str, str),
		rebind("indexOf", "string_index_of_string_int", integer, indexOf, str, str, integer),
		rebind("lastIndexOf", "string_last_index_of_string", integer, lastIndexOf, str, str),
		rebind("lastIndexOf", "string_last_index_of_string_int", integer, lastIndexOf, str, str, integer),
		rebind("lowerAscii", "string_lower_ascii", str, mapped("lowerAscii"), str),
		rebind("upperAscii", "string_upper_ascii", str, mapped("upperAscii"), str),
		rebind("reverse", "string_reverse", str, reverse, str),
	}
}

// byteOffset returns where the character at a position starts, or the nearer end of the text.
func byteOffset(text string, position types.Int) int {
	for offset := range text {
		if position <= 0 {
			return offset
		}
		position--
	}
	return len(text)
}

func characterCount(text string) types.Int { return types.Int(utf8.RuneCountInString(text)) }

// positionOr returns the last argument if it is an integer, and otherwise the given position.
func positionOr(args []ref.Val, otherwise types.Int) types.Int {
	if position, ok := args[len(args)-1].(types.Int); ok {
		return position
	}
	return otherwise
}

func outOfRange(position types.Int) ref.Val { return types.NewErr("index out of range: %d", position) }

// substring cuts between two characters' positions, or as near as the text allows.
func substring(args ...ref.Val) ref.Val {
	text := stringOf(args[0])
	if len(args) == 3 {
		text = text[:byteOffset(text, positionOr(args, 0))]
	}
	return types.String(text[byteOffset(text, positionOr(args[:2], 0)):])
}

// charAt gives the character at a position, or "" at the position just after the last.
func charAt(args ...ref.Val) ref.Val {
	text := stringOf(args[0])
	position := positionOr(args, 0)
	rest := text[byteOffset(text, position):]
	pastEnd := rest == "" && position > characterCount(text)
	if position < 0 || pastEnd {
		return outOfRange(position)
	}
	return types.String(rest[:byteOffset(rest, 1)])
}

// indexOf takes a text, a part to find, and optionally the position at which to start looking.
func indexOf(args ...ref.Val) ref.Val {
	text := stringOf(args[0])
	part := stringOf(args[1])
	from := positionOr(args, 0)
	if from < 0 {
		return outOfRange(from)
	}
	start := byteOffset(text, from)
	found := strings.Index(text[start:], part)
	if found < 0 {
		return types.Int(-1)
	}
	return characterCount(text[:start+found])
}

// lastIndexOf takes a text, a part to find, and optionally the last position at which that may begin.
func lastIndexOf(args ...ref.Val) ref.Val {
	text := stringOf(args[0])
	part := stringOf(args[1])
	from := positionOr(args, types.Int(len(text)))
	if from < 0 {
		return outOfRange(from)
	}
	start := byteOffset(text, from)
	found := strings.LastIndex(text[:min(start+len(part), len(text))], part)
	// CEL finds nothing from a position beyond the last character.
	fromPastEnd := len(args) == 3 && start == len(text) && part != ""
	if found < 0 || fromPastEnd {
		return types.Int(-1)
	}
	return characterCount(text[:found])
}

func reverse(args ...ref.Val) ref.Val {
	text := stringOf(args[0])
	var out strings.Builder
	out.Grow(len(text))
	for text != "" {
		char, size := utf8.DecodeLastRuneInString(text)
		out.WriteRune(char)
		text = text[:len(text)-size]
	}
	return types.String(out.String())
}
