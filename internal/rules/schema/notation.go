package schema

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rowstream/rowstream/internal/value/spelling"
)

// A notation is a way to write integers and numbers.
type notation struct {
	// point is the option "decimalChar".
	point string
	// group is the option "groupChar", or empty.
	group string
	// affixes allows text around the number, as in "€ 5" or "95%". It is set by "bareNumber": false.
	affixes bool
	// stated says that the field gives either character, even if only the default.
	stated bool
}

var plainNotation = notation{point: "."}

// parseOptions takes the options that integers and numbers share.
func (n *notation) parseOptions(format string, o object) error {
	bareNumber := true
	err := errors.Join(
		refuseFormat(format),
		decode(o, "groupChar", "a string", &n.group),
		decode(o, "bareNumber", "true or false", &bareNumber),
	)
	n.affixes = !bareNumber
	n.stated = n.stated || n.group != ""
	if err == nil && strings.ContainsAny(n.point+n.group, "0123456789+-eE") {
		return errors.New(`"decimalChar" and "groupChar" must not hold a digit, a sign or an E`)
	}
	return err
}

// appendWhole appends the canonical sign and whole part of text to dst. It returns
// what follows them, and whether there was a digit.
func (n notation) appendWhole(dst, text []byte) (out, rest []byte, hasDigits bool) {
	var negative bool
	if n.affixes {
		var ok bool
		text, negative, ok = n.stripAffixes(text)
		if !ok {
			return dst, nil, false
		}
	} else if len(text) > 0 && (text[0] == '-' || text[0] == '+') {
		negative = text[0] == '-'
		text = text[1:]
	}
	if negative {
		dst = append(dst, '-')
	}
	size := countDigits(text)
	if size == 0 {
		return append(dst, '0'), text, false
	}
	leadingZeros := min(countZeros(text), size-1) // The last digit stays, even if it is a zero.
	dst = append(dst, text[leadingZeros:size]...)
	if n.group != "" && size <= 3 && text[0] != '0' {
		dst, rest = n.appendGroups(dst, text[size:])
		return dst, rest, true
	}
	return dst, text[size:], true
}

// appendGroups appends to dst the groups of digits at the start of text, without their marks. The
// last has three digits and the others two or three, so that 1,5 is never read as 15.
func (n notation) appendGroups(dst, text []byte) (out, rest []byte) {
	// The results only advance past a group of three digits.
	out = dst
	rest = text
	for {
		after, found := n.cutGroupChar(text)
		size := countDigits(after)
		if !found || size < 2 || size > 3 {
			return out, rest
		}
		dst = append(dst, after[:size]...)
		text = after[size:]
		if size == 3 {
			out = dst
			rest = text
		}
	}
}

// cutGroupChar removes the group mark from the start of text. Where the mark is a space, it
// also takes the no-break spaces that locales use.
func (n notation) cutGroupChar(text []byte) ([]byte, bool) {
	if r, size := utf8.DecodeRune(text); n.group == " " && unicode.Is(unicode.Zs, r) {
		return text[size:], true
	}
	return bytes.CutPrefix(text, []byte(n.group))
}

// stripAffixes removes the text around a number and finds its sign. It fails where
// that text may change the value, as in (12), 12-, 1.5K and Rs.50.
func (n notation) stripAffixes(text []byte) (digits []byte, negative, ok bool) {
	const digitChars = "0123456789"
	start := bytes.IndexAny(text, digitChars)
	if start < 0 {
		return nil, false, false
	}
	end := bytes.LastIndexAny(text, digitChars) + 1
	prefix, startsWithPoint := bytes.CutSuffix(text[:start], []byte(n.point))
	last, _ := utf8.DecodeLastRune(prefix)
	mayBeAbbreviation := startsWithPoint && unicode.IsLetter(last)
	if last == '.' || last == ',' || mayBeAbbreviation {
		return nil, false, false
	}
	digits = text[len(prefix):end]
	// The sign may stand before the prefix or after it, as in -$5 and $-5.
	prefix, negative = bytes.CutPrefix(prefix, []byte("-"))
	if !negative {
		prefix, negative = bytes.CutSuffix(bytes.TrimSpace(prefix), []byte("-"))
	}
	ok = !bytes.ContainsFunc(prefix, mayChangeValue) && !bytes.ContainsFunc(text[end:], mayChangeValue)
	return digits, negative, ok && !spelling.MayChangeValue(prefix, text[end:])
}

// mayChangeValue reports whether a character beside a number may be its sign or a part of it.
func mayChangeValue(r rune) bool {
	isMinus := r == '−' || unicode.Is(unicode.Pd, r)
	return isMinus || r == '(' || r == ')' || unicode.IsDigit(r)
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
	for _, affixes := range []bool{false, true} {
		for _, n := range usualNotations {
			n.affixes = affixes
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
	if n.affixes {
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
