package xsdpattern

import (
	"errors"
	"fmt"
	"regexp"
	"regexp/syntax"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// unicodeSets holds the members of the escapes that the Unicode alphabet changes. In XML Schema, \w is
// all but punctuation, separators and controls. Each begins and ends with a category, so that a dash
// beside it makes no range.
var unicodeSets = map[string]string{
	`\d`: `\p{Nd}`,
	`\D`: `\P{Nd}`,
	`\w`: `\pL_\pM\pN\pS`,
	`\W`: `\p{Pd}\p{Ps}\p{Pe}\p{Pi}\p{Pf}\p{Po}\x{203F}\x{2040}\x{2054}\x{FE33}\x{FE34}\x{FE4D}-\x{FE4F}\x{FF3F}\pZ\pC`,
}

// IsAlike reports whether both alphabets agree on all the characters of a text.
func IsAlike(text []byte) bool {
	for _, c := range text {
		if c >= utf8.RuneSelf || strings.IndexByte("$+<=>^`|~", c) >= 0 {
			return false
		}
	}
	return true
}

var (
	// escape matches a whole escape, or a backslash that ends the pattern.
	escape = regexp.MustCompile(`^\\(?s:u[[:xdigit:]]{4}|U[[:xdigit:]]{8}|[pPx]\{[\w^ -]*\}|[pP].|x..|[0-7]{1,3}|.?)`)
	// surrogatePair matches the two escapes in which JavaScript and Java spell a character beyond U+FFFF.
	surrogatePair = regexp.MustCompile(`^\\u([dD][89abAB][[:xdigit:]]{2})\\u([dD][c-fC-F][[:xdigit:]]{2})`)
	// posixClass matches a member such as [:alpha:].
	posixClass = regexp.MustCompile(`^\[:\^?[a-z]+:\]`)
	// subtraction matches the end of a class such as [a-z-[aeiou]], from its dash. More may be nested in it.
	subtraction = regexp.MustCompile(`^(?:-\[(?:\\.|[^\\\[\]])+)+\]\]`)
)

// character translates one character or escape. If it is a set, the text is its members, without brackets.
func (t *translator) character() (text string, isSet bool) {
	if t.rest[0] != '\\' {
		_, size := utf8.DecodeRuneInString(t.rest)
		return t.take(size), false
	}
	if halves := surrogatePair.FindStringSubmatch(t.rest); halves != nil {
		t.take(len(halves[0]))
		return codePoint(utf16.DecodeRune(hexRune(halves[1]), hexRune(halves[2]))), false
	}
	text = t.take(len(escape.FindString(t.rest)))
	switch {
	case t.alphabet == Unicode && unicodeSets[text] != "":
		return unicodeSets[text], true
	case len(text) > len(`\u`) && (text[1] == 'u' || text[1] == 'U'):
		return `\x{` + text[2:] + `}`, false
	case text == `\Z`:
		return `\z`, false
	case len(text) > 1 && text[1] >= utf8.RuneSelf:
		return text[1:], false
	}
	return text, false
}

// hexRune returns the value of four hexadecimal digits.
func hexRune(digits string) rune {
	value, _ := strconv.ParseUint(digits, 16, 16)
	return rune(value)
}

func codePoint(r rune) string { return fmt.Sprintf(`\x{%X}`, r) }

// class translates a class in brackets. The depth counts the classes that it is subtracted from.
func (t *translator) class(depth int) (string, error) {
	var class strings.Builder
	class.WriteString(t.take(1))
	if strings.HasPrefix(t.rest, "^") {
		class.WriteString(t.take(1))
	}
	for first := true; t.rest != ""; first = false {
		switch {
		case t.rest[0] == ']' && !first:
			return class.String() + t.take(1), nil
		case t.rest[0] == '[':
			class.WriteString(t.take(max(len(posixClass.FindString(t.rest)), 1)))
		case !first && t.atSubtraction():
			return t.subtract(class.String()+"]", depth)
		default:
			member, _ := t.character()
			class.WriteString(member)
		}
	}
	return class.String(), nil
}

// atSubtraction reports whether a class to subtract comes next. It looks only so far, to bound its work.
func (t *translator) atSubtraction() bool {
	const longest = 1024
	ahead := t.rest[:min(len(t.rest), longest)]
	return strings.HasPrefix(ahead, "-[") && !posixClass.MatchString(ahead[1:]) && subtraction.MatchString(ahead)
}

// subtract consumes the rest of a class from its dash, and returns what is left of the base.
func (t *translator) subtract(base string, depth int) (string, error) {
	const maxDepth = 8
	if depth == maxDepth {
		return "", errors.New("its classes are subtracted too deeply")
	}
	t.take(len("-"))
	removed, err := t.class(depth + 1)
	if err != nil {
		return "", err
	}
	t.rest = strings.TrimPrefix(t.rest, "]")
	kept, err := t.rangesOf(base)
	if err != nil {
		return "", err
	}
	dropped, err := t.rangesOf(removed)
	if err != nil {
		return "", err
	}
	// What is left is neither in a gap between the base's ranges, nor in a range that is dropped.
	var class strings.Builder
	next := rune(0)
	for i := 0; i < len(kept); i += 2 {
		writeRange(&class, next, kept[i]-1)
		next = kept[i+1] + 1
	}
	writeRange(&class, next, unicode.MaxRune)
	for i := 0; i < len(dropped); i += 2 {
		writeRange(&class, dropped[i], dropped[i+1])
	}
	return "[^" + class.String() + "]", t.reserve(class.Len())
}

func writeRange(class *strings.Builder, low, high rune) {
	if low <= high {
		class.WriteString(codePoint(low) + "-" + codePoint(high))
	}
}

// rangesOf returns the first and the last character of each of a class's ranges, in order.
func (t *translator) rangesOf(class string) ([]rune, error) {
	const categoryBytes = 128
	categories := strings.Count(class, `\p`) + strings.Count(class, `\P`)
	if err := t.reserve(len(class) + categories*categoryBytes); err != nil {
		return nil, err
	}
	tree, err := syntax.Parse(class, syntax.Perl)
	if err != nil {
		return nil, err
	}
	// The parser simplifies a few classes, and the program spells them out again.
	program, err := syntax.Compile(tree)
	if err != nil {
		return nil, err
	}
	instruction := program.Inst[program.Start]
	if len(instruction.Rune) != 1 {
		return instruction.Rune, nil
	}
	only := instruction.Rune[0]
	if tree.Flags&syntax.FoldCase == 0 {
		return []rune{only, only}, nil
	}
	other := unicode.SimpleFold(only)
	return []rune{only, only, other, other}, nil
}
