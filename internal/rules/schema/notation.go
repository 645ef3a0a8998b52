package schema

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A notation is a way to write integers and numbers.
type notation struct {
	point   string // decimalChar
	group   string // groupChar, or empty
	adorned bool   // bareNumber is false
}

var plainNotation = notation{point: "."}

// parseOptions takes the options that integers and numbers share.
func (n *notation) parseOptions(format string, o object) error {
	bare := true
	err := errors.Join(
		refuseFormat(format),
		decode(o, "groupChar", "a string", &n.group),
		decode(o, "bareNumber", "true or false", &bare),
	)
	n.adorned = !bare
	if err == nil && strings.ContainsAny(n.point+n.group, "0123456789+-eE") {
		return errors.New(`"decimalChar" and "groupChar" must not hold a digit, a sign or an E`)
	}
	return err
}

// whole appends the canonical sign and whole part of text to dst. It returns
// what follows them, and whether there was a digit.
func (n notation) whole(dst, text []byte) (out, rest []byte, digits bool) {
	var negative bool
	if n.adorned {
		var ok bool
		if text, negative, ok = n.strip(text); !ok {
			return dst, nil, false
		}
	} else if len(text) > 0 && (text[0] == '-' || text[0] == '+') {
		negative, text = text[0] == '-', text[1:]
	}
	if negative {
		dst = append(dst, '-')
	}
	size := countDigits(text)
	if size == 0 {
		return append(dst, '0'), text, false
	}
	dst = append(dst, text[min(countZeros(text), size-1):size]...)
	if n.group != "" && size <= 3 && text[0] != '0' {
		dst, rest = n.groups(dst, text[size:])
		return dst, rest, true
	}
	return dst, text[size:], true
}

// groups moves the groups of digits at the start of text to dst. The last has
// three digits and the others two or three, so that 1,5 is never read as 15.
func (n notation) groups(dst, text []byte) (out, rest []byte) {
	out, rest = dst, text
	for {
		after, found := n.cutGroupChar(text)
		size := countDigits(after)
		if !found || size < 2 || size > 3 {
			return out, rest
		}
		dst, text = append(dst, after[:size]...), after[size:]
		if size == 3 {
			out, rest = dst, text
		}
	}
}

// cutGroupChar lets a space stand for the no-break spaces that locales use.
func (n notation) cutGroupChar(text []byte) ([]byte, bool) {
	if r, size := utf8.DecodeRune(text); n.group == " " && unicode.Is(unicode.Zs, r) {
		return text[size:], true
	}
	return bytes.CutPrefix(text, []byte(n.group))
}

// strip removes the text around a number and finds its sign. It fails where
// that text may change the value, as in (12), 12- and Rs.50.
func (n notation) strip(text []byte) (digits []byte, negative, ok bool) {
	const digitChars = "0123456789"
	start := bytes.IndexAny(text, digitChars)
	if start < 0 {
		return nil, false, false
	}
	end := bytes.LastIndexAny(text, digitChars) + 1
	prefix, pointed := bytes.CutSuffix(text[:start], []byte(n.point))
	last, _ := utf8.DecodeLastRune(prefix)
	if last == '.' || last == ',' || pointed && unicode.IsLetter(last) {
		return nil, false, false
	}
	digits = text[len(prefix):end]
	if prefix, negative = bytes.CutPrefix(prefix, []byte("-")); !negative {
		prefix, negative = bytes.CutSuffix(bytes.TrimSpace(prefix), []byte("-"))
	}
	ok = !bytes.ContainsFunc(prefix, mayChangeValue) && !bytes.ContainsFunc(text[end:], mayChangeValue)
	return digits, negative, ok
}

func mayChangeValue(r rune) bool {
	return r == '(' || r == ')' || r == '−' || unicode.Is(unicode.Pd, r) || unicode.IsDigit(r)
}

// usualNotations are those that an explanation tries, the simplest first.
var usualNotations = []notation{
	{point: "."}, {point: ","},
	{point: ".", group: ","}, {point: ",", group: "."},
	{point: ".", group: " "}, {point: ",", group: " "},
	{point: ".", group: "'"}, {point: ".", group: "_"},
}

// settingsThatAccept returns the usual settings under which a refused text is
// a value: one for each value that it might be.
func settingsThatAccept[C interface {
	codec
	fmt.Stringer
}](text []byte, build func(notation) C) []string {
	var settings []string
	values := map[string]bool{}
	for _, adorned := range []bool{false, true} {
		for _, n := range usualNotations {
			n.adorned = adorned
			c := build(n)
			if value, ok := canonicalForm(c, text); ok && !values[string(value)] {
				values[string(value)] = true
				settings = append(settings, c.String())
			}
		}
		if len(settings) > 0 {
			break
		}
	}
	return settings
}

// options spells the options that integers and numbers share.
func (n notation) options() []string {
	var options []string
	if n.group != "" {
		options = append(options, fmt.Sprintf(`"groupChar": %q`, n.group))
	}
	if n.adorned {
		options = append(options, `"bareNumber": false`)
	}
	return options
}

func countDigits(text []byte) int {
	for i, c := range text {
		if !isDigit(c) {
			return i
		}
	}
	return len(text)
}

func countZeros(text []byte) int {
	for i, c := range text {
		if c != '0' {
			return i
		}
	}
	return len(text)
}

// isNatural reports whether text is the canonical form of 0, 1, 2 and so on.
func isNatural(text []byte) bool {
	return len(text) > 0 && countDigits(text) == len(text) && (text[0] != '0' || len(text) == 1)
}

func isDigit(c byte) bool { return c-'0' <= 9 }
