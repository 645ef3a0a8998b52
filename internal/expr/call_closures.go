package expr

import (
	"bytes"
	"regexp"
	"slices"
	"unicode"
	"unicode/utf8"

	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/types"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/value/number"
	"github.com/rowstream/rowstream/internal/value/textform"
)

var substringTests = map[string]func(text, part []byte) bool{
	"contains":   bytes.Contains,
	"startsWith": bytes.HasPrefix,
	"endsWith":   bytes.HasSuffix,
}

var caseMappings = map[string]func(rune) rune{
	"lower":      unicode.ToLower,
	"upper":      unicode.ToUpper,
	"lowerAscii": onlyASCII(unicode.ToLower),
	"upperAscii": onlyASCII(unicode.ToUpper),
}

func onlyASCII(mapping func(rune) rune) func(rune) rune {
	return func(r rune) rune {
		if r < utf8.RuneSelf {
			return mapping(r)
		}
		return r
	}
}

// pattern compiles a pattern that the expression spells out. It returns nil after an error.
func (c *compiler) pattern(at ast.Expr, source string) *regexp.Regexp {
	if re := c.patterns[source]; re != nil {
		return re
	}
	re, err := compilePattern(c.limits, source)
	switch {
	case fault.ReasonOf(err) == fault.LimitExceeded:
		c.failWith(at, err)
	case err != nil:
		c.fail(at, "%v", err)
	default:
		c.patterns[source] = re
	}
	return re
}

// addClosure gives t, which is a call of the named function, a closure if that is a common string function.
// It also compiles a pattern that is written out, so that a bad one is refused before any data flows.
func (c *compiler) addClosure(t *term, name string, args []term) {
	if len(args) == 0 {
		return
	}
	subject := args[0]
	last := args[len(args)-1]
	if patternFunctions[name] != nil {
		source, isLiteral := args[1].constant.(types.String)
		if !isLiteral {
			return
		}
		re := c.pattern(args[1].node, string(source))
		if re != nil && name == "matches" {
			t.truth = textTest(subject, last, func(text, _ []byte) truth { return truthOf(re.Match(text)) })
		}
		return
	}
	read := subject.text
	test := substringTests[name]
	mapping := caseMappings[name]
	switch {
	case read == nil:
		// The subject has no closure, so the call can have none.
	case test != nil && last.text != nil:
		t.truth = func(f *frame) truth {
			if text, known := read(f); known {
				if part, known := last.text(f); known {
					return truthOf(test(text, part))
				}
			}
			return unknown
		}
	case name == "isEmail":
		t.truth = textTest(subject, subject, func(text, _ []byte) truth { return truthOf(textform.IsEmail(text)) })
	case name == "size":
		t.number = func(f *frame) (number.Number, bool) {
			text, known := read(f)
			return number.Int(int64(textform.CountCharacters(text))), known
		}
	case name == "trim":
		t.text = func(f *frame) ([]byte, bool) {
			text, known := read(f)
			return bytes.TrimSpace(text), known
		}
	case mapping != nil:
		t.text = func(f *frame) ([]byte, bool) {
			text, known := read(f)
			if !f.hasRoom(len(text)) {
				return nil, false
			}
			start := len(f.scratch)
			for _, r := range string(text) {
				f.scratch = utf8.AppendRune(f.scratch, mapping(r))
			}
			return slices.Clip(f.scratch[start:]), known
		}
	}
}
